"""Small exact cases, scripted step by step in a YAML file."""

from workloads.scenario.program import Scenario

__all__ = ["Scenario"]
