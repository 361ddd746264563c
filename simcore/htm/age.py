"""A transaction's timestamp is the cycle of its first begin, kept across aborts.
The lower core is older on a tie, and a core outside a transaction is the youngest.
"""

from simcore.machine.bits import lowest_core, without_lowest
from simcore.machine.jit import compiled
from simcore.machine.state import Core, State


@compiled
def is_older(one: Core, other: Core) -> bool:
    return one.timestamp < other.timestamp or (one.timestamp == other.timestamp and one.index < other.index)


@compiled
def youngest(state: State, candidates: int) -> Core:
    found = state.cores[lowest_core(candidates)]
    while candidates:
        candidate = state.cores[lowest_core(candidates)]
        if is_older(found, candidate):
            found = candidate
        candidates = without_lowest(candidates)
    return found
