"""One core's turn: execute its instructions for as long as no other core could tell."""

from typing import Any

import numpy as np

from simcore.guest.isa import Op
from simcore.htm import logtm
from simcore.htm.isolation import log_line
from simcore.machine import barriers, time_slicing
from simcore.machine.accesses import access
from simcore.machine.accounting import resume_executing, retire, start_activity
from simcore.machine.codes import Activity, Fault, Outcome
from simcore.machine.directory import send_request
from simcore.machine.interpreter import interpret
from simcore.machine.jit import compiled
from simcore.machine.scheduler import horizon
from simcore.machine.state import Core, State


@compiled
def execute(state: State, core: Core, pause: int) -> None:
    start, undisturbed_until = core.clock, horizon(state, core)
    limit, core.just_granted = max(start + 1, min(pause, core.next_interrupt, core.slice_end)), False
    if core.isolated and state.config.aborts_holders:
        limit = min(limit, undisturbed_until)
    outcome = Outcome.DONE
    while outcome == Outcome.DONE and core.clock < limit:
        if core.log_store_due:
            outcome = _store_to_log(state, core)
            continue
        interpret(state, core, limit, undisturbed_until)
        if core.clock < limit:
            outcome = _step(state, core, start, limit, undisturbed_until)
    if outcome == Outcome.MISSES:
        send_request(state, core)
    if core.fault != Fault.NONE:
        state.chip.faulty_core = core.index


@compiled
def _step(state: State, core: Core, turn_start: int, limit: int, undisturbed_until: int) -> Outcome:
    """The instruction that the interpreter stopped at."""
    instruction, registers, window = state.code[np.uint64(core.pc)], state.registers, np.uint64(core.window)
    op, left = instruction.op, registers[window + instruction.left]
    right = (registers[window + instruction.right] << instruction.shift) + instruction.immediate
    if Op.LOAD <= op <= Op.SWAP_UNSIGNED:
        return access(state, core, instruction, left, right, undisturbed_until)
    if op == Op.WORK or op == Op.PAUSE:
        _spin(state, core, op == Op.PAUSE, right, limit)
        return Outcome.DONE
    if op == Op.NOW:
        registers[window + instruction.target] = 0 if state.config.untimed else core.clock
        retire(core)
        return Outcome.DONE
    if op <= Op.CALL or op == Op.TRAP:
        core.fault, core.fault_detail = Fault.INSTRUCTION, right
    elif core.clock == turn_start:
        _execute_in_order(state, core, instruction, right)
    return Outcome.ENDS_TURN


@compiled
def _execute_in_order(state: State, core: Core, instruction: Any, operand: int) -> None:
    """Others see these at once, so they run only at the start of a turn, when nothing earlier is left."""
    if instruction.op == Op.BEGIN:
        logtm.begin(state, core, operand)
    elif instruction.op == Op.COMMIT:
        logtm.commit(state, core)
    elif instruction.op == Op.RETRY:
        logtm.abort_voluntarily(core)
    elif instruction.op == Op.TALLY:
        state.chip.tally += 0 if state.config.untimed else operand
        state.registers[core.window + instruction.target] = state.chip.tally
        retire(core)
    elif instruction.op == Op.HALT:
        time_slicing.hand_over(state, core)
        barriers.finish(state, core)
    elif core.depth or state.config.time_slice:
        core.fault = Fault.BARRIER_IN_TRANSACTION if core.depth else Fault.BARRIER_WHILE_SLICING
    else:
        retire(core)
        barriers.arrive(state, core)


@compiled
def _spin(state: State, core: Core, is_backoff: bool, cycles: int, limit: int) -> None:
    """It goes in pieces, because an abort, an interrupt or the end of a slice can come at any cycle."""
    piece = min(max(cycles, 1) - core.spun, limit - core.clock)
    if is_backoff:
        start_activity(state, core, Activity.BACKOFF, core.clock)
    core.clock, core.spun = core.clock + piece, core.spun + piece
    if is_backoff:
        resume_executing(state, core)
    else:
        core.instructions += piece
    if core.spun >= cycles:
        core.pc, core.spun = core.pc + 1, 0


@compiled
def _store_to_log(state: State, core: Core) -> Outcome:
    """The log is private and its data is kept elsewhere, so this store has only a cost and a footprint."""
    number = log_line(state, core)
    if not state.lines[number].owner & core.bit:
        core.request_line, core.request_exclusive = number, True
        return Outcome.MISSES
    state.copies[core.first_copy + number].last_use = core.clock
    core.clock, core.log_store_due = core.clock + state.config.l1_latency, False
    return Outcome.DONE
