"""Tiny programs, each of which shows one property of an HTM design."""
