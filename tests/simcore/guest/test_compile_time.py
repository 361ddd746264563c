"""What is worked out at compile time must not be able to change during a run."""

import pytest

from tests.simcore.guest.agreement import agreed, assert_refused

OBJECTS = """
import random, weakref
size = memory.array(i32, 4)

class Stack:
    def __init__(self):
        self.size, self.view = size, memory.view(size, 4)
        self.rows, self.raw = self.view.reshape(2, 2), memoryview(self.view)
    def __len__(self): return self.size[0]
    def __getitem__(self, index): return self.size[index]
    def __contains__(self, number): return self.size[0] == number
    def __eq__(self, number): return self.size[0] == number
    def __gt__(self, number): return self.size[0] > number
    def __getattr__(self, name): return self.size[3]
    def __hash__(self): return self.size[0]

class Flag:
    def __bool__(self): return size[0] > 0

class Peek:
    def __get__(self, instance, owner): return size[0]

class Meta(type):
    def __len__(cls): return size[0]
    @property
    def top(cls): return size[0]

class Odd(metaclass=Meta):
    peeked = Peek()
    fetched = property(operator.attrgetter("cell.value"))
    @functools.cached_property
    def cached(self): return size[0]

class Cell(Struct):
    value: i32

class Counting:
    calls = 0
    def __len__(self):
        self.calls += 1  # counts
        return self.calls

class Draws:
    def __getitem__(self, bound): return random.randrange(bound)

class Lazy(dict):
    def __missing__(self, key): return size[0]

class Shuffled(list):
    def __iter__(self): return iter([size[0]])

class Modular(int):
    def __add__(self, other): return (int(self) + other) % 7

class Table:
    def __init__(self): self.size, self.names = size, ["a", "bb"]
    def __len__(self): return sum(len(name) for name in self.names)
    @functools.cached_property
    def bits(self): return len(bin(1024)) - 3

class Forwarding:
    def __init__(self, inner): self.inner = inner
    def __getattr__(self, name): return getattr(self.inner, name)

@dataclasses.dataclass
class Holder:
    cell: Cell

Colour, Access = enum.Enum("Colour", "RED BLUE"), enum.IntFlag("Access", "READ WRITE")
stack, flag, odd, counting, draws, lazy, table = Stack(), Flag(), Odd(), Counting(), Draws(), Lazy(), Table()
odd.cell = cast(Cell, size)
shuffled, modular, numbers, proxy = Shuffled(), Modular(5), iter([1, 2]), weakref.proxy(stack)
holders, by_name, forwarding = [Holder(odd.cell), Holder(odd.cell)], {"s": stack}, Forwarding(odd.cell)
chained, stacks, foreign = collections.UserDict(a=odd.cell), [stack], Memory().new(Cell)
"""
MAIN = """
def main():
    size[0], size[3] = 1, 4
    {}  # here
"""


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        ("len(stack), bool(stack), bool(flag), len(Odd), Odd.top", (1, True, True, 1, 1)),
        ("stack[0], stack[size[0] + 2], stack.anything, forwarding.value", (1, 4, 4, 1)),
        ("1 in stack, size[0] not in stack, 1 in (stack, 2)", (True, False, True)),
        ("stack == 1, 1 != stack, 0 < stack", (True, False, True)),
        ("stack.view[0], stack.view[-1], stack.raw[3], len(stack.view)", (1, 4, 4, 4)),
        ("stack.rows[1][1], stack.rows[1, 1], stack.rows.T[0, 0], stack.rows.shape[0]", (4, 4, 1, 2)),
    ],
)
def test_what_reads_guest_memory_reads_it_at_run_time(expression, expected):
    assert agreed(OBJECTS, MAIN.format(f"return {expression}")) == expected


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        ("len(table), table.bits, len(stacks)", (3, 10, 1)),
        ("holders[0] == holders[1], 's' in by_name, chained['a'].value", (True, True, 1)),
        ("Colour.BLUE.value, len(Colour), Colour['RED'] is Colour.RED", (2, 2, True)),
        ("~Access.READ, ~(Access.READ | Access.WRITE), size[0] | Access.WRITE", (2, 0, 3)),
    ],
)
def test_what_cannot_change_may_be_any_python(expression, expected):
    assert agreed(OBJECTS, MAIN.format(f"return {expression}")) == expected


@pytest.mark.parametrize(
    "statement",
    [
        "return odd.peeked",
        "return Odd.peeked",
        "return odd.cached",
        "return odd.fetched",
        "return lazy[0]",
        "return by_name[stack]",
        "return 1 in stacks",
        "return 1 in stack.view",
        "return 1 if stack.view else 0",
        "return stack.view == 1",
        "return stack.view.flat[0]",
        "return len(proxy)",
        "return 2 in numbers",
        "for each in shuffled: pass",
    ],
)
def test_what_may_change_and_is_not_guest_code_is_refused(statement):
    assert_refused(OBJECTS, MAIN.format(statement), naming="cannot be worked out at compile time")


def test_a_method_with_an_effect_is_not_run_at_compile_time():
    source = OBJECTS.replace("# counts", "# here")
    assert_refused(source, "def main(): return len(counting)", naming="not in guest memory")


def test_a_method_that_draws_a_random_number_is_not_run_at_compile_time():
    main = "def main(): return max(draws[99] for _ in range(999)) - min(draws[99] for _ in range(999)) > 50"
    assert agreed(OBJECTS, main)


def test_a_number_with_its_own_operators_is_not_a_plain_number():
    assert_refused(OBJECTS, MAIN.format("return modular + 4"), naming="expected a number")


def test_a_pointer_into_another_memory_is_refused():
    assert_refused(OBJECTS, MAIN.format("return foreign.value"), naming="another Memory")
