"""As much of Linux as a benchmark needs. All of it is in memory, and none of it reaches the host."""
