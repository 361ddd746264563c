"""Turn the state that a run leaves into its result."""
