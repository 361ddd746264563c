"""Plan, execute, store and report a grid of runs."""
