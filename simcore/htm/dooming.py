"""A doomed transaction aborts at its next instruction, or when its request is answered."""

from simcore.htm import isolation, publishing
from simcore.machine.codes import Cause, Phase
from simcore.machine.jit import compiled, compiled_apart
from simcore.machine.state import NOBODY, Core, State


@compiled
def doom(state: State, core: Core, cause: Cause, line: int, enemy: int, now: int) -> None:
    core.doomed, core.cause, core.may_retry, core.fatal_line, core.enemy = True, cause, True, line, enemy
    core.status_bits = 0
    if (state.config.publishes or state.config.buffers_in_l1) and core.speculating:
        isolation.discard(state, core)
    if state.config.publishes and core.phase == Phase.AWAITING_TOKEN:
        publishing.leave_queue(state, core, now)


@compiled_apart
def doom_self(state: State, core: Core, cause: Cause, may_retry: bool, line: int) -> None:
    """In its own turn, with no enemy. `may_retry` is the hardware's hint that another attempt may succeed."""
    doom(state, core, cause, line, NOBODY, core.clock)
    core.may_retry, core.wants_magic_wait = may_retry, False
