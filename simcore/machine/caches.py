"""Which lines the caches hold. Both levels are set-associative and evict the least recently used line.

The directory covers all of memory, so the L2 need not include the L1s, and it hears of every eviction.
"""

from simcore.machine.bits import without_lowest
from simcore.machine.copies import copy_of, lowest_copy, place_of
from simcore.machine.jit import compiled
from simcore.machine.primitives import prefetch, seldom, widened
from simcore.machine.state import NEVER, NO_TAG, Copy, Core, State

MOST_EVICTIONS = 6  # a request and its log's each evict from the L1, and twice from the L2


@compiled
def prefetch_for_miss(state: State, core: Core) -> None:
    """What serving the core's request will read. Other cores have their turns while the host fetches it."""
    victim = place_of(state, core.request_line, _least_recent(state, core, core.request_line))
    prefetch(state.lines, state.copies[core.first_copy + victim].line)
    prefetch(state.words, core.request_line << (state.config.line_shift - 3))


@compiled
def fill_l1(state: State, core: Core, number: int, exclusive: bool) -> Copy:
    """Give the core a line. Whoever owned it is left with a shared copy."""
    line, copy = state.lines[number], copy_of(state, core, number)
    if line.owner:
        shared = lowest_copy(state, line.owner, number)
        shared.is_owned, shared.writable = False, NO_TAG
    if not copy.index:
        copy = _take_way(state, core, number)
    copy.is_owned, copy.last_use = exclusive, core.clock
    line.sharers, line.owner = line.sharers | core.bit, core.bit if exclusive else 0
    return copy


@compiled
def invalidate(state: State, number: int, caches: int) -> None:
    line = state.lines[number]
    caches &= line.sharers
    line.sharers, line.owner = line.sharers & ~caches, line.owner & ~caches
    while caches:
        copy = lowest_copy(state, caches, number)
        copy.is_owned, copy.last_use, copy.readable, copy.writable = False, 0, NO_TAG, NO_TAG
        caches = without_lowest(caches)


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
        _report_eviction(state, widened(ways[victim]), False)
        ways[victim] = number
    state.chip.l2_uses += 1
    line.l2_last_use = state.chip.l2_uses


@compiled
def _take_way(state: State, core: Core, number: int) -> Copy:
    way = _least_recent(state, core, number)
    victim = core.first_copy + place_of(state, number, way)
    copy = state.copies[victim]
    _evict(state, core, copy)
    copy.line, copy.index, copy.way, copy.marks = number, victim, way, 0
    copy.readable = copy.writable = NO_TAG
    if seldom(core.has_displaced_marks) and state.displaced_marks[core.cache, number]:
        copy.marks, state.displaced_marks[core.cache, number] = state.displaced_marks[core.cache, number], 0
        state.marks[copy.marks].copy_index = victim
    return copy


@compiled
def _least_recent(state: State, core: Core, number: int) -> int:
    victim, victim_use = 0, NEVER
    for way in range(state.config.l1_ways):
        last_use = state.copies[core.first_copy + place_of(state, number, way)].last_use
        victim, victim_use = way if last_use < victim_use else victim, min(last_use, victim_use)
        if state.config.is_l1_roomy and not last_use:
            break
    return victim


@compiled
def _evict(state: State, core: Core, copy: Copy) -> None:
    number = widened(copy.line)
    _report_eviction(state, number, copy.is_owned)
    if copy.is_owned:
        use_l2(state, number)
    line = state.lines[number]
    line.sharers, line.owner = line.sharers & ~core.bit, line.owner & ~core.bit
    if seldom(copy.marks):
        displace_marks(state, core, number, copy.marks)


@compiled
def displace_marks(state: State, core: Core, number: int, marks: int) -> None:
    state.displaced_marks[core.cache, number], state.marks[marks].copy_index = marks, 0
    core.has_displaced_marks = True


@compiled
def _report_eviction(state: State, number: int, was_owned: bool) -> None:
    if seldom(state.config.reports_evictions) and number:
        eviction = state.evictions[state.chip.eviction_count]
        eviction.line, eviction.was_owned = number, was_owned
        state.chip.eviction_count += 1
