"""C and C++ programs on the simulated machine."""
