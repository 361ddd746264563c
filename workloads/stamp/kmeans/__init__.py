"""Kmeans: Lloyd's clustering, with a short transaction to add each point to its cluster."""

from workloads.stamp.kmeans.program import Kmeans

__all__ = ["Kmeans"]
