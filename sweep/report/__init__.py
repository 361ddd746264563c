"""Turn stored runs into tables, figures and a page."""
