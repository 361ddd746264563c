"""The inner loop of a native program. It has a switch of its own, so that neither slows the other.

Like `interpreter`, it stops in front of all that is rare.
"""

import numpy as np

from simcore.guest.isa import Op
from simcore.guest.riscv import FLOAT_STATUS
from simcore.kernel import floats
from simcore.kernel.accesses import try_load, try_store
from simcore.kernel.handing_over import count_straight_run, is_entry
from simcore.machine.accounting import book_progress
from simcore.machine.bits import sign_extend
from simcore.machine.codes import Tried
from simcore.machine.jit import compiled, compiled_apart
from simcore.machine.primitives import tail_of, widened
from simcore.machine.state import Core, State

_LOW_32 = 0xFFFFFFFF
_REPLACES, _SETS = 1, 2  # or else FLOAT_STATUS clears


@compiled_apart
def interpret(state: State, core: Core, limit: int, horizon: int) -> bool:
    """Return whether it stopped only because the program's translation can go on."""
    pc, clock, hits, hit_delay = core.pc, core.clock, 0, state.config.l1_latency - 1
    code, registers = state.code, tail_of(state.registers, core.window)
    straight_from, hands_over = pc, False
    while clock < limit:
        this = code[pc]
        op, target = this.op, this.target
        left, right = registers[this.left], registers[this.right] + this.immediate
        jumps, destination, tried = False, widened(target), Tried.NO_CACHE.value

        if op == Op.ADD_32:
            registers[target] = sign_extend(left + right, 32)
        elif op == Op.SUBTRACT_32:
            registers[target] = sign_extend(left - right, 32)
        elif op == Op.MULTIPLY_32:
            registers[target] = sign_extend(left * right, 32)
        elif op == Op.AND:
            registers[target] = left & right
        elif op == Op.OR:
            registers[target] = left | right
        elif op == Op.XOR:
            registers[target] = left ^ right
        elif op == Op.SHIFT_LEFT_32:
            registers[target] = sign_extend(left << (right & 31), 32)
        elif op == Op.SHIFT_RIGHT_32:
            registers[target] = left >> (right & 31)
        elif op == Op.SHIFT_RIGHT_UNSIGNED:
            registers[target] = sign_extend((left & _LOW_32) >> (right & 31), 32)
        elif op == Op.IS_LESS:
            registers[target] = left < right
        elif op == Op.IS_BELOW:
            registers[target] = left & _LOW_32 < right & _LOW_32
        elif op == Op.MULTIPLY_HIGH:
            # The product can overflow, but only above the bits that count.
            left, right = left & _LOW_32 if this.shift > 1 else left, right & _LOW_32 if this.shift else right
            registers[target] = left * right >> 32
        elif op == Op.DIVIDE_32:
            registers[target] = sign_extend(_quotient(left, right, this.shift), 32)
        elif op == Op.REMAINDER_32:
            registers[target] = sign_extend(left - _quotient(left, right, this.shift) * right, 32)

        elif op == Op.IF_EQUAL:
            jumps = left == right
        elif op == Op.IF_NOT_EQUAL:
            jumps = left != right
        elif op == Op.IF_LESS:
            jumps = left < right
        elif op == Op.IF_NOT_LESS:
            jumps = left >= right
        elif op == Op.IF_BELOW:
            jumps = left & _LOW_32 < right & _LOW_32
        elif op == Op.IF_NOT_BELOW:
            jumps = left & _LOW_32 >= right & _LOW_32
        elif op == Op.LINK_AND_JUMP:
            registers[this.left], jumps = right, True
        elif op == Op.JUMP_INDIRECT:
            offset = (left + right & -2) - state.config.text_address
            if offset & 3 or not 0 <= offset >> 2 < state.config.text_length:
                break
            registers[target], jumps, destination = state.config.text_address + 4 * pc + 4, True, offset >> 2

        elif op == Op.LOAD_32:
            tried = try_load(state, core, left + right, pc, clock, horizon)
        elif op == Op.STORE_32:
            tried = try_store(state, core, left + right, pc, clock, horizon)

        # A test of several operations splits the host's jump table, so those come last.
        elif op == Op.STORE:
            tried = try_store(state, core, left + right, pc, clock, horizon)
        elif op < Op.STORE or Op.LOAD_64 <= op <= Op.LOAD_BOXED:
            tried = try_load(state, core, left + right, pc, clock, horizon)
        elif Op.REAL_ADD <= op <= Op.REAL_FROM_INTEGER:
            if not floats.try_arithmetic(state, registers, this, widened(op)):
                break
        elif Op.REAL_TO_INTEGER <= op <= Op.REAL_CLASS:
            if not floats.try_other(registers, this):
                break
        elif op == Op.FLOAT_STATUS:
            mask, old = ((np.int64(1) << this.width) - 1) << this.shift, registers[FLOAT_STATUS]
            given = right << this.shift & mask
            kept = old & ~(mask if this.left == _REPLACES else given)
            registers[FLOAT_STATUS] = kept | given if this.left <= _SETS else kept
            registers[target] = (old & mask) >> this.shift
        elif op == Op.DEPTH:
            registers[target] = core.depth
        elif op == Op.COUNTER:
            registers[target] = sign_extend(clock >> this.shift, 32)
        else:
            break

        if tried == Tried.REFUSED:
            break
        if tried == Tried.HIT:
            hits, clock = hits + 1, clock + hit_delay
        clock += 1
        if not jumps:
            pc += 1
            continue
        count_straight_run(state, straight_from, pc + 1)
        straight_from = pc = destination
        if is_entry(state, core, pc, limit - clock):
            hands_over = True
            break

    count_straight_run(state, straight_from, pc)
    book_progress(state, core, pc, clock, hits)
    return hands_over


@compiled
def _quotient(left: int, right: int, is_unsigned: int) -> int:
    left, right = (left & _LOW_32, right & _LOW_32) if is_unsigned else (left, right)
    if right == 0:
        return -1
    size = np.int64(np.uint32(abs(left)) // np.uint32(abs(right)))
    return -size if (left < 0) != (right < 0) else size  # type: ignore[return-value]
