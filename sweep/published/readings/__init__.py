"""How the comparison with the study moves with each of our readings of it."""
