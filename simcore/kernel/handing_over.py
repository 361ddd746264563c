"""What the interpreters do for the translator: count what they run, and stop where its code can go on."""

from simcore.htm.attempts import rules_see_accesses
from simcore.machine.jit import compiled
from simcore.machine.state import Core, State


@compiled
def count_straight_run(state: State, first: int, end: int) -> None:
    state.flow[first] += 1
    state.flow[end] -= 1


@compiled
def is_entry(state: State, core: Core, pc: int, cycles_left: int) -> bool:
    if state.config.is_native and state.config.is_uncounted and not state.config.untimed:
        return False  # it has caches while a transaction is open, and its translation has none
    return 0 < state.entries[pc].cycles <= cycles_left and not rules_see_accesses(state, core)
