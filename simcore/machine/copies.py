"""Where an L1 keeps its copy of a line, and how that is found: by searching the line's set, or by a hint.

A copy repeats what the directory knows of it, so that a hit reads little of the host's memory.
"""

from simcore.guest.riscv import PAGE_SHIFT, READABLE, WRITABLE
from simcore.machine.bits import lowest_core
from simcore.machine.jit import compiled
from simcore.machine.primitives import seldom, widened
from simcore.machine.state import NO_TAG, Copy, Core, State

HINT_BITS = 11
_WAYS_TO_SEARCH = 8  # with more, the hint is tried first
_ROOMY_SETS = 1024


def layout_values(lines: int, ways: int) -> dict[str, int]:
    """For `Config`. A set's ways lie together, except in a roomy cache, which seldom uses a second."""
    sets = lines // ways
    is_roomy = sets >= _ROOMY_SETS
    set_stride, way_stride = (1, sets) if is_roomy else (ways, 1)
    return {"l1_sets": sets, "is_l1_roomy": is_roomy, "set_stride": set_stride, "way_stride": way_stride}


@compiled
def copy_of(state: State, core: Core, number: int) -> Copy:
    """The line's way in the core's L1, or else the empty copy."""
    return _copy_in(state, core.cache, core.first_copy, number)


@compiled
def likely_copy_of(state: State, core: Core, number: int) -> Copy:
    """The same, and quicker for a hit."""
    copy = _hinted(state, core.cache, core.first_copy, number)
    return copy_of(state, core, number) if seldom(copy.line != number) else copy


@compiled
def lowest_copy(state: State, caches: int, number: int) -> Copy:
    cache = lowest_core(caches)
    return _copy_in(state, cache, 1 + cache * state.config.copies_per_cache, number)


@compiled
def is_hit(copy: Copy, exclusive: bool) -> bool:
    return copy.is_owned if exclusive else copy.last_use != 0


@compiled
def tag(state: State, core: Core, copy: Copy) -> None:
    """Let translated code find the line, by its hint.

    That code tests an address's bounds, alignment and rights all at once, by comparing it with a tag.
    """
    number, rights = widened(copy.line), READABLE | WRITABLE
    start = number << state.config.line_shift
    if state.config.is_native:
        rights = state.pages[start >> PAGE_SHIFT]
    copy.readable = start if rights & READABLE else NO_TAG
    copy.writable = start if rights & WRITABLE and copy.is_owned else NO_TAG
    state.hints[core.cache, _slot_of(number)] = copy.way


@compiled
def place_of(state: State, number: int, way: int) -> int:
    return (number & (state.config.l1_sets - 1)) * state.config.set_stride + way * state.config.way_stride


@compiled
def _copy_in(state: State, cache: int, first_copy: int, number: int) -> Copy:
    if state.config.l1_ways > _WAYS_TO_SEARCH:
        copy = _hinted(state, cache, first_copy, number)
        if copy.line == number:
            return copy
    found = 0
    for way in range(state.config.l1_ways):
        index = first_copy + place_of(state, number, way)
        found = index if state.copies[index].line == number else found
        if state.config.is_l1_roomy and (found or not state.copies[index].line):  # ways fill in order
            break
    return state.copies[found]


@compiled
def _hinted(state: State, cache: int, first_copy: int, number: int) -> Copy:
    return state.copies[first_copy + place_of(state, number, widened(state.hints[cache, _slot_of(number)]))]


@compiled
def _slot_of(number: int) -> int:
    """The higher bits keep two arrays whose size is a power of two from sharing their hints."""
    return (number ^ number >> HINT_BITS) & ((1 << HINT_BITS) - 1)
