"""Timestamp resolution. An older requester aborts every younger holder, and a younger one stalls.
Waits run only from young to old, so there is no `possible_cycle`.
"""

from simcore.machine.jit import compiled


@compiled
def victims(younger_holders: int) -> int:
    return younger_holders
