"""Three programs of the STAMP suite, and the library that they share."""
