"""Guest code for integers up to 2^64 - 1, which the machine's signed instructions would misread.

Each operand comes as its register's bits, with a constant that says whether those are unsigned.
"""

from simcore.guest.intrinsics import inline

_SIGN_BIT = -(2**63)


def order(left: int, left_is_unsigned: bool, right: int, right_is_unsigned: bool) -> tuple[int, int]:
    """Two signed numbers that compare as these do."""
    if left_is_unsigned and right_is_unsigned:
        return left ^ _SIGN_BIT, right ^ _SIGN_BIT
    if left_is_unsigned and left < 0:
        return 1, 0
    if right_is_unsigned and right < 0:
        return 0, 1
    return left, right


def shift_right(bits: int, count: int) -> int:
    return _half(bits) >> count - 1 if count else bits


def to_float(bits: int) -> float:
    """Both terms are exact, so the sum is rounded once."""
    return (bits >> 32 & 0xFFFFFFFF) * 4294967296.0 + (bits & 0xFFFFFFFF)


def divide(left: int, left_is_unsigned: bool, right: int, right_is_unsigned: bool) -> tuple[int, int]:
    """The quotient and the remainder."""
    if right_is_unsigned and right < 0:
        if left_is_unsigned:
            return (1, left - right) if right <= left < 0 else (0, left)
        return (-1, left + right) if left < 0 else (0, left)
    if not left_is_unsigned or left >= 0:
        return left // right, left % right
    quotient, rest = _half(left) // right * 2, _half(left) % right
    more = rest + (left & 1)  # rest + more is left over, but may not fit
    if (more >= right - rest) if right > 0 else (more <= right - rest):
        return quotient + 1, rest + more - right
    if right < 0 < rest + more:
        return quotient - 1, rest + more + right
    return quotient, rest + more


@inline
def _half(bits: int) -> int:
    return bits >> 1 & ~_SIGN_BIT
