"""The parts of a core's turn that only a native program has."""

from typing import Any

from simcore.guest.isa import Op
from simcore.htm import isolation
from simcore.htm.dooming import doom_self
from simcore.kernel import native_accesses, native_threads
from simcore.kernel.inner_loop import run_inner_loop
from simcore.machine.accounting import retire
from simcore.machine.codes import CODE_SHIFT, WAS_CANCELLED, Cause, Fault, HostCall, Outcome
from simcore.machine.jit import compiled, compiled_apart
from simcore.machine.primitives import tail_of
from simcore.machine.state import NEVER, Core, State

_QUANTUM = 10_000  # cycles


@compiled_apart
def step(state: State, core: Core, horizon: int) -> Outcome:
    """The instruction that the inner loop stopped at."""
    this, registers = state.code[core.pc], tail_of(state.registers, core.window)
    op, left, right = this.op, registers[this.left], registers[this.right] + this.immediate
    if op <= Op.STORE or Op.LOAD_32 <= op <= Op.LOAD_BOXED:
        return native_accesses.load_or_store(state, core, this, left + right, horizon)
    if Op.LOAD_RESERVED <= op <= Op.UPDATE:
        return native_accesses.atomic(state, core, this, left, right, horizon)
    if op == Op.JUMP_INDIRECT:
        core.fault, core.fault_detail = Fault.WILD_JUMP, left + right & 0xFFFFFFFF
    elif op <= Op.ILLEGAL:
        core.fault = Fault.INSTRUCTION if op == Op.ILLEGAL else Fault.RARE_FLOAT
    return Outcome.ENDS_TURN


@compiled_apart
def run_untimed(state: State, core: Core) -> None:
    """Outside the timed region, while no transaction is open, threads take long turns with no caches."""
    limit = core.clock + _QUANTUM
    while core.clock < limit:
        run_inner_loop(state, core, limit, NEVER)
        if core.clock < limit and step(state, core, NEVER) != Outcome.DONE:
            return


@compiled
def execute_in_order(state: State, core: Core, this: Any, operand: int) -> None:
    if this.op == Op.SYSTEM_CALL:
        native_threads.system_call(state, core)
    elif this.op == Op.MARK and state.config.is_uncounted == (operand != 0):
        if core.depth:
            core.fault = Fault.NOT_IN_TRANSACTIONS
        else:
            native_threads.end_phase(state, core, HostCall.MARK)
    elif this.op == Op.CANCEL and core.depth and not state.config.isolates:
        core.fault = Fault.CANNOT_UNDO
    elif this.op == Op.CANCEL and core.depth:
        doom_self(state, core, Cause.OTHER, not core.returns_status, 0)
        core.status_bits = WAS_CANCELLED | (operand & 0xFFFF) << CODE_SHIFT
    else:
        if this.op == Op.RELEASE:
            isolation.release_early(state, core, operand)
        retire(core)
