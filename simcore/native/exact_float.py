"""RISC-V's floating-point arithmetic in whole numbers, for the cases that the host's own cannot do.

Each operation finds its result exactly, or to more bits than the format holds, and rounds it once.
"""

from enum import Enum, auto
from math import isqrt
from typing import NamedTuple

INEXACT, UNDERFLOW, OVERFLOW, DIVIDE_BY_ZERO, INVALID = 1, 2, 4, 8, 16
_NEAREST_EVEN, _TO_ZERO, _DOWN, _UP, _NEAREST_AWAY = range(5)

_FMADD, _FMSUB, _FNMSUB, _FNMADD, _OP_FP = 0x43, 0x47, 0x4B, 0x4F, 0x53  # opcodes
_ADD, _SUBTRACT, _MULTIPLY, _DIVIDE, _CONVERT, _ROOT, _FROM_INTEGER = 0, 1, 2, 3, 8, 11, 26  # of _OP_FP

_SPARE_BITS = 128  # so that a quotient or a root has more bits than any format


class _Format(NamedTuple):
    fraction_bits: int
    exponent_bits: int
    box: int  # the ones that fill the rest of a register

    @property
    def sign(self) -> int:
        return 1 << (self.exponent_bits + self.fraction_bits)

    @property
    def infinity(self) -> int:
        return self.sign - (1 << self.fraction_bits)

    @property
    def quiet_bit(self) -> int:
        return 1 << (self.fraction_bits - 1)

    @property
    def least_exponent(self) -> int:
        """Of the lowest bit of a subnormal number."""
        return 2 - (1 << (self.exponent_bits - 1)) - self.fraction_bits


_FORMATS = (_Format(23, 8, 0xFFFF_FFFF << 32), _Format(52, 11, 0))


class _Kind(Enum):
    FINITE = auto()
    INFINITE = auto()
    POLE = auto()  # the infinity that comes of dividing by zero
    QUIET_NAN = auto()
    INVALID = auto()  # a signalling NaN, or the result of an operation that has none


class _Number(NamedTuple):
    """If finite, its size is `digits` x 2 ** `exponent`."""

    kind: _Kind
    is_negative: bool = False
    digits: int = 0
    exponent: int = 0

    @property
    def is_zero(self) -> bool:
        return self.kind is _Kind.FINITE and not self.digits

    @property
    def is_infinite(self) -> bool:
        return self.kind is _Kind.INFINITE

    def negated(self) -> "_Number":
        return self._replace(is_negative=not self.is_negative)


_INVALID = _Number(_Kind.INVALID)
_QUIET_NAN = _Number(_Kind.QUIET_NAN)


def execute(word: int, first: int, second: int, third: int, mode: int) -> tuple[int, int]:
    """The bits of the destination register, and the flags raised, for an instruction that rounds to a float.

    The operands are the unsigned contents of its source registers. `mode` is never the dynamic one.
    """
    target = _FORMATS[word >> 25 & 1]
    bits, flags = _pack(_compute(word, first, second, third, target, mode), target, mode)
    return target.box | bits, flags


def _compute(word: int, first: int, second: int, third: int, target: _Format, mode: int) -> _Number:
    opcode, operation, variant = word & 0x7F, word >> 27 & 31, word >> 20 & 1
    a, b = _unpack(first, target), _unpack(second, target)
    if opcode in (_FMADD, _FMSUB, _FNMSUB, _FNMADD):
        product, addend = _multiply(a, b), _unpack(third, target)
        return _add(
            product.negated() if opcode in (_FNMSUB, _FNMADD) else product,
            addend.negated() if opcode in (_FMSUB, _FNMADD) else addend,
            mode,
        )
    if opcode == _OP_FP:
        if operation in (_ADD, _SUBTRACT):
            return _add(a, b if operation == _ADD else b.negated(), mode)
        if operation == _MULTIPLY:
            return _multiply(a, b)
        if operation == _DIVIDE:
            return _divide(a, b)
        if operation == _ROOT:
            return _root(a)
        if operation == _CONVERT:
            return _unpack(first, _FORMATS[variant])
        if operation == _FROM_INTEGER:
            value = first & 0xFFFF_FFFF
            if variant == 0 and value >> 31:
                value -= 1 << 32
            return _Number(_Kind.FINITE, value < 0, abs(value))
    raise ValueError(f"{word:#010x} is not an instruction that rounds to a float")


def _nan_among(*operands: _Number) -> _Number | None:
    kinds = [operand.kind for operand in operands]
    if _Kind.INVALID in kinds:
        return _INVALID
    return _QUIET_NAN if _Kind.QUIET_NAN in kinds else None


def _add(a: _Number, b: _Number, mode: int) -> _Number:
    if nan := _nan_among(a, b):
        return nan
    signs_differ = a.is_negative != b.is_negative
    if a.is_infinite and b.is_infinite and signs_differ:
        return _INVALID
    if a.is_infinite or b.is_infinite:
        return a if a.is_infinite else b
    exponent = min(a.exponent, b.exponent)
    total = sum(
        (-term.digits if term.is_negative else term.digits) << (term.exponent - exponent) for term in (a, b)
    )
    if total == 0:
        return _Number(_Kind.FINITE, mode == _DOWN if signs_differ else a.is_negative)
    return _Number(_Kind.FINITE, total < 0, abs(total), exponent)


def _multiply(a: _Number, b: _Number) -> _Number:
    if nan := _nan_among(a, b):
        return nan
    is_negative = a.is_negative != b.is_negative
    if a.is_infinite or b.is_infinite:
        return _INVALID if a.is_zero or b.is_zero else _Number(_Kind.INFINITE, is_negative)
    return _Number(_Kind.FINITE, is_negative, a.digits * b.digits, a.exponent + b.exponent)


def _divide(a: _Number, b: _Number) -> _Number:
    if nan := _nan_among(a, b):
        return nan
    is_negative = a.is_negative != b.is_negative
    if a.is_infinite:
        return _INVALID if b.is_infinite else _Number(_Kind.INFINITE, is_negative)
    if b.is_infinite:
        return _Number(_Kind.FINITE, is_negative)
    if b.is_zero:
        return _INVALID if a.is_zero else _Number(_Kind.POLE, is_negative)
    quotient, remainder = divmod(a.digits << _SPARE_BITS, b.digits)
    # Setting the lowest bit for a remainder tells the rounding all that it needs to know of it.
    return _Number(
        _Kind.FINITE, is_negative, quotient | bool(remainder), a.exponent - b.exponent - _SPARE_BITS
    )


def _root(a: _Number) -> _Number:
    if nan := _nan_among(a):
        return nan
    if a.is_negative and not a.is_zero:
        return _INVALID
    if a.is_zero or a.is_infinite:
        return a
    shift = _SPARE_BITS + a.exponent % 2
    square = a.digits << shift
    root = isqrt(square)
    return _Number(_Kind.FINITE, False, root | (root * root != square), (a.exponent - shift) // 2)


def _unpack(register: int, source: _Format) -> _Number:
    if register & source.box != source.box:
        return _QUIET_NAN
    is_negative, size = bool(register & source.sign), register & (source.sign - 1)
    if size > source.infinity:
        return _QUIET_NAN if size & source.quiet_bit else _INVALID
    if size == source.infinity:
        return _Number(_Kind.INFINITE, is_negative)
    scale = max((size >> source.fraction_bits) - 1, 0)
    digits = size - (scale << source.fraction_bits)
    return _Number(_Kind.FINITE, is_negative, digits, source.least_exponent + scale)


def _pack(number: _Number, target: _Format, mode: int) -> tuple[int, int]:
    if number.kind in (_Kind.QUIET_NAN, _Kind.INVALID):
        return target.infinity | target.quiet_bit, INVALID if number.kind is _Kind.INVALID else 0
    sign = target.sign if number.is_negative else 0
    if number.kind is not _Kind.FINITE:
        return sign | target.infinity, DIVIDE_BY_ZERO if number.kind is _Kind.POLE else 0
    if number.is_zero:
        return sign, 0

    precision = target.fraction_bits + 1
    wanted_exponent = number.exponent + number.digits.bit_length() - precision
    exponent = max(wanted_exponent, target.least_exponent)
    digits, is_exact = _round(number, exponent, mode)
    # The leading digit, and any carry out of it, add themselves to the field of the exponent.
    size = ((exponent - target.least_exponent) << target.fraction_bits) + digits
    if size >= target.infinity:
        stays_finite = mode in (_TO_ZERO, _UP if number.is_negative else _DOWN)
        return sign | (target.infinity - stays_finite), OVERFLOW | INEXACT
    if is_exact:
        return sign | size, 0
    # A result is tiny if it would be below the least normal number even when rounded to full precision.
    full_digits, _ = _round(number, wanted_exponent, mode)
    is_tiny = wanted_exponent + full_digits.bit_length() < target.least_exponent + precision
    return sign | size, INEXACT | UNDERFLOW if is_tiny else INEXACT


def _round(number: _Number, exponent: int, mode: int) -> tuple[int, bool]:
    """Its size as a multiple of 2 ** `exponent`, and whether that is exact."""
    shift = exponent - number.exponent
    if shift <= 0:
        return number.digits << -shift, True
    kept, lost = divmod(number.digits, 1 << shift)
    if not lost:
        return kept, True
    half = 1 << (shift - 1)
    if mode == _NEAREST_EVEN:
        grows = lost > half or (lost == half and kept % 2 == 1)
    elif mode == _NEAREST_AWAY:
        grows = lost >= half
    else:
        grows = mode == (_DOWN if number.is_negative else _UP)
    return kept + grows, False
