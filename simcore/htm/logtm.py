"""A transaction's life: begin, then commit, or abort and begin again. Nested transactions are flattened."""

from simcore.htm import (
    backoff,
    commit_limit,
    isolation,
    magic_wait,
    pathologies,
    possible_cycle,
    serial_queue,
    serialize,
    starving_writer,
    store_predictor,
)
from simcore.machine import barriers
from simcore.machine.accounting import resume_executing, retire, settle_attempt, start_activity
from simcore.machine.bits import copy_words, widened
from simcore.machine.codes import Activity, EventKind, JournalKind, Phase, Resolution
from simcore.machine.interrupts import wait_until
from simcore.machine.jit import compiled, compiled_apart
from simcore.machine.recording import journal, trace
from simcore.machine.state import NEVER, NOBODY, Core, State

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
    if not (core.consecutive_aborts or core.has_serial_turn):
        core.first_reached_begin = core.clock
    # A global lock is the serial queue for every transaction, with nothing marked or logged.
    locks = state.config.resolution == Resolution.GLOBAL_LOCK
    if not core.has_serial_turn and (locks or serialize.is_serialised(state, core, transaction)):
        serial_queue.join(state, core)
        return
    if not core.consecutive_aborts:
        core.transaction, core.timestamp = transaction, core.clock
        _save_registers(state, core)
    core.depth, core.attempt_began = 1, core.clock
    core.isolated = not locks and state.config.resolution != Resolution.SOFTWARE
    trace(state, core, EventKind.BEGIN, core.clock, transaction, NOBODY)
    resume_executing(state, core)
    retire(core)
    core.instructions_at_begin = core.instructions


@compiled_apart
def commit(state: State, core: Core) -> None:
    core.depth -= 1
    if core.depth:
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
    serialize.on_commit(state, core, instructions)
    starving_writer.on_commit(core)
    magic_wait.on_commit(state, core)
    serial_queue.on_commit(state, core)
    store_predictor.on_commit(state, core)
    commit_limit.on_commit(state, core)
    _end_attempt(state, core, True)
    core.consecutive_aborts, core.timestamp = 0, NEVER
    retire(core)
    resume_executing(state, core)
    settle_attempt(core, Activity.GOOD_TRANS)


@compiled
def is_abortable(state: State, core: Core) -> bool:
    """Whether another core's request could abort it at any instruction."""
    return core.isolated and state.config.aborts_holders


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
    serialize.on_abort(state, core)
    config = state.config
    each_line = config.undo_line_latency + (
        config.undo_word_latency << (config.line_shift - _UNDO_WORD_SHIFT)
    )
    core.clock += config.trap_latency + core.lines_written * each_line
    core.phase, core.just_granted = Phase.ROLLING_BACK, False


@compiled_apart
def finish_abort(state: State, core: Core) -> None:
    trace(state, core, EventKind.ROLLED_BACK, core.clock, 0, NOBODY)
    _end_attempt(state, core, False)
    _restore_registers(state, core)
    core.depth, core.doomed = 0, False
    if commit_limit.is_reached(state):
        barriers.finish(state, core)
        return
    core.wants_magic_wait = core.wants_magic_wait and magic_wait.is_safe(state, core)
    backs_off = state.config.backoff and (state.config.backoff_first or not core.wants_magic_wait)
    backoff.restart(state, core, backs_off)


@compiled_apart
def finish_backoff(state: State, core: Core) -> None:
    wait_until(state, core, core.clock, NEVER)
    core.phase = Phase.RUNNING
    resume_executing(state, core)
    if core.wants_magic_wait and magic_wait.is_safe(state, core):
        magic_wait.wait(state, core)


@compiled_apart
def _end_attempt(state: State, core: Core, committed: bool) -> None:
    journal(state, core, JournalKind.COMMIT if committed else JournalKind.ABORT, 0, 0, 0)
    isolation.release(state, core, not committed)
    pathologies.on_attempt_end(state, core, committed)
    possible_cycle.on_attempt_end(core)
    starving_writer.on_attempt_end(core)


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
