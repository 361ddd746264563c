"""The inner loop: register instructions, calls, and L1 hits that change no marks.

It stops in front of anything else, a fault included, and leaves that to `core`. Nearly all host time is
spent here, so it is one flat switch with nothing rare in it.
"""

import math
from typing import Any

import numpy as np

from simcore.guest.isa import LINK, STACK_POINTER, ZERO, Op
from simcore.machine.accesses import is_plain_read, is_plain_write, load, store
from simcore.machine.bits import sign_extend
from simcore.machine.jit import compiled
from simcore.machine.state import Core, State

_INTEGER_LIMIT = 2.0**63


@compiled
def interpret(state: State, core: Core, limit: int, horizon: int) -> None:
    """Run instructions that start before `limit`. Hits that others could disturb must precede `horizon`."""
    pc, clock, hits, hit_delay = core.pc, core.clock, 0, state.config.l1_latency - 1
    integers, floats = state.registers[core.window :], state.float_registers[core.window :]
    while clock < limit:
        this = state.code[np.uint64(pc)]
        op, target, left = this.op, this.target, integers[this.left]
        right = (integers[this.right] << this.shift) + this.immediate
        jumps = False

        if op == Op.ADD:
            integers[target] = left + right
        elif op == Op.SUBTRACT:
            integers[target] = left - right
        elif op == Op.MULTIPLY:
            integers[target] = left * right
        elif op == Op.AND:
            integers[target] = left & right
        elif op == Op.OR:
            integers[target] = left | right
        elif op == Op.XOR:
            integers[target] = left ^ right
        elif op == Op.SIGN_EXTEND:
            integers[target] = sign_extend(left, right)
        elif op == Op.SHIFT_LEFT or op == Op.SHIFT_RIGHT:
            if right < 0:
                break
            integers[target] = left >> min(right, 63) if op == Op.SHIFT_RIGHT else _shifted_left(left, right)
        elif op == Op.DIVIDE or op == Op.MODULO:
            if right == 0:
                break
            integers[target] = _quotient(left, right) if op == Op.DIVIDE else _remainder(left, right)

        elif op == Op.FLOAT_ADD:
            floats[target] = floats[this.left] + floats[this.right]
        elif op == Op.FLOAT_SUBTRACT:
            floats[target] = floats[this.left] - floats[this.right]
        elif op == Op.FLOAT_MULTIPLY:
            floats[target] = floats[this.left] * floats[this.right]
        elif op == Op.FLOAT_DIVIDE:
            if floats[this.right] == 0:
                break
            floats[target] = floats[this.left] / floats[this.right]
        elif op == Op.FLOAT_NEGATE:
            floats[target] = -floats[this.left]
        elif op == Op.FLOAT_ABS:
            floats[target] = abs(floats[this.left])
        elif op == Op.SQRT:
            if floats[this.left] < 0:
                break
            floats[target] = math.sqrt(floats[this.left])
        elif op == Op.ROUND_TO_F32:
            floats[target] = np.float32(floats[this.left])
        elif op == Op.TO_FLOAT:
            floats[target] = left
        elif op == Op.TRUNCATE or op == Op.FLOOR:
            number = floats[this.left]
            if not -_INTEGER_LIMIT <= number < _INTEGER_LIMIT:
                break
            integers[target] = math.floor(number) if op == Op.FLOOR else int(number)

        elif op == Op.JUMP:
            jumps = True
        elif op == Op.IF_EQUAL:
            jumps = left == right
        elif op == Op.IF_NOT_EQUAL:
            jumps = left != right
        elif op == Op.IF_LESS:
            jumps = left < right
        elif op == Op.IF_NOT_LESS:
            jumps = left >= right
        elif op == Op.IF_GREATER:
            jumps = left > right
        elif op == Op.IF_NOT_GREATER:
            jumps = left <= right
        elif op == Op.IF_FLOAT_EQUAL:
            jumps = floats[this.left] == floats[this.right]
        elif op == Op.IF_FLOAT_NOT_EQUAL:
            jumps = floats[this.left] != floats[this.right]
        elif op == Op.IF_FLOAT_LESS:
            jumps = floats[this.left] < floats[this.right]
        elif op == Op.IF_FLOAT_NOT_LESS:
            jumps = not floats[this.left] < floats[this.right]
        elif op == Op.IF_FLOAT_AT_MOST:
            jumps = floats[this.left] <= floats[this.right]
        elif op == Op.IF_FLOAT_NOT_AT_MOST:
            jumps = not floats[this.left] <= floats[this.right]

        elif op == Op.LOAD or op == Op.LOAD_UNSIGNED or op == Op.LOAD_F32:
            if not is_plain_read(state, core, left + right, this.width, clock, horizon):
                break
            load(state, this, left + right, integers, floats)
            hits, clock = hits + 1, clock + hit_delay
        elif op == Op.STORE or op == Op.STORE_F32:
            if not is_plain_write(state, core, left + right, this.width, clock, horizon):
                break
            store(state, this, left + right, integers, floats)
            hits, clock = hits + 1, clock + hit_delay

        elif op == Op.CALL:
            if not _open_window(state, core, this, pc):
                break
            integers, floats, jumps = integers[this.left :], floats[this.left :], True
        elif op == Op.RETURN:
            pc = integers[LINK]
            core.window -= state.code[np.uint64(pc)].left
            integers, floats = state.registers[core.window :], state.float_registers[core.window :]
        else:
            break

        pc = int(target) if jumps else pc + 1
        clock += 1

    core.instructions += clock - core.clock - hits * hit_delay
    core.memory_requests += hits
    core.pc, core.clock = pc, clock


@compiled
def _open_window(state: State, core: Core, call: Any, pc: int) -> bool:
    caller, window = np.uint64(core.window), core.window + call.left
    stack_pointer = state.registers[caller + np.uint64(STACK_POINTER)] - call.immediate
    if window > core.window_limit or stack_pointer < core.stack_limit:
        return False
    core.window, callee = window, state.registers[window:]
    callee[ZERO], callee[LINK], callee[STACK_POINTER] = 0, pc, stack_pointer
    return True


@compiled
def _shifted_left(value: int, bits: int) -> int:
    return value << bits if bits < 64 else 0


@compiled
def _quotient(left: int, right: int) -> int:
    return -left if right == -1 else left // right  # the host would trap on the most negative dividend


@compiled
def _remainder(left: int, right: int) -> int:
    return 0 if right == -1 else left % right
