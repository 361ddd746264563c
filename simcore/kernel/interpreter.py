"""The inner loop: register instructions, calls, whole spells of work, and L1 hits that need no log entry.

It stops in front of anything else, a fault included, and leaves that to `core`. Most host time is
spent here, so it is one flat switch with nothing rare in it.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from simcore.guest.isa import LINK, STACK_POINTER, ZERO, Op
from simcore.kernel.accesses import has_extras, is_plain_hit, is_valid, load, store, try_lazy_store
from simcore.machine.bits import sign_extend, widened
from simcore.machine.jit import compiled, compiled_apart
from simcore.machine.state import Core, State

_INTEGER_LIMIT = 2.0**63


@compiled
def interpret(state: State, core: Core, limit: int, horizon: int) -> None:
    """Run instructions that start before `limit`. Hits that others could disturb must precede `horizon`."""
    if has_extras(state, core):
        _interpret_with_extras(state, core, limit, horizon)
    else:
        _interpret_plainly(state, core, limit, horizon)


@compiled_apart
def _interpret_plainly(state: State, core: Core, limit: int, horizon: int) -> None:
    _interpret(state, core, limit, horizon, np.bool_(False))


@compiled_apart
def _interpret_with_extras(state: State, core: Core, limit: int, horizon: int) -> None:
    _interpret(state, core, limit, horizon, np.bool_(True))


@compiled
def _interpret(state: State, core: Core, limit: int, horizon: int, extras: Any) -> None:
    """`extras` is a constant in each copy, so that the usual run pays nothing for what it does not use."""
    pc, clock, hits, hit_delay = core.pc, core.clock, 0, state.config.l1_latency - 1
    code, integers = state.code, state.registers[core.window :]
    floats = state.float_registers[core.window :]
    while clock < limit:
        this = code[np.uint64(pc)]
        op, target, first, second = this.op, this.target, this.left, this.right
        left, right = operands(integers, this)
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
        elif op == Op.TRUNCATE or op == Op.FLOOR:
            number = floats[first]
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

        elif op == Op.LOAD or op == Op.LOAD_UNSIGNED or op == Op.LOAD_F32:
            if not is_valid(state, left + right, this.width):
                break
            if not is_plain_hit(state, core, left + right, this.width, False, pc, clock, horizon, extras):
                break
            integers[target] = load(state, core, this, left + right, extras)
            hits, clock = hits + 1, clock + hit_delay
        elif op == Op.STORE or op == Op.STORE_F32:
            if not is_valid(state, left + right, this.width):
                break
            if extras and core.is_lazy:
                if not try_lazy_store(state, core, this, left + right, integers[target]):
                    break
            elif is_plain_hit(state, core, left + right, this.width, True, pc, clock, horizon, extras):
                store(state, core, this, left + right, integers[target])
                hits, clock = hits + 1, clock + hit_delay
            else:
                break

        elif op == Op.CALL:
            stack_pointer = integers[STACK_POINTER] - right
            if widened(core.window + first) > core.window_limit or stack_pointer < core.stack_limit:
                break
            core.window += first
            integers, jumps = state.registers[core.window :], True
            floats = state.float_registers[core.window :]
            integers[ZERO], integers[LINK], integers[STACK_POINTER] = 0, pc, stack_pointer
        elif op == Op.RETURN:
            pc = int(integers[LINK])
            core.window -= code[np.uint64(pc)].left
            integers = state.registers[core.window :]
            floats = state.float_registers[core.window :]
        elif op == Op.WORK:
            if core.spun or right > limit - clock:
                break
            clock += max(right, 1) - 1
        elif op == Op.NOW:
            integers[target] = 0 if state.config.untimed else clock
        else:
            break

        pc = int(this.target) if jumps else pc + 1
        clock += 1

    core.instructions += clock - core.clock - hits * hit_delay
    core.memory_requests += hits
    core.pc, core.clock = pc, clock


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
