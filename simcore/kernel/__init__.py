"""Whose turn it is, and what an instruction does."""
