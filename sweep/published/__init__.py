"""Comparisons with published work, on top of the general report, which knows nothing of them."""
