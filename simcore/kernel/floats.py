"""A native program's floating-point instructions.

The host's arithmetic rounds to nearest and keeps no flags. It serves whenever the program could not tell, and
the rare rest goes to Python.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from simcore.guest.isa import Op
from simcore.guest.riscv import BOX, DYNAMIC_ROUNDING, FLOAT_STATUS
from simcore.machine.bits import sign_extend
from simcore.machine.jit import compiled
from simcore.machine.primitives import fused, seldom, widened
from simcore.machine.state import State

Registers = NDArray[np.int64]

INEXACT, INVALID, MODE_SHIFT = 1, 16, 5
NEAREST, TO_ZERO, DOWN, UP, AWAY = range(5)
_SINGLE_NAN, _DOUBLE_NAN = BOX | 0x7FC00000, 0x7FF8 << 48
_LEAST_SINGLE, _LEAST_DOUBLE = 2.0**-126, 2.0**-1022  # that are normal
COPY, NEGATE = 0, 1  # the variants of REAL_SIGN
AT_MOST, LESS = 0, 1  # and of REAL_COMPARE


@compiled
def try_arithmetic(state: State, registers: Registers, this: Any, op: int) -> bool:
    """From REAL_ADD to REAL_FROM_INTEGER. Each precision gets a copy of the code."""
    if this.width == 4:
        return _try_arithmetic(registers, this, op, np.bool_(True), state.config.reads_float_flags)
    return _try_arithmetic(registers, this, op, np.bool_(False), state.config.reads_float_flags)


@compiled
def _try_arithmetic(registers: Registers, this: Any, op: int, is_single: Any, reads_flags: bool) -> bool:
    first = _number(registers[this.left], is_single != (op == Op.REAL_RESIZE))
    second = _number(registers[this.right], is_single)
    if op == Op.REAL_FUSED:
        addend = _number(registers[this.immediate >> 2], is_single)
        first, addend = -first if this.immediate & 2 else first, -addend if this.immediate & 1 else addend
        if is_single:
            result = np.float64(fused(np.float32(first), np.float32(second), np.float32(addend)))
        else:
            result = fused(first, second, addend)
    elif op == Op.REAL_MULTIPLY:
        result = first * second
    elif op == Op.REAL_ADD:
        result = first + second
    elif op == Op.REAL_SUBTRACT:
        result = first - second
    elif op == Op.REAL_DIVIDE:
        result = first / second
    elif op == Op.REAL_SQRT:
        result = np.sqrt(first)
    elif op == Op.REAL_RESIZE:
        result = first
    else:
        result = first = np.float64(registers[this.left] & (0xFFFFFFFF if this.immediate else -1))
    # A double has more than twice a single's bits, so rounding twice gives the same.
    result = np.float64(np.float32(result)) if is_single else result
    mode = _mode(registers, this)
    if seldom(reads_flags or mode != NEAREST):
        is_exact = op >= Op.REAL_RESIZE and result == first and mode <= AWAY
        if not (
            is_exact or (mode == NEAREST and _raises_nothing_new(registers, this, first, second, result))
        ):
            return False
    registers[this.target] = _bits(result, is_single)
    return True


@compiled
def try_other(registers: Registers, this: Any) -> bool:
    """From REAL_TO_INTEGER to REAL_CLASS. Only a rounding mode that does not exist makes it fail."""
    op, is_single, variant = this.op, this.width == 4, this.shift
    left, right = _unboxed(registers[this.left], is_single), _unboxed(registers[this.right], is_single)
    first, second = _number(left, is_single), _number(right, is_single)
    sign = np.int64(1) << (8 * this.width - 1)
    if op == Op.REAL_TO_INTEGER:
        if _mode(registers, this) > AWAY:
            return False
        result = _to_integer(registers, first, _mode(registers, this), this.immediate != 0)
    elif op == Op.REAL_SIGN:
        result = (
            left & ~sign
            | (right if variant == COPY else ~right if variant == NEGATE else left ^ right) & sign
        )
    elif op == Op.REAL_CLASS:
        result = np.int64(1) << _class_of(left, first, is_single)
    else:
        if first != first or second != second:
            is_quiet = op == Op.REAL_EXTREME or variant > LESS
            if not is_quiet or _signals(left, first, is_single) or _signals(right, second, is_single):
                registers[FLOAT_STATUS] |= INVALID
        if op == Op.REAL_COMPARE:
            holds = (
                first <= second
                if variant == AT_MOST
                else first < second
                if variant == LESS
                else first == second
            )
            result = np.int64(holds)
        elif first == second:  # of two zeros the negative one is the less
            result = left & right if variant else left | right
        else:
            takes_first = second != second or (first > second if variant else first < second)
            result = _bits(first if takes_first else second, is_single)
    registers[this.target] = result
    return True


@compiled
def _raises_nothing_new(registers: Registers, this: Any, first: Any, second: Any, result: Any) -> bool:
    if result == 0:
        multiplies = this.op == Op.REAL_MULTIPLY or this.op == Op.REAL_FUSED
        return this.op <= Op.REAL_SUBTRACT or first == 0 or (multiplies and second == 0)
    least = _LEAST_SINGLE if this.width == 4 else _LEAST_DOUBLE
    return registers[FLOAT_STATUS] & INEXACT != 0 and least < abs(result) < np.inf


@compiled
def _to_integer(registers: Registers, number: Any, mode: int, is_unsigned: bool) -> Any:
    whole = np.trunc(number)
    if mode == AWAY:
        whole += np.sign(number) if abs(number - whole) >= 0.5 else 0.0
    elif mode != TO_ZERO:
        whole = np.rint(number) if mode == NEAREST else np.floor(number) if mode == DOWN else np.ceil(number)
    low, high = (0.0, 2.0**32 - 1) if is_unsigned else (-(2.0**31), 2.0**31 - 1)
    if not low <= whole <= high:
        registers[FLOAT_STATUS] |= INVALID
        whole = low if number < 0 else high
    elif whole != number:
        registers[FLOAT_STATUS] |= INEXACT
    return sign_extend(int(whole), 32)


@compiled
def _class_of(bits: Any, number: Any, is_single: bool) -> int:
    """From negative infinity at 0 to positive at 7, and then the two kinds of NaN."""
    if number != number:
        return 8 if _signals(bits, number, is_single) else 9
    size, least = abs(number), _LEAST_SINGLE if is_single else _LEAST_DOUBLE
    rank = 3 if size == np.inf else 2 if size >= least else 1 if size > 0 else 0
    return 3 - rank if bits >> (31 if is_single else 63) & 1 else 4 + rank


@compiled
def _signals(bits: Any, number: Any, is_single: bool) -> bool:
    return number != number and not bits >> (22 if is_single else 51) & 1


@compiled
def _mode(registers: Registers, this: Any) -> int:
    return registers[FLOAT_STATUS] >> MODE_SHIFT if this.shift == DYNAMIC_ROUNDING else widened(this.shift)


@compiled
def _unboxed(bits: Any, is_single: bool) -> Any:
    return np.int64(_SINGLE_NAN if is_single and bits >> 32 != -1 else bits)


@compiled
def _number(bits: Any, is_single: bool) -> Any:
    if is_single:
        return np.float64(np.int32(sign_extend(_unboxed(bits, is_single), 32)).view(np.float32))
    return np.int64(bits).view(np.float64)


@compiled
def _bits(number: Any, is_single: bool) -> Any:
    if seldom(number != number):
        return np.int64(_SINGLE_NAN if is_single else _DOUBLE_NAN)
    if is_single:
        return BOX | np.int64(np.float32(number).view(np.int32))
    return np.float64(number).view(np.int64)
