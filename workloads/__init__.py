"""Guest programs, by suite."""
