"""Render a report's sections, a module per format."""
