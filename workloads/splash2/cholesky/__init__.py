"""Cholesky: a sparse matrix is factored block by block, by threads that send each other messages."""

from workloads.splash2.cholesky.program import Cholesky

__all__ = ["Cholesky"]
