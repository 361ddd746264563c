"""Which lines the caches hold. Both levels are set-associative and evict the least recently used line.

The directory covers all of memory, so the L2 need not include the L1s, and it hears of every eviction.
A core's copy repeats what the directory knows of it, so that a hit reads little of the host's memory.
"""

import numpy as np

from simcore.machine.bits import lowest_core, widened, without_lowest
from simcore.machine.jit import compiled
from simcore.machine.prefetch import prefetch
from simcore.machine.seldom import seldom
from simcore.machine.state import NEVER, Copy, Core, State

MOST_EVICTIONS = 6  # a request and its log's each evict from the L1, and twice from the L2


@compiled
def copy_of(state: State, core: Core, number: int) -> Copy:
    return state.copies[np.uint64(core.first_copy + number)]


@compiled
def is_hit(copy: Copy, exclusive: bool) -> bool:
    return copy.is_owned if exclusive else copy.is_valid


@compiled
def prefetch_for_miss(state: State, core: Core) -> None:
    """What serving the core's request will read. Other cores have their turns while the host fetches it."""
    prefetch(state.words, core.request_line << (state.config.line_shift - 3))
    if not copy_of(state, core, core.request_line).has_way:
        cache, cache_set = np.uint64(core.cache), _set_of(state, core.request_line)
        for way in range(state.l1_tags.shape[2]):
            prefetch(state.copies, core.first_copy + state.l1_tags[cache, cache_set, way])


@compiled
def fill_l1(state: State, core: Core, number: int, exclusive: bool) -> None:
    """Give the core a line. Whoever owned it is left with a shared copy."""
    line, copy = state.lines[np.uint64(number)], copy_of(state, core, number)
    if line.owner:
        _copy_in(state, line.owner, number).is_owned = False
    if not copy.has_way:
        _make_room(state, core, number)
    copy.has_way, copy.is_valid, copy.is_owned, copy.last_use = True, True, exclusive, core.clock
    line.sharers, line.owner = line.sharers | core.bit, core.bit if exclusive else 0


@compiled
def invalidate(state: State, number: int, caches: int) -> None:
    line = state.lines[np.uint64(number)]
    caches &= line.sharers
    line.sharers, line.owner = line.sharers & ~caches, line.owner & ~caches
    while caches:
        copy = _copy_in(state, caches, number)
        copy.is_valid, copy.is_owned, copy.last_use = False, False, 0
        caches = without_lowest(caches)


@compiled
def use_l2(state: State, number: int) -> None:
    line = state.lines[np.uint64(number)]
    if not line.l2_last_use:
        ways = state.l2_tags[number & (len(state.l2_tags) - 1)]
        victim = 0
        for way in range(1, len(ways)):
            if state.lines[ways[way]].l2_last_use < state.lines[ways[victim]].l2_last_use:
                victim = way
        state.lines[ways[victim]].l2_last_use = 0
        _report_eviction(state, widened(ways[victim]), False)
        ways[victim] = number
    state.chip.l2_uses += 1
    line.l2_last_use = state.chip.l2_uses


@compiled
def _make_room(state: State, core: Core, number: int) -> None:
    cache, cache_set = np.uint64(core.cache), _set_of(state, number)
    victim, victim_use = 0, NEVER
    for way in range(state.l1_tags.shape[2]):
        last_use = copy_of(state, core, widened(state.l1_tags[cache, cache_set, way])).last_use
        victim, victim_use = way if last_use < victim_use else victim, min(last_use, victim_use)
    evicted = widened(state.l1_tags[cache, cache_set, victim])
    _report_eviction(state, evicted, copy_of(state, core, evicted).is_owned)
    if copy_of(state, core, evicted).is_owned:
        use_l2(state, evicted)
    invalidate(state, evicted, core.bit)
    copy_of(state, core, evicted).has_way = False
    state.l1_tags[cache, cache_set, victim] = number


@compiled
def _report_eviction(state: State, number: int, was_owned: bool) -> None:
    if seldom(state.config.reports_evictions) and number:
        eviction = state.evictions[np.uint64(state.chip.eviction_count)]
        eviction.line, eviction.was_owned = number, was_owned
        state.chip.eviction_count += 1


@compiled
def _set_of(state: State, number: int) -> np.uint64:
    return np.uint64(number & (state.l1_tags.shape[1] - 1))


@compiled
def _copy_in(state: State, caches: int, number: int) -> Copy:
    """That of the lowest of these caches."""
    return state.copies[lowest_core(caches) * np.uint64(len(state.lines)) + np.uint64(number)]
