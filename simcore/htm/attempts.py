"""What every attempt has, however it ends: a checkpoint of the registers, and a hold on memory."""

from simcore.htm import isolation, pathologies
from simcore.machine import printing
from simcore.machine.codes import Activity, HostCall, JournalKind
from simcore.machine.jit import compiled, compiled_apart
from simcore.machine.primitives import copy_words, widened
from simcore.machine.recording import journal
from simcore.machine.state import NEVER, Core, State


@compiled
def start(state: State, core: Core) -> None:
    if not core.consecutive_aborts:
        core.timestamp = core.clock
        _save_registers(state, core)
    core.depth, core.attempt_began, core.instructions_at_begin = 1, core.clock, core.instructions
    core.own_activity = Activity.FALLBACK if core.holds_lock else Activity.ATTEMPT
    state.chip.open_attempts += 1
    isolation.start(state, core)
    if state.config.defers_interrupts and core.speculating:
        core.deferred_interrupt, core.next_interrupt = core.next_interrupt, NEVER


@compiled_apart
def end(state: State, core: Core, committed: bool) -> None:
    journal(state, core, JournalKind.COMMIT if committed else JournalKind.ABORT, 0, 0, 0)
    if state.config.defers_interrupts and core.speculating:
        core.next_interrupt = core.deferred_interrupt
    isolation.release(state, core, not committed)
    pathologies.on_attempt_end(state, core, committed)
    core.depth, core.own_activity = 0, Activity.NON_TRANS
    state.chip.open_attempts -= 1
    if state.config.has_asides and core.has_printed:
        printing.settle(state, core, committed)
    if core.has_called_host:
        state.chip.calling_core, core.has_called_host = core.index, False
        state.chip.host_call = HostCall.COMMIT if committed else HostCall.ABORT


@compiled
def is_abortable(state: State, core: Core) -> bool:
    """Whether another core's request could abort it, or see how far it has got, at any instruction."""
    return core.isolated and state.config.watches_holders


@compiled
def rules_see_accesses(state: State, core: Core) -> bool:
    """Then each must happen in order, since a rewind could not undo what a rule makes of it."""
    return state.config.acts_as_store != 0 and core.speculating != 0


@compiled
def restore_registers(state: State, core: Core) -> None:
    core.pc, core.window, core.spun = core.checkpoint_pc, core.checkpoint_window, 0
    core.draws = core.draws_at_begin
    count = widened(state.code[core.pc].target)
    copy_words(state.checkpoints, core.first_register, state.registers, widened(core.window), count)


@compiled
def _save_registers(state: State, core: Core) -> None:
    """A transaction is a block of one function, so the windows of its callers cannot change."""
    core.checkpoint_pc, core.checkpoint_window, core.draws_at_begin = core.pc, core.window, core.draws
    count = widened(state.code[core.pc].target)
    copy_words(state.registers, widened(core.window), state.checkpoints, core.first_register, count)
