"""Numba's side of the kernel. Only the process that builds a `Unit` imports this.

Left to itself, Numba optimises each function and makes machine code for it, and again inside every caller.
Here it only types and lowers them, and LLVM sees the whole once.
"""
