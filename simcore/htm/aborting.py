"""From a doomed transaction's last instruction to its next begin: the rollback, and then the waits."""

from simcore.guest.riscv import A0
from simcore.htm import (
    attempts,
    commit_limit,
    delays,
    fallback_lock,
    hooks,
    isolation,
    magic_wait,
    serial_queue,
)
from simcore.machine import barriers
from simcore.machine.accounting import resume_executing, settle_attempt, start_activity
from simcore.machine.bits import sign_extend
from simcore.machine.codes import MAY_RETRY, WAS_NESTED, Activity, Cause, Claim, EventKind, LockStep, Phase
from simcore.machine.interrupts import wait_until
from simcore.machine.jit import compiled, compiled_apart
from simcore.machine.recording import trace
from simcore.machine.state import NEVER, NOBODY, Core, State

_UNDO_WORD_SHIFT = 2  # the handler copies 4-byte words


@compiled_apart
def start_abort(state: State, core: Core) -> None:
    """With a log, the marks stay until the handler has copied it back."""
    trace(state, core, EventKind.ABORT, core.clock, core.fatal_line, core.enemy)
    if core.cause != Cause.CONFLICT and state.config.isolates:
        trace(state, core, EventKind.ABORT_CAUSE, core.clock, core.cause, NOBODY)
    if core.just_granted and core.logs:
        isolation.isolate_unused(state, core)
    start_activity(state, core, Activity.ABORTING, core.clock)
    settle_attempt(core, Activity.BAD_TRANS)
    core.consecutive_aborts += 1
    core.max_consecutive_aborts = max(core.max_consecutive_aborts, core.consecutive_aborts)
    state.profiles[core.transaction].aborts += 1
    state.chip.aborts[core.cause] += 1
    config = state.config
    each_line = config.undo_line_latency + (
        config.undo_word_latency << (config.line_shift - _UNDO_WORD_SHIFT)
    )
    core.clock += config.trap_latency + core.lines_written * each_line
    core.phase, core.just_granted = Phase.ROLLING_BACK, False
    core.claim, core.nacked_tries = Claim.UNASKED, 0


@compiled_apart
def finish_abort(state: State, core: Core) -> None:
    trace(state, core, EventKind.ROLLED_BACK, core.clock, 0, NOBODY)
    core.wants_magic_wait = core.wants_magic_wait and magic_wait.is_safe(state, core)
    delays.clear(state)
    hooks.call(state, state.config.on_abort, core, core.clock)
    status = core.cause | core.status_bits | MAY_RETRY * core.may_retry | WAS_NESTED * (core.depth > 1)
    attempts.end(state, core, False)
    attempts.restore_registers(state, core)
    core.doomed = False
    if commit_limit.is_reached(state):
        barriers.finish(state, core)
        return
    if core.returns_status:
        _return_status(state, core, status)
    # A program's own retry may be waiting for the commit of a thread that waits for this one.
    has_retried = core.cause == Cause.OTHER and core.may_retry
    if has_retried:
        magic_wait.wake_waiters(state, core)
    if has_retried or state.call.passes_turn:
        serial_queue.pass_turn(state, core)
    drawing = state.config.backoff_draw_latency if state.call.has_drawn else 0
    delays.plan(state, core, state.config.restart_latency + drawing)
    if core.holds_lock or (state.call.awaits_lock and state.config.lock_line):
        fallback_lock.start(state, core, LockStep.RELEASE if core.holds_lock else LockStep.AWAIT)
    else:
        delays.start(state, core)


@compiled_apart
def finish_backoff(state: State, core: Core) -> None:
    wait_until(state, core, core.clock, NEVER)
    core.phase = Phase.RUNNING
    resume_executing(state, core)
    if core.wants_magic_wait and magic_wait.is_safe(state, core):
        magic_wait.wait(state, core)
    core.wants_magic_wait = False


@compiled
def _return_status(state: State, core: Core, status: int) -> None:
    """Whether to try again is the program's business, so the rules' waits are dropped."""
    state.registers[core.window + A0] = sign_extend(status, 32)
    core.pc, core.consecutive_aborts, core.timestamp = core.pc + 1, 0, NEVER
    delays.clear(state)
    serial_queue.pass_turn(state, core)
