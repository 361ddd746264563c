"""The inner loop: register instructions, calls, whole spells of work, and L1 hits that need no log entry.

It stops in front of anything else, a fault included, and leaves that to `core`. Most host time is
spent here, so it is one flat switch with nothing rare in it.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from simcore.guest.isa import LINK, STACK_POINTER, ZERO, Op
from simcore.kernel.accesses import try_load, try_store
from simcore.kernel.handing_over import count_straight_run, is_entry
from simcore.machine.accounting import book_progress
from simcore.machine.bits import sign_extend
from simcore.machine.codes import Tried
from simcore.machine.jit import compiled, compiled_apart
from simcore.machine.primitives import tail_of, widened
from simcore.machine.state import Core, State

_INTEGER_LIMIT = 2.0**63


@compiled_apart
def interpret(state: State, core: Core, limit: int, horizon: int) -> bool:
    """Return whether it stopped only because the program's translation can go on."""
    pc, clock, hits, hit_delay = core.pc, core.clock, 0, state.config.l1_latency - 1
    code, integers = state.code, tail_of(state.registers, core.window)
    floats = tail_of(state.float_registers, core.window)
    straight_from, hands_over = pc, False
    while clock < limit:
        this = code[pc]
        op, target, first, second = this.op, this.target, this.left, this.right
        left, right = operands(integers, this)
        jumps, destination, tried = False, widened(target), Tried.NO_CACHE.value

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

        elif op == Op.FLOAT_ADD:
            floats[target] = floats[first] + floats[second]
        elif op == Op.FLOAT_SUBTRACT:
            floats[target] = floats[first] - floats[second]
        elif op == Op.FLOAT_MULTIPLY:
            floats[target] = floats[first] * floats[second]
        elif op == Op.FLOAT_DIVIDE:
            if floats[second] == 0:
                break
            floats[target] = floats[first] / floats[second]
        elif op == Op.FLOAT_NEGATE:
            floats[target] = -floats[first]
        elif op == Op.FLOAT_ABS:
            floats[target] = abs(floats[first])
        elif op == Op.SQRT:
            if floats[first] < 0:
                break
            floats[target] = math.sqrt(floats[first])
        elif op == Op.ROUND_TO_F32:
            floats[target] = np.float32(floats[first])
        elif op == Op.TO_FLOAT:
            floats[target] = left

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
            jumps = floats[first] == floats[second]
        elif op == Op.IF_FLOAT_NOT_EQUAL:
            jumps = floats[first] != floats[second]
        elif op == Op.IF_FLOAT_LESS:
            jumps = floats[first] < floats[second]
        elif op == Op.IF_FLOAT_NOT_LESS:
            jumps = not floats[first] < floats[second]
        elif op == Op.IF_FLOAT_AT_MOST:
            jumps = floats[first] <= floats[second]
        elif op == Op.IF_FLOAT_NOT_AT_MOST:
            jumps = not floats[first] <= floats[second]

        elif op == Op.LOAD:
            tried = try_load(state, core, left + right, pc, clock, horizon)
        elif op == Op.LOAD_UNSIGNED:
            tried = try_load(state, core, left + right, pc, clock, horizon)
        elif op == Op.LOAD_F32:
            tried = try_load(state, core, left + right, pc, clock, horizon)
        elif op == Op.STORE:
            tried = try_store(state, core, left + right, pc, clock, horizon)

        elif op == Op.CALL:
            stack_pointer = integers[STACK_POINTER] - right
            if widened(core.window + first) > core.window_limit or stack_pointer < core.stack_limit:
                break
            core.window += first
            integers, jumps = tail_of(state.registers, core.window), True
            floats = tail_of(state.float_registers, core.window)
            integers[ZERO], integers[LINK], integers[STACK_POINTER] = 0, pc, stack_pointer
        elif op == Op.RETURN:
            jumps, destination = True, integers[LINK] + 1
            core.window -= code[integers[LINK]].left
            integers = tail_of(state.registers, core.window)
            floats = tail_of(state.float_registers, core.window)
        elif op == Op.WORK:
            if core.spun or right > limit - clock:
                break
            clock += max(right, 1) - 1
        elif op == Op.NOW:
            integers[target] = 0 if state.config.untimed else clock

        # A test of several operations splits the host's jump table, so those come last.
        elif op == Op.SHIFT_LEFT or op == Op.SHIFT_RIGHT:
            if right < 0:
                break
            integers[target] = left >> min(right, 63) if op == Op.SHIFT_RIGHT else _shifted_left(left, right)
        elif op == Op.DIVIDE or op == Op.MODULO:
            if right == 0:
                break
            integers[target] = _quotient(left, right) if op == Op.DIVIDE else _remainder(left, right)
        elif op == Op.TRUNCATE or op == Op.FLOOR:
            number = floats[first]
            if not -_INTEGER_LIMIT <= number < _INTEGER_LIMIT:
                break
            integers[target] = math.floor(number) if op == Op.FLOOR else int(number)
        elif op == Op.STORE_F32:
            tried = try_store(state, core, left + right, pc, clock, horizon)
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
def operands(window: NDArray[np.int64], instruction: Any) -> tuple[int, int]:
    return window[instruction.left], (window[instruction.right] << instruction.shift) + instruction.immediate


@compiled
def _shifted_left(value: int, bits: int) -> int:
    return value << bits if bits < 64 else 0


@compiled
def _quotient(left: int, right: int) -> int:
    return -left if right == -1 else left // right  # the host would trap on the most negative dividend


@compiled
def _remainder(left: int, right: int) -> int:
    return 0 if right == -1 else left % right
