"""Vacation: a travel agency's database, in which each request is one transaction."""

from workloads.stamp.vacation.program import Vacation

__all__ = ["Vacation"]
