"""Structs and NamedTuples that give an operation their own meaning."""

import pytest

from tests.simcore.guest.agreement import agreed, assert_refused

STRUCTS = """
class Bag(Struct):
    count: i32
    next: "Bag"
    def __len__(self) -> int: return self.count
    def __getitem__(self, index): return self.count + index
    def __contains__(self, number): return number < self.count

class Flag(Struct):
    raised: i32
    def __bool__(self) -> bool: return self.raised != 0
    def __len__(self) -> int: return 3

class Key(Struct):
    number: i32
    next: "Key"
    def __eq__(self, other: "Key") -> bool: return other is not None and self.number == other.number
    def __lt__(self, other): return other.number - self.number

class Careful(Struct):
    number: i32
    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Careful):
            return NotImplemented
        return self.number == other.number

class Span(NamedTuple):
    start: int
    stop: int
    def __len__(self) -> int: return self.stop - self.start
    def __getitem__(self, index): return self.start + index
    def __contains__(self, number): return self.start <= number < self.stop
    def __eq__(self, other): return self.start == other.start

class Hidden(collections.namedtuple("Hidden", "low high")):
    @property
    def low(self): return -1

class Base(Struct):
    next: "Base"
    LEGS = 2
    def sound(self): return 1

class Derived(Base):
    LEGS = 4
    def sound(self): return 2
    def __bool__(self): return False

def listen(animal: Base): return animal.sound(), animal.LEGS, not animal
def measure(pair: tuple[int, int]): return len(pair)

empty, full, flag, careful = memory.new(Bag), memory.new(Bag), memory.new(Flag), memory.new(Careful)
one, same, other, base, derived = map(memory.new, (Key, Key, Key, Base, Derived))
full.count, other.number = 5, 9
"""


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        ("1 if empty else 0, 1 if full else 0, 1 if full.next else 0", (0, 1, 0)),
        ("bool(flag), not flag, len(flag)", (False, True, 3)),
        ("(empty or full).count, (empty and full).count", (5, 0)),
        ("len(full), full[2], 4 in full, 5 not in full", (5, 7, True, True)),
        ("one == same, one != same, one == other", (True, False, False)),
        (
            "one == NULL, one.next == one, one.next == same.next, one.next != NULL",
            (False, False, True, False),
        ),
        ("one in (other, same), one in (other, NULL)", (True, False)),
        ("one < other, one > other, one < same < other", (9, -9, 0)),
        ("careful == NULL, NULL != careful", (False, True)),
        ("len(Span(10, n)), bool(Span(n, n)), Span(10, n)[5], 12 in Span(10, n)", (7, False, 15, True)),
        ("Span(1, 2) == Span(1, n)", True),
        ("Hidden(n, n).low, Hidden(n, n).high", (-1, 17)),
        ("listen(base), listen(derived)", ((1, 2, False), (2, 4, True))),
        ("listen(cast(Base, derived))", (1, 2, False)),
        ("measure(Span(10, n))", 7),
        ("isinstance(full.next, Bag), isinstance(derived, Base), isinstance(n, Bag)", (False, True, False)),
    ],
)
def test_the_classs_own_method_is_used(expression, expected):
    assert agreed(STRUCTS, f"def main(n): return {expression}", arguments=(17,)) == expected


def test_a_pointer_that_goes_through_memory_takes_the_fields_class_as_under_cpython():
    source = """
    def main():
        base.next = derived
        first = compare_and_swap(one, "next", NULL, same)
        return base.next.sound(), first, compare_and_swap(one, "next", one, one)
    """
    assert agreed(STRUCTS, source) == (1, True, False)


def test_an_override_that_is_never_used_changes_nothing():
    source = """
    def length(first: Base):
        node, count = first, 0
        while node is not NULL:
            node, count = node.next, count + 1
        return count

    def main(): return length(derived)
    """
    assert agreed(STRUCTS, source) == 1


ODD = """
class Guarded(Struct):
    value: i32
    def __setattr__(self, name, value): super().__setattr__(name, value)
class Watched(Struct):
    value: i32
    def __getattribute__(self, name): return super().__getattribute__(name)
class Ring(Array[i32]):
    def __getitem__(self, index): return super().__getitem__(index % 2)
    def __add__(self, count): return self
class Backwards(NamedTuple):
    first: int
    second: int
    def __iter__(self): return iter((self.second, self.first))
class Sorted(collections.namedtuple("Sorted", "low high")):
    def __new__(cls, low, high): return super().__new__(cls, min(low, high), max(low, high))
guarded, watched, ring = memory.new(Guarded), memory.new(Watched), cast(Ring, memory.array(i32, 2))
"""


@pytest.mark.parametrize(
    ("statement", "problem"),
    [
        ("guarded.value = 1", "__setattr__"),
        ("return watched.value", "__getattribute__"),
        ("return ring[n]", "__getitem__"),
        ("ring[n] += 1", "__getitem__"),
        ("return ring + 1", "__add__"),
        ("a, b = Backwards(1, n)", "__iter__"),
        ("for each in Backwards(1, n): pass", "__iter__"),
        ("return Sorted(n, 1)", "__new__"),
        ("return Span(1, 2) != Span(1, n)", "needs a __ne__"),
        ("return (derived if n else base).sound()", "may be a Derived, whose sound differs"),
        ("animal: Base = derived; return not animal", "may be a Derived"),
        ("animal: Base = derived; return isinstance(animal, Derived)", "may be a Derived"),
        ("method = base.sound", "not a field"),
        ("return 1 if n.imag else 0", "not a field"),
    ],
)
def test_a_method_that_cannot_be_followed_is_refused(statement, problem):
    assert_refused(STRUCTS, ODD, f"def main(n):\n {statement}  # here", naming=problem, arguments=(3,))
