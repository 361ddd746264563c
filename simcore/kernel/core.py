"""One core's turn: execute its instructions for as long as no other core could tell."""

from simcore.guest.isa import Op
from simcore.htm import attempts, commit_limit
from simcore.htm.beginning import begin
from simcore.htm.committing import commit
from simcore.htm.dooming import doom_self
from simcore.htm.isolation import log_line
from simcore.kernel import native, rewinding
from simcore.kernel.accesses import access
from simcore.kernel.asides import run_aside
from simcore.kernel.drawing import draw
from simcore.kernel.inner_loop import interprets_after_all, run_inner_loop
from simcore.kernel.interpreter import operands
from simcore.kernel.native_threads import call_host
from simcore.machine import barriers, time_slicing
from simcore.machine.accounting import resume_executing, retire, start_activity
from simcore.machine.caches import prefetch_for_miss
from simcore.machine.codes import WAS_FAULT, Activity, Cause, Fault, HostCall, Outcome, Phase, Stop
from simcore.machine.jit import compiled, compiled_apart
from simcore.machine.line_queue import send_request
from simcore.machine.primitives import seldom, tail_of
from simcore.machine.scheduler import horizon
from simcore.machine.state import NEVER, NOBODY, Core, State


@compiled
def execute(state: State, core: Core, pause: int) -> None:
    """The first instruction is certain to be in order: either no turn is earlier, or it was just granted."""
    # The inner loop would only stop at a transaction's first store to a line.
    at_access = core.just_granted and core.request_exclusive and core.isolated
    start, core.just_granted = core.clock, False
    if state.code[core.pc].op >= Op.TALLY and not core.log_store_due:
        at_access = False
        _execute_in_order(state, core)
    if core.phase == Phase.RUNNING and not core.doomed and core.fault == Fault.NONE:
        limit = min(pause, core.next_interrupt, core.slice_end, core.overflows_at)
        if not state.config.is_native or _may_run_natively(state, core):
            _run_ahead(state, core, start, max(start + 1, limit), at_access)
    if seldom(core.fault != Fault.NONE):
        _meet_fault(state, core, start)


@compiled
def _may_run_natively(state: State, core: Core) -> bool:
    """Not if Python has to act first, or if it has just had its turn without the caches."""
    if state.chip.calling_core != NOBODY:
        return False
    if state.config.is_uncounted and not state.chip.open_attempts:
        state.config.untimed = True
        native.run_untimed(state, core)
        state.config.untimed = False
        return False
    return True


@compiled_apart
def _meet_fault(state: State, core: Core, turn_start: int) -> None:
    if core.fault != Fault.RULE and core.clock > turn_start:
        core.fault = Fault.NONE  # a rewind may yet spare it, so it counts only at the start of a turn
    elif state.config.is_native and core.fault == Fault.RARE_FLOAT:
        core.fault = Fault.NONE
        call_host(state, core, HostCall.RARE_FLOAT)
    elif core.fault != Fault.RULE and core.speculating and state.config.is_bounded:
        core.fault = Fault.NONE  # best-effort hardware hides it, and it comes again under the lock
        doom_self(state, core, Cause.OTHER, False, 0)
        core.status_bits = WAS_FAULT
    else:
        state.chip.faulty_core = core.index


@compiled
def _run_ahead(state: State, core: Core, start: int, limit: int, at_access: bool) -> None:
    """Up to a miss, an instruction that needs a turn, or `limit`."""
    undisturbed_until = max(horizon(state, core), start + 1, core.replay_until)
    abortable = attempts.is_abortable(state, core) or state.config.is_native  # any thread can stop all
    outcome = Outcome.DONE
    while outcome == Outcome.DONE and core.clock < limit:
        stop = min(limit, undisturbed_until) if abortable else limit
        if core.clock >= stop:
            outcome = Outcome.PAST_HORIZON
        elif core.log_store_due:
            core.request_line, core.request_exclusive = log_line(state, core, core.lines_written - 1), True
            outcome = Outcome.MISSES
        else:
            if not at_access and run_inner_loop(state, core, stop, undisturbed_until) == Stop.AT_HORIZON:
                outcome = Outcome.PAST_HORIZON
            elif core.clock < stop:
                outcome = _step(state, core, stop, undisturbed_until)
                if outcome == Outcome.PAST_HORIZON and interprets_after_all(state, core, undisturbed_until):
                    outcome = Outcome.DONE
            at_access = False
        if outcome == Outcome.PAST_HORIZON and rewinding.try_start(state, core, start):
            outcome, limit, undisturbed_until = Outcome.DONE, min(limit, core.clock + core.stretch), NEVER
    if outcome == Outcome.MISSES:
        prefetch_for_miss(state, core)
        send_request(state, core)


@compiled
def _step(state: State, core: Core, limit: int, undisturbed_until: int) -> Outcome:
    """The instruction that the interpreter stopped at."""
    if state.config.is_native:
        return native.step(state, core, undisturbed_until)
    instruction = state.code[core.pc]
    op, (left, right) = instruction.op, operands(tail_of(state.registers, core.window), instruction)
    if Op.LOAD <= op <= Op.SWAP_UNSIGNED:
        return access(state, core, instruction, left, right, undisturbed_until)
    if op == Op.WORK or (op == Op.PAUSE and not core.tentative_from):  # a rewind leaves the accounts alone
        _spin(state, core, op == Op.PAUSE, right, limit)
        return Outcome.DONE
    if seldom(op == Op.RANDOM):
        draw(state, core, instruction, right)
        return Outcome.DONE
    if op <= Op.CALL:
        core.fault = Fault.INSTRUCTION
    return Outcome.ENDS_TURN


@compiled_apart
def _execute_in_order(state: State, core: Core) -> None:
    """Others see these at once, so they run only at the start of a turn, when nothing earlier is left."""
    instruction = state.code[core.pc]
    _, operand = operands(tail_of(state.registers, core.window), instruction)
    if instruction.op == Op.BEGIN or instruction.op == Op.TRY:
        begin(state, core, operand, instruction.op == Op.TRY)
    elif state.config.is_native and instruction.op > Op.TRY:
        native.execute_in_order(state, core, instruction, operand)
    elif (instruction.op == Op.COMMIT or instruction.op == Op.RETRY) and not core.depth:
        core.fault = Fault.NO_TRANSACTION
    elif instruction.op == Op.RETRY and state.config.is_native and not state.config.isolates:
        core.fault = Fault.CANNOT_UNDO
    elif instruction.op == Op.COMMIT:
        commit(state, core)
    elif instruction.op == Op.RETRY:
        doom_self(state, core, Cause.OTHER, True, 0)
    elif instruction.op == Op.TALLY:
        state.chip.tally += 0 if state.config.untimed else operand
        state.registers[core.window + instruction.target] = state.chip.tally
        retire(core)
    elif state.config.has_asides and instruction.op == Op.ASIDE:
        run_aside(state, core)
    elif instruction.op == Op.TRAP:
        core.fault, core.fault_detail = Fault.INSTRUCTION, operand
    elif instruction.op == Op.HALT or (commit_limit.is_reached(state) and not core.depth):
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
