"""A native program's accesses that are not plain hits. Each is made of ordinary loads, stores and swaps."""

from typing import Any

import numpy as np

from simcore.guest.isa import Op
from simcore.guest.riscv import (
    GATHERED,
    READABLE,
    RESERVED_ADDRESS,
    RESERVED_VALUE,
    SCRATCH,
    WRITABLE,
    Update,
)
from simcore.kernel import words
from simcore.kernel.accesses import access, may_access, visible_word
from simcore.machine.accounting import retire
from simcore.machine.bits import sign_extend
from simcore.machine.codes import Fault, Outcome
from simcore.machine.jit import compiled, compiled_apart
from simcore.machine.primitives import tail_of, widened
from simcore.machine.state import Core, State

_LOW_32 = 0xFFFFFFFF


@compiled_apart
def access_scratch(
    state: State, core: Core, op: int, width: int, address: int, expected: int, horizon: int
) -> Outcome:
    """An access between memory and the register SCRATCH. If it is done, so is the core's instruction."""
    if not may_access(state, address, WRITABLE if op >= Op.STORE.value else READABLE):
        is_readable = may_access(state, address, READABLE)
        core.fault = Fault.READ_ONLY_ADDRESS if is_readable else Fault.WILD_ADDRESS
        core.fault_detail = address & _LOW_32
        return Outcome.ENDS_TURN
    state.micro_op.op, state.micro_op.width, state.micro_op.target = op, width, SCRATCH
    return access(state, core, state.micro_op, address, expected, horizon)


@compiled
def load_or_store(state: State, core: Core, this: Any, address: int, horizon: int) -> Outcome:
    """A misaligned one goes a byte at a time, as an operating system's handler would do it."""
    registers, width = tail_of(state.registers, core.window), widened(this.width)
    stores = this.op == Op.STORE or this.op == Op.STORE_32
    piece, shift = 1 if address & (width - 1) else width, 8 * core.spun
    registers[SCRATCH] = registers[this.target] >> shift
    op = Op.STORE.value if stores else Op.LOAD_UNSIGNED.value
    outcome = access_scratch(state, core, op, piece, address + core.spun, 0, horizon)
    if outcome != Outcome.DONE:
        return outcome
    registers[GATHERED] = (registers[GATHERED] if shift else 0) | registers[SCRATCH] << shift
    core.spun = (core.spun + piece) & (width - 1)
    if core.spun:
        core.pc, core.instructions = core.pc - 1, core.instructions - 1
    elif not stores:
        registers[this.target] = words.loaded(this, registers[GATHERED], 0)
    return outcome


@compiled
def atomic(state: State, core: Core, this: Any, address: int, operand: int, horizon: int) -> Outcome:
    """A conditional store succeeds if the word still has the value that was loaded."""
    registers, op, expected = tail_of(state.registers, core.window), Op.SWAP.value, 0
    if this.op == Op.LOAD_RESERVED:
        op = Op.LOAD.value
    elif this.op == Op.STORE_CONDITIONAL and registers[RESERVED_ADDRESS] != address:
        registers[RESERVED_ADDRESS], registers[this.target] = 0, 1
        retire(core)
        return Outcome.DONE
    elif this.op == Op.STORE_CONDITIONAL:
        expected, registers[SCRATCH] = registers[RESERVED_VALUE], operand
    elif may_access(state, address, READABLE):  # what it sees counts only if the swap can follow at once
        expected = words.field(visible_word(state, core, address), address, 4, True)
        registers[SCRATCH] = _updated(this.shift, expected, operand)
    outcome = access_scratch(state, core, op, 4, address, expected, horizon)
    if outcome == Outcome.DONE and this.op == Op.LOAD_RESERVED:
        registers[RESERVED_ADDRESS] = address
        registers[this.target] = registers[RESERVED_VALUE] = registers[SCRATCH]
    elif outcome == Outcome.DONE and this.op == Op.STORE_CONDITIONAL:
        registers[RESERVED_ADDRESS], registers[this.target] = 0, 1 - registers[SCRATCH]
    elif outcome == Outcome.DONE:
        registers[this.target] = expected
    return outcome


@compiled
def _updated(kind: int, old: int, operand: int) -> Any:
    if kind == Update.ADD:
        return sign_extend(old + operand, 32)
    if kind == Update.XOR:
        return old ^ operand
    if kind == Update.OR:
        return old | operand
    if kind == Update.AND:
        return old & operand
    is_less = old < operand if kind <= Update.MAX else old & _LOW_32 < operand & _LOW_32
    keeps = kind != Update.SWAP and is_less == (kind == Update.MIN or kind == Update.MIN_UNSIGNED)
    return np.int64(old if keeps else operand)
