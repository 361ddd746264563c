"""The commit instruction. It takes effect at once, unless there is a write buffer to publish."""

from simcore.htm import (
    attempts,
    commit_limit,
    fallback_lock,
    hooks,
    magic_wait,
    pathologies,
    publishing,
    serial_queue,
)
from simcore.machine import barriers
from simcore.machine.accounting import resume_executing, retire, settle_attempt
from simcore.machine.codes import Activity, EventKind, LockStep
from simcore.machine.jit import compiled, compiled_apart
from simcore.machine.recording import trace
from simcore.machine.state import NEVER, NOBODY, Core, State


@compiled
def commit(state: State, core: Core) -> None:
    if core.depth > 1:
        core.depth -= 1
        retire(core)
    elif state.config.publishes and core.speculating and not commit_limit.is_reached(state):
        publishing.start(state, core)
    else:
        _take_effect(state, core)


@compiled_apart
def publish(state: State, core: Core) -> None:
    """A committer's turn."""
    core.just_granted = False
    if core.lines_published < core.lines_written and not commit_limit.is_reached(state):
        publishing.store_lines(state, core)
    else:
        publishing.finish(state, core)
        _take_effect(state, core)


@compiled_apart
def _take_effect(state: State, core: Core) -> None:
    if commit_limit.is_reached(state):
        attempts.end(state, core, False)
        barriers.finish(state, core)
        return
    trace(state, core, EventKind.COMMIT, core.clock, 0, NOBODY)
    _count(state, core)
    pathologies.on_commit(state, core)
    hooks.call(state, state.config.on_commit, core, core.clock)
    magic_wait.wake_waiters(state, core)
    serial_queue.pass_turn(state, core)
    commit_limit.on_commit(state, core)
    attempts.end(state, core, True)
    core.consecutive_aborts, core.timestamp = 0, NEVER
    retire(core)
    resume_executing(state, core)
    settle_attempt(core, Activity.GOOD_TRANS)
    if core.holds_lock:
        fallback_lock.start(state, core, LockStep.RELEASE)


@compiled
def _count(state: State, core: Core) -> None:
    profile = state.profiles[core.transaction]
    core.commits += 1
    state.chip.fallbacks += core.holds_lock
    profile.commits += 1
    profile.lines_read += core.lines_read
    profile.lines_written += core.lines_written
    profile.instructions += core.instructions - core.instructions_at_begin
