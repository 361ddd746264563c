"""What the HTM study ran and reported, and how our results stand beside it."""
