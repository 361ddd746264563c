"""The values that an integer can have under CPython, of which a register holds the low 64 bits."""

import math
from typing import Any, NamedTuple

from simcore.guest.isa import Op

LOWEST, HIGHEST, HIGHEST_UNSIGNED = -(2**63), 2**63 - 1, 2**64 - 1
_FAR_BITS = 256  # a bound beyond this is infinite
_LOW_STEPS = (0, LOWEST, -math.inf)
_HIGH_STEPS = (2**32 - 1, HIGHEST, HIGHEST_UNSIGNED, math.inf)


class Range(NamedTuple):
    low: Any
    high: Any
    wide: bool = False  # It comes of a constant beyond a signed register. Other integers are trusted to fit.
    right_bits: int = 64  # how many of the register's low bits are the value's

    @property
    def constant(self) -> int | None:
        return self.low if self.low == self.high and self.right_bits == 64 else None

    @property
    def fits(self) -> bool:
        return LOWEST <= self.low and self.high <= HIGHEST

    @property
    def is_signed(self) -> bool:
        """Whether the register holds the value as the machine reads it."""
        return self.right_bits == 64 and (self.fits or not self.wide)

    @property
    def is_unsigned(self) -> bool:
        """Whether the register holds the value, if its top bit is not read as a sign."""
        trusted = self.trusted()
        return self.right_bits == 64 and 0 <= trusted.low and trusted.high <= HIGHEST_UNSIGNED

    def trusted(self) -> "Range":
        if self.wide or self.fits:
            return self
        return Range(min(max(self.low, LOWEST), HIGHEST), min(max(self.high, LOWEST), HIGHEST))


SIGNED = Range(LOWEST, HIGHEST)


def exactly(number: int) -> Range:
    return _between(number, number, wide=True)


def of_width(bits: int, is_signed: bool) -> Range:
    return Range(-(1 << bits - 1), (1 << bits - 1) - 1) if is_signed else Range(0, (1 << bits) - 1)


def joined(one: Range, other: Range) -> Range:
    if one == other:
        return one
    wide = one.wide or other.wide
    if wide and one.is_unsigned and other.is_unsigned and max(one.high, other.high) > HIGHEST_UNSIGNED:
        return Range(0, HIGHEST_UNSIGNED, wide)
    return Range(
        min(one.low, other.low), max(one.high, other.high), wide, min(one.right_bits, other.right_bits)
    )


def widened(old: Range, new: Range) -> Range:
    """Join, in steps so large that a loop's ranges soon stop growing."""
    new = joined(old, new)
    return new._replace(
        low=next(step for step in _LOW_STEPS if step <= new.low) if new.low < old.low else new.low,
        high=next(step for step in _HIGH_STEPS if step >= new.high) if new.high > old.high else new.high,
    )


def given(value: Range, op: Op, other: Range) -> Range | None:
    """What is left of `value` where the branch `value op other` is taken. None if it never is."""
    if not (value.is_signed or value.is_unsigned) or not (other.wide or other.fits):
        return value
    low, high = {
        Op.IF_EQUAL: (other.low, other.high),
        Op.IF_LESS: (-math.inf, other.high - 1),
        Op.IF_NOT_GREATER: (-math.inf, other.high),
        Op.IF_GREATER: (other.low + 1, math.inf),
        Op.IF_NOT_LESS: (other.low, math.inf),
    }.get(op, (-math.inf, math.inf))
    low, high = max(low, value.low), min(high, value.high)
    return value._replace(low=low, high=high) if low <= high else None


def result_of(op: Op, left: Range, right: Range) -> Range:
    """The result of an integer instruction."""
    wide, right_bits = left.wide or right.wide, min(left.right_bits, right.right_bits)
    match op:
        case Op.ADD:
            return _between(left.low + right.low, left.high + right.high, wide, right_bits)
        case Op.SUBTRACT:
            return _between(left.low - right.high, left.high - right.low, wide, right_bits)
        case Op.MULTIPLY:
            corners = [a * b if a and b else 0 for a in left[:2] for b in right[:2]]
            return _between(min(corners), max(corners), wide, right_bits)
        case Op.SHIFT_LEFT:
            factor = Range(*(_power_of_two(bound) for bound in right[:2]))
            product = result_of(Op.MULTIPLY, left, factor._replace(low=min(factor.low, 1 << _FAR_BITS)))
            return product._replace(right_bits=min(64, left.right_bits + max(right.low, 0)))
        case Op.SHIFT_RIGHT:
            return _shifted_right(left.trusted(), right.trusted())
        case Op.AND:
            return _masked(left, right)
        case Op.OR | Op.XOR:
            return _mixed(left, right)
        case Op.DIVIDE:
            return _quotient(left.trusted(), right.trusted())
        case Op.MODULO:
            right = right.trusted()
            return _between(min(right.low + 1, 0), max(right.high - 1, 0), right.wide)
    assert op is Op.SIGN_EXTEND
    narrow = of_width(right.low, True)
    return Range(*left[:2]) if narrow.low <= left.low and left.high <= narrow.high else narrow


def _between(low: Any, high: Any, wide: bool, right_bits: int = 64) -> Range:
    far = 1 << _FAR_BITS
    low, high = -math.inf if low < -far else min(low, far), math.inf if high > far else max(high, -far)
    return Range(low, high, right_bits < 64 or (wide and (low < LOWEST or high > HIGHEST)), right_bits)


def _power_of_two(bits: Any) -> Any:
    return math.inf if bits > _FAR_BITS else 1 << max(bits, 0)


def _shifted_right(value: Range, count: Range) -> Range:
    counts = [min(max(bound, 0), 2 * _FAR_BITS) for bound in count[:2]]
    corners = [bound if math.isinf(bound) else bound >> each for bound in value[:2] for each in counts]
    is_whole = value.is_signed or value.is_unsigned
    right_bits = 64 if is_whole else max(value.right_bits - counts[1], 0)
    return _between(min(corners), max(corners), value.wide, right_bits)


def _masked(left: Range, right: Range) -> Range:
    masks = [each for each in (left, right) if each.low >= 0]
    if not masks:
        return _mixed(left, right)
    mask, right_bits = min(masks, key=lambda each: each.high), min(left.right_bits, right.right_bits)
    if any(each.right_bits == 64 and each.high < 1 << right_bits for each in masks):
        right_bits = 64
    high = mask.high
    for each in (left, right):
        if each.constant is not None and high <= HIGHEST_UNSIGNED:
            high = min(high, each.constant & HIGHEST_UNSIGNED)
    # What a 64-bit mask lets through stays wide, since it is meant to fill the register.
    is_wide = right_bits < 64 or (mask.wide and high > HIGHEST) or all(each.high > HIGHEST for each in masks)
    is_wide |= any(each.wide and each.constant == HIGHEST_UNSIGNED for each in masks)
    return Range(0, high, is_wide and (left.wide or right.wide), right_bits)


def _mixed(left: Range, right: Range) -> Range:
    """Any bitwise result has no more bits than the longer operand."""
    wide = left.wide or right.wide
    if wide and left.is_unsigned and right.is_unsigned and max(left.high, right.high) > HIGHEST:
        return Range(0, HIGHEST_UNSIGNED, wide)
    longest = max(left.high, right.high, -left.low - 1, -right.low - 1)
    limit = math.inf if math.isinf(longest) else 1 << longest.bit_length()
    low = 0 if min(left.low, right.low) >= 0 else -limit
    return _between(low, limit - 1, wide, min(left.right_bits, right.right_bits))


def _quotient(left: Range, right: Range) -> Range:
    if right.low < 0:
        longest = max(left.high, -left.low)
        return _between(-longest, longest, left.wide)
    divisors = [min(max(bound, 1), 1 << _FAR_BITS) for bound in right[:2]]
    corners = [bound if math.isinf(bound) else bound // each for bound in left[:2] for each in divisors]
    return _between(min(corners), max(corners), left.wide)
