"""The five microbenchmarks of Wisconsin GEMS."""
