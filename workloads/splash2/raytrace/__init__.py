"""Raytrace, from SPLASH-2. Start reading at `program.py`."""

from workloads.splash2.raytrace.program import Raytrace

__all__ = ["Raytrace"]
