"""Carry out the runs of a plan, in this process or on Ray."""
