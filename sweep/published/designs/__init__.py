"""What the literature finds of lazy designs, best-effort HTM and signatures, judged on our runs."""
