"""Variables, parameters and functions mean what they mean to CPython."""

import runpy

import pytest

from simcore import CompileError, run_untimed
from tests.simcore.guest.agreement import agreed, assert_refused


@pytest.mark.parametrize(
    "body",
    [
        "if n > 10: x = 5\nreturn 100 - x",
        "if n > 10: x = (1, 2.5)\nreturn x[0]",
        "if n > 10: x = abs\nreturn x(n)",
        "if n > 10: x = n\nreturn x * 0",
        "for _ in range(n): x = 5\nreturn x",
        "for x in range(n): pass\nreturn x",
        "while n:\n if n > 5: break\n n -= 1\nelse: x = 1\nreturn x",
        "for k in (1, 2):\n if n > k: x = k\n n += x",
        "if n > 10:\n with local(Array[i32], 1) as x: pass\nreturn x[0]",
        "x: int\nreturn x",
        "if False:\n def x(): pass\nreturn x",
    ],
)
def test_a_variable_that_may_be_unassigned_is_refused(body):
    source = "x = 1\ndef main(n):\n " + body.replace("\n", "\n ") + "  # here"
    assert_refused(source, naming="x (may be|is) used before", arguments=(3,))


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        ("if n < 10: x = 5\nelse: return 0\nreturn x", 5),
        ("while True:\n x = 5\n if n: break\nreturn x", 5),
        ("for x in range(4): pass\nreturn x", 3),
        ("for k in (1, 2):\n if k == 1 or n > 5: x = k\n n += 10 * x - 10\nreturn n", 3),
    ],
)
def test_a_variable_that_every_path_assigns_has_its_latest_value(body, expected):
    assert agreed("def main(n):\n " + body.replace("\n", "\n "), arguments=(3,)) == expected


def test_a_function_in_a_variable_cannot_change_between_passes():
    source = """
    def main(n):
        f = abs
        for _ in range(2):
            n = f(n) - 5
            for k in (1, 2):
                if k == 2: f = int  # here
        return n
    """
    assert_refused(source, naming="f holds", arguments=(3,))


def test_what_a_loop_goes_through_is_evaluated_once():
    source = """
    class Node(Struct):
        visits: i32
        def visited(self):
            self.visits += 1
            return self
        def pair(self): return 1, 2

    node = memory.new(Node)
    def main():
        for _ in node.visited().pair(): pass
        return node.visits
    """
    assert agreed(source) == 1


WRAPPED = """
def doubled(function):
    @functools.wraps(function)
    def wrapper({}):
        return 2 * function(n, extra)
    return wrapper

@doubled
def add(n: int, extra: int = 5) -> int:
    return n + extra + (add(n=n - 1, extra=0) if n > 0 else 0)
"""


@pytest.mark.parametrize(
    ("parameters", "call", "expected"),
    [
        ("n: int, extra: int = 2", "add(0)", 4),
        ("n, extra=2", "add(2)", 12),
        ("extra, n", "add(7, -1)", 12),
        ("n, *, extra=3", "add(0)", 6),
    ],
)
def test_a_wrapper_has_its_own_parameters(parameters, call, expected):
    assert agreed(WRAPPED.format(parameters), f"def main(): return {call}") == expected


def test_a_wrapper_has_its_own_annotations():
    source = """
    def inner(n: float) -> float: return n
    @functools.wraps(inner)
    def main(n: int) -> int: return n + 1
    """
    assert agreed(source, arguments=(2**60,)) == 2**60 + 1


def test_a_generator_is_refused():
    source = "def count():\n return 1\n yield\ndef main(): return count()  # here"
    assert_refused(source, naming="generator")


@pytest.mark.parametrize(("edit", "is_refused"), [("n + 20", True), ("n  +  1  # a comment", False)])
def test_a_function_that_was_edited_since_the_import_is_refused(memory, tmp_path, edit, is_refused):
    file = tmp_path / "program.py"
    file.write_text("def main(n): return n + 1\n")
    main = runpy.run_path(str(file))["main"]
    file.write_text(f"def main(n): return {edit}\n")
    if is_refused:
        with pytest.raises(CompileError, match="source of main has changed"):
            run_untimed(main, 1)
    else:
        assert run_untimed(main, 1) == 2
