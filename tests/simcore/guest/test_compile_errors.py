import runpy

import pytest

from simcore import CompileError, run_untimed
from tests.support import define

PREAMBLE = """
import random
generator = random.Random(1)
class Node(Struct):
    key: i32
    weight: f64

def endless(number):
    return endless(number)

def main(node: Node, number: int):
"""
FIRST_LINE = PREAMBLE.count("\n") + 1

# The fault is on each body's last line.
REFUSED = {
    "x = [number]": "outside the guest language; for a few values use a tuple",
    "del number": "outside the guest language",
    "x = {}": "build a table in guest memory",
    "x = Node()": r"write heap.new\(tid, Node\)",
    "x = str(number)": "text exists only in print",
    "x = f'{number}'": "only in print, assert or raise",
    "print(f'{number:.2s}')": "ValueError",
    "print(endless)": "cannot be printed",
    "x = range(number)": "in the header of a for",
    "x = len(cast(Array[i32], node))": "keep its length n beside it",
    "x = random.gauss(0, 1)": "work the values out in setup",
    "random.shuffle(node)": r"swap a\[i\]",
    "x = generator.random()": "a generator of its own",
    "x = random.randrange(2**64)": r"use random.getrandbits\(64\)",
    "x = max((1, 2), key=abs)": "write a for loop",
    "with local(Array[i32]): pass": "and a length",
    "for i in reversed(enumerate((1, 2))): pass": "put it inside enumerate",
    "x = sin(1.0)": "sin cannot be called",
    "x = missing": "missing is not defined",
    "node.kye = 1": "Node has no field kye",
    "x = node.kye": "Node has no field or attribute kye",
    "node.key = 1.5": "expected int, not float",
    "x = 1\nx = 0.5": "x holds int, and cannot take float",
    "x = None\nx.key = 1": "declare that, as in",
    "x = 'a'\nx = 'b'": "use a number or an IntEnum",
    "if number: x = number\nreturn x": "x may be used before it is assigned",
    "x = node + 1": "expected a number, not Node",
    "x = node < node": "pointers compare only",
    "x = node.weight % 2": "takes only integers",
    "x = number**0.3": "an exponent is an integer or 0.5",
    "x = node if number else 1.0": "Node on one path and float on another",
    "x = ('a', 'b')[number]": "of one type",
    "x = (1, 2)[2]": "IndexError",
    "for i in range(0, 9, 0): pass": "step must not be 0",
    "for i in node: pass": "for takes range",
    "transaction('t')": "belong in a with statement",
    "with open('f'): pass": "takes transaction",
    "Node.key = 1": "not in guest memory",
    "a, b = number": "cannot be unpacked",
    "main(number, number)": "argument node: expected Node, not int",
    "work()": "missing a required argument",
    "compare_and_swap(node, 'weight', 0.0, 1.0)": "not a float",
}


@pytest.mark.parametrize(("body", "problem"), REFUSED.items())
def test_what_is_outside_the_language_is_refused_with_its_file_and_line(memory, body, problem):
    lines = body.splitlines()
    names = define(PREAMBLE + "".join(f"    {line}\n" for line in lines))
    with pytest.raises(CompileError, match=problem) as refusal:
        run_untimed(names["main"], memory.new(names["Node"]), 1)
    assert str(refusal.value).startswith(
        f"{names['main'].__code__.co_filename}:{FIRST_LINE + len(lines) - 1}: "
    )


def test_an_error_in_a_callee_points_into_the_callee(memory):
    names = define(PREAMBLE + "    endless(number)\n")
    with pytest.raises(CompileError, match=r">:9: endless is recursive"):
        run_untimed(names["main"], memory.new(names["Node"]), 1)


def test_a_function_that_moved_in_its_file_since_the_import_is_refused(memory, tmp_path):
    file = tmp_path / "program.py"
    file.write_text("def one(): return 1\ndef two(): return 2\n")
    one = runpy.run_path(str(file))["one"]
    file.write_text("def two(): return 2\ndef one(): return 1\n")
    with pytest.raises(CompileError, match="source of one has changed"):
        run_untimed(one)
