"""Turn stored traces into a picture, a Perfetto trace or a table."""
