"""The register instructions."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from simcore.guest.isa import Op
from simcore.machine.bits import sign_extend
from simcore.machine.jit import compiled
from simcore.machine.state import Fault

_INTEGER_LIMIT = 2.0**63


@compiled
def integer_result(op: int, left: int, right: int) -> tuple[int, Fault]:
    if op == Op.ADD:
        return left + right, Fault.NONE
    if op == Op.SUBTRACT:
        return left - right, Fault.NONE
    if op == Op.MULTIPLY:
        return left * right, Fault.NONE
    if op == Op.AND:
        return left & right, Fault.NONE
    if op == Op.OR:
        return left | right, Fault.NONE
    if op == Op.XOR:
        return left ^ right, Fault.NONE
    if op == Op.SIGN_EXTEND:
        return sign_extend(left, right), Fault.NONE
    if op == Op.SHIFT_LEFT:
        return (left << right if 0 <= right < 64 else 0), (Fault.NEGATIVE_SHIFT if right < 0 else Fault.NONE)
    if op == Op.SHIFT_RIGHT:
        return left >> (right if 0 <= right < 64 else 63), (Fault.NEGATIVE_SHIFT if right < 0 else Fault.NONE)
    if right == 0:
        return 0, Fault.DIVISION_BY_ZERO
    if right == -1:  # the host would trap on the most negative dividend
        return (-left if op == Op.DIVIDE else 0), Fault.NONE
    return (left // right if op == Op.DIVIDE else left % right), Fault.NONE


@compiled
def float_result(op: int, left: float, right: float) -> tuple[float, Fault]:
    if op == Op.FLOAT_ADD:
        return left + right, Fault.NONE
    if op == Op.FLOAT_SUBTRACT:
        return left - right, Fault.NONE
    if op == Op.FLOAT_MULTIPLY:
        return left * right, Fault.NONE
    if op == Op.FLOAT_DIVIDE:
        return (0.0, Fault.DIVISION_BY_ZERO) if right == 0 else (left / right, Fault.NONE)
    if op == Op.FLOAT_NEGATE:
        return -left, Fault.NONE
    if op == Op.FLOAT_ABS:
        return abs(left), Fault.NONE
    if op == Op.SQRT:
        return (0.0, Fault.NEGATIVE_ROOT) if left < 0 else (math.sqrt(left), Fault.NONE)
    return float(np.float64(np.float32(left))), Fault.NONE


@compiled
def convert(instruction: Any, integers: NDArray[Any], floats: NDArray[Any]) -> Fault:
    if instruction.op == Op.TO_FLOAT:
        floats[instruction.target] = integers[instruction.left]
        return Fault.NONE
    number = floats[instruction.left]
    if not -_INTEGER_LIMIT <= number < _INTEGER_LIMIT:
        return Fault.UNREPRESENTABLE_INTEGER
    integers[instruction.target] = math.floor(number) if instruction.op == Op.FLOOR else int(number)
    return Fault.NONE


@compiled
def integer_branch_taken(op: int, left: int, right: int) -> bool:
    if op == Op.IF_EQUAL:
        return left == right
    if op == Op.IF_NOT_EQUAL:
        return left != right
    if op == Op.IF_LESS:
        return left < right
    if op == Op.IF_NOT_LESS:
        return left >= right
    if op == Op.IF_GREATER:
        return left > right
    if op == Op.IF_NOT_GREATER:
        return left <= right
    return True


@compiled
def float_branch_taken(op: int, left: float, right: float) -> bool:
    if op == Op.IF_FLOAT_EQUAL:
        return left == right
    if op == Op.IF_FLOAT_NOT_EQUAL:
        return left != right
    if op == Op.IF_FLOAT_LESS:
        return left < right
    if op == Op.IF_FLOAT_NOT_LESS:
        return not left < right
    if op == Op.IF_FLOAT_AT_MOST:
        return left <= right
    return not left <= right
