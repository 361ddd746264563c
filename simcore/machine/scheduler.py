"""Whose turn is next: the core with the smallest clock, and the lower index on a tie.

A tournament tree holds each core's turn, and its reach: the first cycle at which it could touch another
core's cache. Until the others' reach, a core's L1 hits commute with all that they do.
"""

from simcore.machine.codes import Phase
from simcore.machine.jit import compiled
from simcore.machine.state import NEVER, Core, State
from simcore.settings import MAX_CORES

CORE_BITS = 10
IDLE_KEY = NEVER << CORE_BITS
_LEVELS = MAX_CORES.bit_length() - 1  # always all, so that the loops can be unrolled
_ROOT = 1  # the children of the node n are 2n and 2n + 1


@compiled
def next_turn(state: State) -> tuple[int, int]:
    """The cycle, which is NEVER if all are waiting, and the core."""
    key = state.turns[_ROOT].key
    return key >> CORE_BITS, key & ((1 << CORE_BITS) - 1)


@compiled
def schedule(state: State, core: Core) -> None:
    """Enter the core's phase and clock. Only a request that is under way can act sooner than a new miss."""
    if not core.bit:  # it has handed its core over
        return
    key = core.clock << CORE_BITS | core.index
    reach = core.clock if core.phase == Phase.REQUESTING else core.clock + state.config.probe_delay
    if core.phase >= Phase.QUEUED:
        key, reach = IDLE_KEY, NEVER
    turns, node = state.turns, MAX_CORES + core.cache
    for _ in range(_LEVELS):
        turn, sibling = turns[node], turns[node ^ 1]
        turn.key, turn.reach = key, reach
        key, reach, node = min(key, sibling.key), min(reach, sibling.reach), node >> 1
    turns[_ROOT].key = key


@compiled
def horizon(state: State, core: Core) -> int:
    """The first cycle at which another core could disturb this one."""
    reach, turns, node = NEVER, state.turns, MAX_CORES + core.cache
    for _ in range(_LEVELS):
        reach, node = min(reach, turns[node ^ 1].reach), node >> 1
    return reach
