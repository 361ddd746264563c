"""Each construct means what it does in CPython."""

import itertools
import math

import numpy as np
import pytest

from simcore import Policy, simulate
from simcore.rules.compiler import arithmetic
from tests.simcore.rules.random_functions import FAILS, Compiled, are_same, interpreted, try_seed
from tests.simcore.rules.support import class_source, defined, indented, rule
from tests.support import EXACT, scenario

WHOLE = [0, 1, -1, 2, -3, 7, 63, 64, 65, 2**53 + 1, 2**63 - 1, -(2**63)]
REAL = [0.0, -0.0, 0.5, -0.5, 1.5, 2.5, -2.5, 0.49999999999999994, 1e18, math.inf, -math.inf, math.nan]


def function(body):
    return f"def function(a, b, x, table, some, others):\n{indented(body)}\n"


def wrapped(outcome):
    return outcome if outcome == FAILS else ((outcome[0] + 2**63) % 2**64 - 2**63, outcome[1])


@pytest.mark.parametrize("seed", range(4))
def test_random_functions_agree_with_cpython(seed):
    assert try_seed(seed).total() > 0


def test_the_comparison_notices_a_wrong_operator(monkeypatch):
    monkeypatch.setitem(arithmetic._BITWISE, "^", "or_")
    with pytest.raises(AssertionError):
        for seed in range(4):
            try_seed(seed)


@pytest.mark.parametrize(
    "expression",
    [
        *(f"a {sign} b" for sign in ("+", "-", "*", "//", "%", ">>", "<")),
        *("a << b % 200 - 9", "a ** (b % 70)", "abs(a) + -b", "a.bit_length() + 100 * b.bit_count()"),
        "round(a) + math.floor(b)",
    ],
)
def test_whole_numbers_wrap_round_at_64_bits(expression):
    source = function(f"return {expression}, 0.0")
    compiled, expected = Compiled(source), interpreted(source, narrow=False)
    for a, b in itertools.product(WHOLE, WHOLE):
        assert compiled(a, b, 0.0) == wrapped(expected(a, b, 0.0)), (a, b)


@pytest.mark.parametrize(
    "results",
    [
        "int(x), 1 / x",
        "round(x), math.sqrt(x)",
        "3 * math.floor(x) + math.ceil(x), -x",
        "bool(x) + 2 * (x != x) + 4 * (x <= 0.5) + 8 * (not x > 0), max(x, 1) - min(1, x)",
        "x < float('inf'), math.copysign(2, -1) * math.log2(8) * abs(x)",
    ],
)
def test_floats_at_their_edges(results):
    source = function(f"return {results}")
    compiled, expected = Compiled(source), interpreted(source, narrow=False)
    for x in REAL:
        assert are_same(compiled(0, 0, x), expected(0, 0, x)), x


@pytest.mark.parametrize(
    "source",
    [
        function("while True:\n a += 1\n last = a * 2\n if a > b:\n  break\nreturn last, x"),
        function("pair = (a, 1.5) if a > b else (b, x)\nreturn pair"),
        function("count: int\ncount = (5, 6, 7)[a]\nreturn count, x"),
        function("table[1] = table[2] = 0\nfor key in table:\n table.discard(a)\nreturn len(table), x"),
        function("table[1] = table[2] = 0\nfor key in table:\n table[key] = a\nreturn table[2], x"),
    ],
)
def test_statements(source):
    compiled, expected = Compiled(source), interpreted(source)
    for a, b in itertools.product(range(-4, 5), (0, 2)):
        assert compiled(a, b, 0.25, 6) == expected(a, b, 0.25, 6), (a, b)


def paused(*rules):
    """The cycles for which the rules make one transaction pause."""
    result = simulate(scenario("begin X, commit"), Policy(rules=rules), EXACT)
    assert result.status == "ok", result.message
    return result.backoff - 1


PAUSES_ONCE = """
asked = per_core()

def may_begin(self, me):
    self.asked[me] += 1
    if self.asked[me] == 1:
        me.pause({})
        return Start.LATER
"""
MODE = "class Mode(enum.Enum):\n SLOW = 40\n FAST = 2"


def pausing(expression, members="", before="", **parameters):
    return rule(members + PAUSES_ONCE.format(expression), before, **parameters)


@pytest.mark.parametrize(
    ("expression", "members", "before"),
    [
        ("self.mode.value", "mode: Mode = Mode.SLOW", MODE),
        ("40 if self.mode is Mode.SLOW and self.mode != Mode.FAST else 2", "mode: Mode = Mode.SLOW", MODE),
        ("40 * (self.mode in ('a', 'b'))", "mode: Literal['a', 'b', 'c'] = 'b'", ""),
        ("40 if self.limit is None else self.limit", "limit: int | None = None", ""),
        ("self.delays[me.core - 1]", "delays: tuple = (1, 40)", ""),
        ("Mine.LONG + self.LONG", "LONG = 20", ""),
        ("self._twice(20)", "@staticmethod\ndef _twice(n): return 2 * n", ""),
        ("self._long()", "LONG = 40\n@classmethod\ndef _long(cls): return cls.LONG", ""),
        ("self.long", "n: int = 20\n@property\ndef long(self): return 2 * self.n", ""),
        ("self.long", "@functools.cached_property\ndef long(self): return len('x' * 40)", ""),
        ("scaled(me.core + 4, by=TEN)", "", "TEN = 10\ndef scaled(n, by=1): return n * by"),
        ("5 * 2 ** (me.aborts + 3)", "", ""),
    ],
)
def test_parameters_constants_and_helpers(expression, members, before):
    assert paused(pausing(expression, members, before)) == 40


def test_a_parameter_can_come_from_numpy():
    assert paused(pausing("self.n + me.core", "n: int", n=np.int64(40))) == 40


def test_what_a_loop_goes_over_is_evaluated_once():
    members = """
calls = per_chip()
def _counted(self):
    self.calls.value += 40
    return Cores()
def _calls(self, me):
    for _ in self._counted().older_than(me):
        pass
    return self.calls.value
"""
    assert paused(pausing("self._calls(me)", members)) == 40


def test_a_rule_need_not_be_a_dataclass_and_is_compiled_again_when_it_changes():
    members = "def __init__(self, n):\n self.n = n" + PAUSES_ONCE.format("self.n")
    mine = defined(f"class Mine(Rules):\n{indented(members)}")["Mine"](40)
    assert paused(mine) == 40
    mine.n = 50
    assert paused(mine) == 50


def test_each_rule_has_its_own_state_even_if_it_is_listed_twice():
    mine, twin = pausing("40"), pausing("50")
    assert paused(mine, twin) == 40 + 1 + 50
    assert paused(mine, mine) == paused(mine, type(mine)()) == 40 + 1 + 40


def test_super_reaches_the_hooks_of_the_parent_and_of_rules():
    names = defined(class_source(PAUSES_ONCE.format(30)))
    child = """
    class Child(Mine):
        def may_begin(self, me):
            start = super().may_begin(me)
            if start is Start.LATER:
                me.pause(10)
            return start

        def on_commit(self, me):
            super().on_commit(me)
    """
    assert paused(defined(child, names)["Child"]()) == 40


def test_what_a_later_cell_redefines_takes_effect():
    curve = "@dataclass(frozen=True)\nclass Curve:\n def at(self): return {}"
    names = defined(f"BASE = 1\ndef helper(): return 10\n{curve.format(100)}")
    defined(class_source("curve: object" + PAUSES_ONCE.format("BASE + helper() + self.curve.at()")), names)
    for cell, cycles in [
        ("", 111),
        ("BASE = 2", 112),
        ("def helper(): return 20", 122),
        (curve.format(200), 222),
        (class_source("curve: object" + PAUSES_ONCE.format(7)), 7),
    ]:
        defined(cell, names)
        assert paused(names["Mine"](names["Curve"]())) == cycles


def test_a_variable_of_the_enclosing_function_is_read_again():
    body = f"{class_source(PAUSES_ONCE.format('cycles'))}\nfor cycles in (40, 50):\n yield Mine()"
    assert [paused(each) for each in defined(f"def rules():\n{indented(body)}")["rules"]()] == [40, 50]
