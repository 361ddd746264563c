"""What Scherer and Scott (2004) claim of their contention managers, judged on our runs."""
