"""What can be known of a register's value without running the program."""

from math import gcd
from typing import NamedTuple

from simcore.native.debug.datatypes import Kind, Part, Type, parts


class Target(NamedTuple):
    """What a pointer points to."""

    type: Type
    pointer: str  # the pointer's own name, such as "table.buckets", or ""
    is_global: bool = False  # the pointer is a global variable


class Value(NamedTuple):
    """The address of `base`, if there is one, plus `offset`, plus some multiple of `stride`."""

    base: Target | None
    offset: int = 0
    stride: int = 0

    @property
    def is_constant(self) -> bool:
        return self.base is None and not self.stride

    @property
    def alignment(self) -> int:
        """The largest power of two that is known to divide it."""
        divisor = 1 if self.base else gcd(self.offset, self.stride, 1 << 31)
        return divisor & -divisor

    def plus(self, other: "Value") -> "Value":
        if self.base and other.base:
            return UNKNOWN
        return Value(
            self.base or other.base, _signed(self.offset + other.offset), gcd(self.stride, other.stride)
        )

    def times(self, factor: int) -> "Value":
        number = UNKNOWN if self.base else self
        return Value(None, _signed(number.offset * factor), abs(_signed(number.stride * factor)))

    def either(self, other: "Value") -> "Value":
        """What holds where two paths meet."""
        if self == other or (self.base and other == NULL):
            return self
        if other.base and self == NULL:
            return other
        base = self.base
        if base != other.base:
            if not (base and other.base) or FRAME in (base, other.base):
                return UNKNOWN
            if not base.type.is_same(other.base.type):
                # A walk along a list may start from a node that lies inside its head.
                return other if self._is_a(other) else self if other._is_a(self) else UNKNOWN
            base = Target(base.type, base.pointer if base.pointer == other.base.pointer else "")
        return Value(base, self.offset, gcd(self.stride, other.stride, self.offset - other.offset))

    def refined(self, declared: "Value") -> "Value":
        """A variable's type counts, unless the code has shown more: a `long *` may point at a member."""
        assert declared.base
        if self.base is None or self.base is FRAME:
            return self if self.base or (self.is_constant and self.offset) else declared
        whole, part = self.base.type, declared.base.type
        if part.kind is Kind.OPAQUE:
            says_more = whole.kind is not Kind.OPAQUE or bool(self.base.pointer)
        elif part.is_library and not whole.is_library and whole.kind is Kind.RECORD:
            says_more = True
        elif whole.is_same(part) and not self.base.pointer:
            says_more = False
        else:
            says_more = self._is_a(declared)
        return self if says_more else declared

    def _is_a(self, other: "Value") -> bool:
        """Whether this points into a part of its target as the other does into its whole one."""
        assert other.base
        around = parts_at(self.plus(Value(None, -other.offset)), 1)
        return any(each.type.is_same(other.base.type) and not (each.offset or each.stride) for each in around)


UNKNOWN = Value(None, 0, 1)
NULL = Value(None)
FRAME = Target(Type(Kind.OPAQUE), "")  # the top of the function's own stack frame


def parts_at(pointer: Value, size: int) -> list[Part]:
    """What a pointer with a base leads to, from the whole target inwards. Empty if it cannot be told."""
    assert pointer.base
    whole, offset, stride = pointer.base.type, pointer.offset, pointer.stride
    if not whole.is_open_ended:
        if not whole.size:
            return []
        if stride and stride % whole.size == 0:
            offset, stride = offset % whole.size, 0
        elif not stride and (whole.kind is not Kind.RECORD or (pointer.base.is_global and offset > 0)):
            offset %= whole.size
        # Beyond a struct lies as often a payload or a derived class as another such struct.
        if not 0 <= offset <= whole.size - size:
            return []
    return parts(whole, offset, size, stride) if offset >= 0 else []


def _signed(number: int) -> int:
    return (number + (1 << 31)) % (1 << 32) - (1 << 31)
