"""The inner loop of a native program. It has a switch of its own, so that neither slows the other.

Like `interpreter`, it stops in front of all that is rare.
"""

from typing import Any

import numpy as np

from simcore.guest.isa import Op
from simcore.guest.riscv import BOX, FLOAT_STATUS, PAGE_SHIFT, PAGES, READABLE, WRITABLE
from simcore.kernel import floats, words
from simcore.kernel.accesses import has_extras, is_plain_hit, store, try_lazy_store, visible_word
from simcore.kernel.rewinding import note_store
from simcore.machine.bits import sign_extend, widened
from simcore.machine.jit import compiled, compiled_apart
from simcore.machine.state import Core, State

_LOW_32 = 0xFFFFFFFF
_REPLACES, _SETS = 1, 2  # or else FLOAT_STATUS clears


@compiled
def interpret(state: State, core: Core, limit: int, horizon: int) -> None:
    if has_extras(state, core):
        _interpret_with_extras(state, core, limit, horizon)
    else:
        _interpret_plainly(state, core, limit, horizon)


@compiled
def may_access(state: State, address: int, right: int) -> bool:
    return state.pages[np.uint64(address >> PAGE_SHIFT & (PAGES - 1))] & right != 0


@compiled
def loaded(op: int, width: int, word: int, address: int) -> int:
    value = words.field(word, address, width, op == Op.LOAD or op == Op.LOAD_32)
    return value | BOX if op == Op.LOAD_BOXED else value


@compiled_apart
def _interpret_plainly(state: State, core: Core, limit: int, horizon: int) -> None:
    _interpret(state, core, limit, horizon, np.bool_(False))


@compiled_apart
def _interpret_with_extras(state: State, core: Core, limit: int, horizon: int) -> None:
    _interpret(state, core, limit, horizon, np.bool_(True))


@compiled
def _interpret(state: State, core: Core, limit: int, horizon: int, extras: Any) -> None:
    pc, clock, hits, hit_delay = core.pc, core.clock, 0, state.config.l1_latency - 1
    code, registers = state.code, state.registers[core.window :]
    while clock < limit:
        this = code[np.uint64(pc)]
        op, target = this.op, this.target
        left, right = registers[this.left], registers[this.right] + this.immediate
        jumps = False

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
            registers[target], pc = state.config.text_address + 4 * pc + 4, (offset >> 2) - 1

        elif op == Op.LOAD_32 and not extras:
            address = left + right
            if address & 3 or not may_access(state, address, READABLE):
                break
            if not is_plain_hit(state, core, address, 4, False, pc, clock, horizon, extras):
                break
            registers[target] = np.float32(state.singles[np.uint64(address >> 2)]).view(np.int32)
            hits, clock = hits + 1, clock + hit_delay
        elif op == Op.STORE_32 and not extras:
            address = left + right
            if address & 3 or not may_access(state, address, WRITABLE):
                break
            if not is_plain_hit(state, core, address, 4, True, pc, clock, horizon, extras):
                break
            note_store(state, core, address >> 3)
            state.singles[np.uint64(address >> 2)] = np.int32(registers[target]).view(np.float32)
            hits, clock = hits + 1, clock + hit_delay
        elif op == Op.LOAD_64 and not extras:
            address = left + right
            if address & 7 or not may_access(state, address, READABLE):
                break
            if not is_plain_hit(state, core, address, 8, False, pc, clock, horizon, extras):
                break
            registers[target] = state.words[np.uint64(address >> 3)]
            hits, clock = hits + 1, clock + hit_delay

        # The commonest have a case each, in which the host's compiler can leave out the other operations.
        elif op == Op.REAL_FUSED:
            if not floats.try_arithmetic(state, registers, this, widened(Op.REAL_FUSED.value)):
                break
        elif op == Op.REAL_MULTIPLY:
            if not floats.try_arithmetic(state, registers, this, widened(Op.REAL_MULTIPLY.value)):
                break
        elif op == Op.REAL_ADD:
            if not floats.try_arithmetic(state, registers, this, widened(Op.REAL_ADD.value)):
                break

        # A test of several operations splits the host's jump table, so those come last.
        elif op == Op.STORE or op == Op.STORE_32:
            address = left + right
            if address & (this.width - 1) or not may_access(state, address, WRITABLE):
                break
            if extras and core.is_lazy:
                if not try_lazy_store(state, core, this, address, registers[target]):
                    break
            elif is_plain_hit(state, core, address, this.width, True, pc, clock, horizon, extras):
                store(state, core, this, address, registers[target])
                hits, clock = hits + 1, clock + hit_delay
            else:
                break
        elif op < Op.STORE or Op.LOAD_32 <= op <= Op.LOAD_BOXED:
            address = left + right
            if address & (this.width - 1) or not may_access(state, address, READABLE):
                break
            if not is_plain_hit(state, core, address, this.width, False, pc, clock, horizon, extras):
                break
            word = visible_word(state, core, address, extras and core.is_lazy)
            registers[target] = loaded(op, this.width, word, address)
            hits, clock = hits + 1, clock + hit_delay
        elif Op.REAL_SUBTRACT <= op <= Op.REAL_FROM_INTEGER:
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

        pc = int(this.target) if jumps else pc + 1
        clock += 1

    core.instructions += clock - core.clock - hits * hit_delay
    core.memory_requests += hits
    core.pc, core.clock = pc, clock


@compiled
def _quotient(left: int, right: int, is_unsigned: int) -> int:
    left, right = (left & _LOW_32, right & _LOW_32) if is_unsigned else (left, right)
    if right == 0:
        return -1
    size = np.int64(np.uint32(abs(left)) // np.uint32(abs(right)))
    return -size if (left < 0) != (right < 0) else size  # type: ignore[return-value]
