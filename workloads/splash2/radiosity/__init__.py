"""Radiosity, from SPLASH-2. Start reading at `program.py`."""

from workloads.splash2.radiosity.program import Radiosity

__all__ = ["Radiosity"]
