"""The event loop: give each core its turn, in order of time."""

from simcore.guest.isa import Op
from simcore.htm import logtm
from simcore.htm.isolation import log_line
from simcore.machine import barriers
from simcore.machine.accounting import retire
from simcore.machine.directory import handle_request, send_request
from simcore.machine.interpreter import execute
from simcore.machine.interrupts import take_interrupt
from simcore.machine.jit import compiled, entry_point
from simcore.machine.scheduler import horizon, next_turn, schedule
from simcore.machine.state import NEVER, NOBODY, Core, Fault, Phase, State, Stop


@entry_point
def run_until(state: State, pause: int) -> int:
    """Take every turn before `pause`, or up to a fault. Return the next turn's cycle, which may be NEVER."""
    while True:
        cycle, index = next_turn(state)
        if cycle >= pause or state.chip.faulty_core != NOBODY:
            return cycle
        core = state.cores[index]
        if core.phase == Phase.REQUESTING:
            handle_request(state, core)
        elif core.phase == Phase.ROLLING_BACK:
            logtm.finish_abort(state, core)
        elif core.doomed:
            logtm.start_abort(state, core)
        elif core.clock >= core.next_interrupt:
            core.clock = take_interrupt(state, core, core.clock, NEVER)
        elif core.log_store_due:
            _store_to_log(state, core)
        else:
            _run(state, core, pause)
        schedule(state, core)


@compiled
def _run(state: State, core: Core, pause: int) -> None:
    start, undisturbed_until = core.clock, horizon(state, core)
    limit = min(pause, core.next_interrupt)
    if core.isolated and state.config.aborts_holders:
        limit = min(limit, undisturbed_until)
    stop = execute(state, core, limit, undisturbed_until)
    if stop == Stop.MISS:
        send_request(state, core)
    elif stop == Stop.ORDERED_INSTRUCTION and core.clock == start:
        _execute_ordered(state, core)
    if core.fault != Fault.NONE:
        state.chip.faulty_core = core.index


@compiled
def _execute_ordered(state: State, core: Core) -> None:
    """These run only at the start of a turn, when no core has anything earlier left to do."""
    instruction = state.code[core.pc]
    operand = state.registers[core.window + instruction.right] + instruction.immediate
    if instruction.op == Op.BEGIN:
        logtm.begin(state, core, operand)
    elif instruction.op == Op.COMMIT:
        logtm.commit(state, core)
    elif instruction.op == Op.TALLY:
        state.chip.tally += 0 if state.config.untimed else operand
        state.registers[core.window + instruction.target] = state.chip.tally
        retire(core)
    elif instruction.op == Op.BARRIER and not core.depth:
        retire(core)
        barriers.arrive(state, core)
    elif instruction.op == Op.HALT:
        barriers.finish(state, core)
    else:
        core.fault = Fault.TRAP if instruction.op == Op.TRAP else Fault.BARRIER_IN_TRANSACTION
        core.fault_detail = operand


@compiled
def _store_to_log(state: State, core: Core) -> None:
    """The log is private and its data is kept elsewhere, so this store has only a cost and a footprint."""
    number = log_line(state, core)
    if state.lines[number].owner & core.bit:
        state.l1_last_use[core.index, number] = core.clock
        core.clock += state.config.l1_latency
        core.log_store_due = False
    else:
        core.request_line, core.request_exclusive = number, True
        send_request(state, core)
