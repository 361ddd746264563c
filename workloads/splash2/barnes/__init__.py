"""Barnes: gravity among bodies, through an octree that all threads rebuild at every step."""

from workloads.splash2.barnes.program import Barnes

__all__ = ["Barnes"]
