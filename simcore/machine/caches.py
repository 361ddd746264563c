"""Which lines the caches hold. Both levels are set-associative and evict the least recently used line.

The directory covers all of memory, so the L2 need not include the L1s, and it hears of every eviction.
"""

from simcore.machine.jit import compiled
from simcore.machine.state import Core, State


@compiled
def fill_l1(state: State, core: Core, number: int) -> None:
    """A way keeps its tag when its line is invalidated; the directory's sharers say if it is valid."""
    cache_set = number & (state.l1_tags.shape[1] - 1)
    victim, victim_use = 0, core.clock + 1
    for way in range(state.l1_tags.shape[2]):
        tag = state.l1_tags[core.cache, cache_set, way]
        if tag == number:
            return
        last_use = state.copies[core.first_copy + tag].last_use if state.lines[tag].sharers & core.bit else -1
        if last_use < victim_use:
            victim, victim_use = way, last_use
    _evict_from_l1(state, core, state.l1_tags[core.cache, cache_set, victim])
    state.l1_tags[core.cache, cache_set, victim] = number


@compiled
def use_l2(state: State, number: int) -> None:
    line = state.lines[number]
    if not line.l2_last_use:
        ways = state.l2_tags[number & (len(state.l2_tags) - 1)]
        victim = 0
        for way in range(1, len(ways)):
            if state.lines[ways[way]].l2_last_use < state.lines[ways[victim]].l2_last_use:
                victim = way
        state.lines[ways[victim]].l2_last_use = 0
        ways[victim] = number
    state.chip.l2_uses += 1
    line.l2_last_use = state.chip.l2_uses


@compiled
def _evict_from_l1(state: State, core: Core, number: int) -> None:
    line = state.lines[number]
    line.sharers &= ~core.bit
    if line.owner & core.bit:
        line.owner = 0
        use_l2(state, number)
