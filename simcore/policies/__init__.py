"""The rules that tmsweep ships, a file for each. They use only what a user's own can."""
