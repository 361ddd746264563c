"""Compiles a policy's hooks to the host's code, apart from the kernel, in some tens of milliseconds.

Every call is inlined and parameters are constants. Every index, shift, division and loop is checked.
"""
