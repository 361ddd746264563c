"""A section is a function from the grid to its paragraphs, tables and figures."""
