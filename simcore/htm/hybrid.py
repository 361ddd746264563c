"""Hybrid resolution. An older writer aborts the younger holders that have only read the line.
Every other conflict is left to `possible_cycle`.
"""

from simcore.machine.jit import compiled
from simcore.machine.state import Line


@compiled
def victims(line: Line, younger_holders: int) -> int:
    return younger_holders & ~line.writer
