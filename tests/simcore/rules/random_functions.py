"""Compares compiled functions with CPython, which has a dict for a table and a frozenset for cores.

`python -m tests.simcore.rules.random_functions FIRST LAST` tries the random functions of those seeds.
"""

import ast
import math
import random
import sys
from collections import Counter
from types import SimpleNamespace

import numpy as np

from simcore.machine.primitives import call_address
from simcore.machine.records import table
from simcore.machine.state import Call, Core
from simcore.rules.compiler.host_code import compile_rules
from tests.simcore.rules.support import defined, indented

FAILS = "fails"
ME = 63  # the sign bit of a set of cores
HOST = """
@dataclass(frozen=True)
class Host(Rules):
    whole = per_chip(length=3)
    real = per_chip(float, length=2)
    table = per_core(Table(64, value_bits=64))
    cores = per_chip(Cores, length=2)

    def on_commit(self, me):
        whole, real, cores = self.whole, self.real, self.cores
        whole[2], real[1] = function(whole[0], whole[1], real[0], self.table[me], cores[0], cores[1])
"""


class Compiled:
    """The source's `function(a, b, x, table, some, others)`, which returns an int and a float."""

    def __init__(self, source):
        self.host = defined(HOST, defined(source))["Host"]()
        self.rules = compile_rules([self.host])

    def __call__(self, a, b, x, some=0, others=0):
        storage, calls, cores = self.rules.translation.storage, table(Call, 1), table(Core, 64)
        words = storage.fresh_words(64, 1)
        whole, real, sets = (
            words[words[storage.slot(self.host, n).number] :] for n in ("whole", "real", "cores")
        )
        whole[:2], real.view(np.float64)[0], sets[:2] = (a, b), x, (some, others)
        calls["cores"], calls["words"], calls["core_count"], calls["me"] = (
            cores.ctypes.data,
            words.ctypes.data,
            64,
            ME,
        )
        call_address(self.rules.addresses["on_commit"], calls.ctypes.data)
        return FAILS if calls["failure"][0] else (int(whole[2]), float(real.view(np.float64)[1]))


class TooWide(Exception):
    """Past 2**53 a whole number is rounded when it meets a float, and past 2**63 it wraps round."""


class _Narrowing(ast.NodeTransformer):
    def visit_BinOp(self, node):
        return ast.Call(ast.Name("narrow", ast.Load()), [self.generic_visit(node)], [])

    visit_Call = visit_BinOp


def _narrow(thing):
    if isinstance(thing, int) and abs(thing) > 2**53:
        raise TooWide
    return thing


class PlainTable(dict):
    oldest = property(lambda self: next(iter(self)))

    def get(self, key, default=0):
        return super().get(key, default)

    def add(self, key):
        self.setdefault(key, 0)

    def discard(self, key):
        self.pop(key, None)


_ATTEMPTS = [
    type("Attempt", (SimpleNamespace,), {"__hash__": lambda self: self.core})(core=n) for n in range(64)
]


def interpreted(source, narrow=True):
    tree = ast.parse(source)
    names = defined("", {"narrow": _narrow})
    exec(ast.unparse(_Narrowing().visit(tree) if narrow else tree), names)

    def call(a, b, x, some=0, others=0):
        sets = (frozenset(each for each in _ATTEMPTS if mask >> each.core & 1) for mask in (some, others))
        try:
            whole, real = names["function"](a, b, x, PlainTable(), *sets)
        except (ArithmeticError, ValueError, LookupError, AssertionError, RuntimeError, StopIteration):
            return FAILS
        return int(whole), float(real)

    return call


def are_same(one, other):
    if FAILS in (one, other):
        return one == other
    return one[0] == other[0] and (one[1] == other[1] or (math.isnan(one[1]) and math.isnan(other[1])))


class Writer:
    def __init__(self, seed):
        self.rng = random.Random(seed)
        self.helpers = 0

    def source(self):
        functions = []
        for name in ("helper_0", "helper_1", "function"):
            body = ["c, y = 1, 0.5", *self.block(2, False), "return a + b + c + len(table), x + y"]
            functions.append(f"def {name}(a, b, x, table, some, others):\n{indented(chr(10).join(body))}\n")
            self.helpers += 1
        return "".join(functions)

    def fill(self, depth, leaves, templates):
        """In a template I is a whole number, R a float, B a bool and S a set of cores."""
        template = self.rng.choice(templates if depth > 0 and self.rng.random() < 0.75 else leaves)
        kinds = {"I": self.whole, "R": self.real, "B": self.truth, "S": self.cores}
        return "".join(kinds[c](depth - 1) if c in kinds else c for c in template)

    def whole(self, depth):
        sign = self.rng.choice(["+", "-", "*", "&", "|", "^"])
        templates = [
            f"(I {sign} I)",
            f"(I {sign} B)",
            "(I // (I | 1))",
            "(I % (I | 1))",
            "(I // b)",
            "(-I)",
            "(~I)",
        ]
        templates += [
            "(I << (a & 7))",
            "(I >> (b & 127))",
            "(I ** (c & 3))",
            "(I if B else I)",
            "(I or I)",
            "(I and I)",
        ]
        templates += [
            "min(I, I, I)",
            "max((I, I))",
            "abs(I)",
            "sum((I, B, I))",
            "divmod(I, b | 1)[B]",
            "(B + B)",
        ]
        templates += [f"{name}(x + R)" for name in ("int", "round", "math.floor", "math.ceil")]
        templates += [
            "(I).bit_length()",
            "(I).bit_count()",
            "(I, I, I)[I % 6 - 3]",
            "len(S)",
            "table.get(I % 5, I)",
        ]
        if self.helpers:
            templates += [f"helper_{self.rng.randrange(self.helpers)}(I, I, R, table, others=S, some=S)[0]"]
        return self.fill(depth, ["a", "b", "c", "len(table)", f"({self.rng.randint(-9, 40)})"], templates)

    def real(self, depth):
        sign = self.rng.choice("+-*")
        templates = [
            f"(R {sign} R)",
            f"(R {sign} I)",
            f"(B {sign} R)",
            "(R / x)",
            "(I / (I | 1))",
            "float(I)",
            "(-R)",
        ]
        templates += ["abs(R)", "max(R, R)", "min(R, R)", "math.sqrt(abs(R))", "(R if B else R)", "(R or R)"]
        return self.fill(depth, ["x", "y", "0.5", "(-2.25)"], templates)

    def truth(self, depth):
        sign = self.rng.choice(["<", "<=", "==", "!=", ">", ">="])
        templates = [
            f"(I {sign} I)",
            f"(R {sign} R)",
            f"(I {sign} R)",
            f"(I < I {sign} I)",
            "(not I)",
            "bool(R)",
        ]
        templates += [
            "(B and B)",
            "(B or B)",
            "(B ^ B)",
            "(I in (I, 2, I))",
            "(I not in [1, I])",
            "(a in {0, 3})",
        ]
        templates += ["(I % 5 in table)", "bool(table)", "(S == S)", "(S != S)", "(not S)", "(B is B)"]
        return self.fill(depth, ["(a < b)", "(c & 1 == 0)", "(x > 0)", "(1 < 2)"], templates)

    def cores(self, depth):
        return self.fill(depth, ["some", "others"], ["(S | S)", "(S & S)", "(S - S)", "(S if B else S)"])

    def block(self, depth, in_loop):
        return [line for _ in range(self.rng.randint(1, 3)) for line in self.statement(depth, in_loop)]

    def statement(self, depth, in_loop):
        def line(*templates):
            return self.fill(3, templates, templates)

        def inside(is_loop=in_loop):
            return [f"    {each}" for each in self.block(depth - 1, is_loop)]

        name, kind = self.rng.choice("abc"), self.rng.randrange(12 if depth else 5)
        if kind < 3:
            return [
                line(f"{name} = I", f"{name} ^= I", "x = R", "y += R", "a, b = b, I", "some = S", "c = a = I")
            ]
        if kind == 3:
            changes = ["table[I % 5] = I", "table.add(I % 5)", "table.discard(I % 5)"] * 3
            return [line(*changes, "table[a % 5] += I", "del table[b % 5]", "c = table.oldest")]
        if kind == 4:
            return [
                line("if B:"),
                "    " + line("return I, R", "assert B", *["break", "continue"] * 2 * in_loop),
            ]
        if kind < 7:
            return [
                line("if B:", "if I:"),
                *inside(),
                line("elif B:", "elif S:"),
                *inside(),
                "else:",
                *inside(),
            ]
        if kind == 7:
            return [
                line("match I % 4:"),
                "  case 0 | 1:",
                *inside(),
                line("  case 2 if B:", "  case _:"),
                *inside(),
            ]
        if kind == 8:
            count = f"n{depth}"
            return [f"{count} = 0", line(f"while {count} < 3 and B:"), f"    {count} += 1", *inside(True)]
        if kind == 9:
            return [line("for each in S:"), line("    c ^= each.core * (each in S)")]
        if kind == 10:
            return ["for key in table:", "    c = (c * 7 + key + table[key]) % 1001"]
        return [
            line(*(f"for {name} in {x}:" for x in ("range(I % 4)", "range(3, I % 4, -2)", "(I, I)"))),
            *inside(True),
        ]


def try_seed(seed):
    """Count how the samples ended. Raises an AssertionError if one differs."""
    writer = Writer(seed)
    source, rng, outcomes = writer.source(), writer.rng, Counter()
    compiled, expected = Compiled(source), interpreted(source)
    for _ in range(30):
        whole = [rng.randint(-bound, bound) for bound in rng.choices([3, 50, 10**6], k=2)]
        real = rng.choice([0.0, 2.5, -3.5, rng.uniform(-99, 99)])
        arguments = *whole, real, *(rng.choice([0, 6, rng.getrandbits(64) - 2**63]) for _ in range(2))
        try:
            wanted = expected(*arguments)
        except TooWide:
            continue
        assert are_same(compiled(*arguments), wanted), (arguments, compiled(*arguments), wanted)
        outcomes[FAILS if wanted == FAILS else "same"] += 1
    return outcomes


if __name__ == "__main__":
    total = Counter()
    for seed in range(int(sys.argv[1]), int(sys.argv[2])):
        try:
            total += try_seed(seed)
        except Exception as error:
            print(seed, repr(error), flush=True)
        if seed % 20 == 19:
            print(seed, dict(total), flush=True)
