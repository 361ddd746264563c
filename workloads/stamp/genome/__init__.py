"""Genome: rebuild a gene from overlapping segments of it."""

from workloads.stamp.genome.program import Genome

__all__ = ["Genome"]
