"""A transaction's life: begin, then commit, or abort and begin again. Nested transactions are flattened."""

from simcore.htm import commit_limit, delays, hooks, isolation, magic_wait, pathologies, serial_queue
from simcore.machine import barriers
from simcore.machine.accounting import resume_executing, retire, settle_attempt, start_activity
from simcore.machine.bits import copy_words, widened
from simcore.machine.codes import Activity, Claim, Decision, EventKind, JournalKind, Phase
from simcore.machine.interrupts import wait_until
from simcore.machine.jit import compiled, compiled_apart
from simcore.machine.recording import journal, trace
from simcore.machine.state import NEVER, NOBODY, Core, State
from simcore.rules.base import Start

_UNDO_WORD_SHIFT = 2  # the handler copies 4-byte words


@compiled_apart
def begin(state: State, core: Core, transaction: int) -> None:
    if core.depth:
        core.depth += 1
        retire(core)
        return
    if commit_limit.is_reached(state):
        barriers.finish(state, core)
        return
    if not (core.consecutive_aborts or core.times_put_off):
        core.first_reached_begin = core.clock
    core.transaction = transaction
    if not core.has_serial_turn and _put_off(state, core):
        core.times_put_off += 1
        return
    core.times_put_off = 0
    if not core.consecutive_aborts:
        core.timestamp = core.clock
        _save_registers(state, core)
    core.depth, core.attempt_began, core.isolated = 1, core.clock, state.config.isolates
    core.instructions_at_begin = core.instructions
    trace(state, core, EventKind.BEGIN, core.clock, transaction, NOBODY)
    hooks.call(state, state.config.on_begin, core, core.clock)
    resume_executing(state, core)
    retire(core)
    core.instructions_at_begin = core.instructions


@compiled
def _put_off(state: State, core: Core) -> bool:
    """Whether the rules make it wait before it begins."""
    if not state.config.may_begin:
        return False
    delays.clear(state)
    start = hooks.call(state, state.config.may_begin, core, core.clock)
    if start == Start.LATER:
        hooks.trace_decision(state, core, core.clock, state.call.rule, Decision.LATER, NOBODY)
        delays.start(state, core, 1)
    elif start >= Start.QUEUED:
        hooks.trace_decision(state, core, core.clock, state.call.rule, Decision.QUEUED, NOBODY)
        serial_queue.join(state, core)
    core.waits_under = state.call.rule
    return start >= Start.LATER


@compiled_apart
def commit(state: State, core: Core) -> None:
    if core.depth > 1:
        core.depth -= 1
        retire(core)
        return
    if commit_limit.is_reached(state):
        _end_attempt(state, core, False)
        barriers.finish(state, core)
        return
    instructions = core.instructions - core.instructions_at_begin
    trace(state, core, EventKind.COMMIT, core.clock, 0, NOBODY)
    _count_commit(state, core, instructions)
    pathologies.on_commit(state, core)
    hooks.call(state, state.config.on_commit, core, core.clock)
    magic_wait.on_commit(state, core)
    serial_queue.pass_turn(state, core)
    commit_limit.on_commit(state, core)
    _end_attempt(state, core, True)
    core.consecutive_aborts, core.timestamp = 0, NEVER
    retire(core)
    resume_executing(state, core)
    settle_attempt(core, Activity.GOOD_TRANS)


@compiled
def is_abortable(state: State, core: Core) -> bool:
    """Whether another core's request could abort it, or see how far it has got, at any instruction."""
    return core.isolated and state.config.watches_holders


@compiled
def abort_voluntarily(core: Core) -> None:
    core.doomed, core.fatal_line, core.enemy, core.wants_magic_wait = True, 0, NOBODY, False


@compiled_apart
def start_abort(state: State, core: Core) -> None:
    """The marks stay until the handler has copied the log back."""
    trace(state, core, EventKind.ABORT, core.clock, core.fatal_line, core.enemy)
    if core.just_granted:
        isolation.mark_unused(state, core)
    start_activity(state, core, Activity.ABORTING, core.clock)
    settle_attempt(core, Activity.BAD_TRANS)
    core.consecutive_aborts += 1
    core.max_consecutive_aborts = max(core.max_consecutive_aborts, core.consecutive_aborts)
    state.profiles[core.transaction].aborts += 1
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
    _end_attempt(state, core, False)
    _restore_registers(state, core)
    core.doomed = False
    if commit_limit.is_reached(state):
        barriers.finish(state, core)
        return
    if state.call.passes_turn:
        serial_queue.pass_turn(state, core)
    drawing = state.config.backoff_draw_latency if state.call.has_drawn else 0
    delays.start(state, core, state.config.restart_latency + drawing)


@compiled_apart
def finish_backoff(state: State, core: Core) -> None:
    wait_until(state, core, core.clock, NEVER)
    core.phase = Phase.RUNNING
    resume_executing(state, core)
    if core.wants_magic_wait and magic_wait.is_safe(state, core):
        magic_wait.wait(state, core)
    core.wants_magic_wait = False


@compiled_apart
def _end_attempt(state: State, core: Core, committed: bool) -> None:
    journal(state, core, JournalKind.COMMIT if committed else JournalKind.ABORT, 0, 0, 0)
    isolation.release(state, core, not committed)
    pathologies.on_attempt_end(state, core, committed)
    core.depth = 0


@compiled
def _count_commit(state: State, core: Core, instructions: int) -> None:
    profile = state.profiles[core.transaction]
    core.commits += 1
    profile.commits += 1
    profile.lines_read += core.lines_read
    profile.lines_written += core.lines_written
    profile.instructions += instructions


@compiled
def _save_registers(state: State, core: Core) -> None:
    """A transaction is a block of one function, so the windows of its callers cannot change."""
    core.checkpoint_pc, core.checkpoint_window = core.pc, core.window
    count = widened(state.code[core.pc].target)
    copy_words(state.registers, widened(core.window), state.checkpoints, core.first_register, count)


@compiled
def _restore_registers(state: State, core: Core) -> None:
    core.pc, core.window, core.spun = core.checkpoint_pc, core.checkpoint_window, 0
    count = widened(state.code[core.pc].target)
    copy_words(state.checkpoints, core.first_register, state.registers, widened(core.window), count)
