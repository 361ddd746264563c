"""What GEMS's own simulator, Ruby, measured on our programs, and how our results stand beside it."""
