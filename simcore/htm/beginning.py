"""The begin instruction, which runs again after each wait. Nested transactions are flattened."""

from simcore.htm import attempts, commit_limit, delays, fallback_lock, hooks, serial_queue
from simcore.htm.dooming import doom_self
from simcore.machine import barriers
from simcore.machine.accounting import resume_executing, retire
from simcore.machine.codes import WAS_TOO_DEEP, Cause, Decision, EventKind, LockStep
from simcore.machine.jit import compiled, compiled_apart
from simcore.machine.recording import trace
from simcore.machine.state import NOBODY, Core, State
from simcore.rules.base import Start


@compiled_apart
def begin(state: State, core: Core, transaction: int, returns_status: bool) -> None:
    if core.depth:
        _nest(state, core)
        return
    if commit_limit.is_reached(state):
        barriers.finish(state, core)
        return
    if not (core.consecutive_aborts or core.times_put_off):
        core.first_reached_begin = core.clock
    core.transaction, core.returns_status = transaction, returns_status
    if not core.holds_lock and (
        _put_off(state, core) or (state.config.falls_back and _falls_back(state, core))
    ):
        core.times_put_off += 1
        return
    core.times_put_off = 0
    attempts.start(state, core)
    trace(state, core, EventKind.BEGIN, core.clock, transaction, NOBODY)
    hooks.call(state, state.config.on_begin, core, core.clock)
    resume_executing(state, core)
    if state.config.lock_line and core.speculating:
        fallback_lock.start(state, core, LockStep.SUBSCRIBE)
    retire(core)
    core.instructions_at_begin = core.instructions


@compiled
def _nest(state: State, core: Core) -> None:
    if core.speculating and core.depth >= state.config.nesting_limit:
        doom_self(state, core, Cause.OTHER, False, 0)
        core.status_bits = WAS_TOO_DEEP
    else:
        core.depth += 1
        retire(core)


@compiled
def _put_off(state: State, core: Core) -> bool:
    """Whether the rules make it wait before it begins."""
    if not state.config.may_begin or core.has_serial_turn:
        return False
    delays.clear(state)
    start = hooks.call(state, state.config.may_begin, core, core.clock)
    if start == Start.LATER:
        hooks.trace_decision(state, core, core.clock, state.call.rule, Decision.LATER, NOBODY)
        delays.plan(state, core, 1)
        delays.start(state, core)
    elif start >= Start.QUEUED:
        hooks.trace_decision(state, core, core.clock, state.call.rule, Decision.QUEUED, NOBODY)
        serial_queue.join(state, core)
    core.waits_under = state.call.rule
    return start >= Start.LATER


@compiled
def _falls_back(state: State, core: Core) -> bool:
    if core.returns_status or not hooks.call(state, state.config.falls_back, core, core.clock):
        return False
    core.waits_under = state.call.rule
    hooks.trace_decision(state, core, core.clock, state.call.rule, Decision.FALL_BACK, NOBODY)
    fallback_lock.start(state, core, LockStep.TEST)
    return True
