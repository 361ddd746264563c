"""The compiler agrees with CPython on random programs of the subset."""

import textwrap

from hypothesis import given, note, settings
from hypothesis import strategies as st

from simcore import run_untimed
from simcore.guest import Memory
from tests.support import define

PREAMBLE = """
class Cell(Struct):
    small: i8
    wide: i64
    single: f32
    next: "Cell"
    halves: Array[u16] = field(length=4)
    words: Array[i32] = field(length=4)
    reals: Array[f64] = field(length=4)
"""
INTEGERS, FLOATS, POINTERS = ("a", "b", "c"), ("x", "y"), ("p", "q")
CONSTANTS = (0, 1, -1, 2, 3, 7, 8, 63, 255, -128, 2**31, 2**63 - 1, -(2**63))


class Writer:
    """Writes functions that terminate and never fault. Each can call those before it."""

    def __init__(self, random):
        self.pick, self.random, self.callable = random.choice, random, []

    def integer(self, depth):
        def sub():
            return self.integer(depth - 1)

        leaves = [lambda: self.pick(INTEGERS)] * 3 + [lambda: f"({self.pick(CONSTANTS)})"]
        inner = [
            lambda: f"i64({sub()} {self.pick('+-*')} {sub()})",
            lambda: f"({sub()} {self.pick('&|^')} {sub()})",
            lambda: f"i64({sub()} {self.pick(['//', '%'])} ({sub()} or 4))",
            lambda: f"i64({sub()} {self.pick(['<<', '>>'])} ({sub()} & 127))",
            lambda: f"{self.pick(['i8', 'u8', 'i16', 'u32', 'i32'])}({self.pick(['-', '~', ''])}{sub()})",
            lambda: f"({sub()} if {self.condition(depth - 1)} else {sub()})",
            lambda: f"{self.pick(['min', 'max'])}({sub()}, {sub()})",
            lambda: f"i64(abs({sub()}))",
            lambda: f"({sub()} {self.pick(['and', 'or'])} {sub()})",
            lambda: f"int({self.condition(depth - 1)})",
            lambda: f"{self.pick(['int', 'floor'])}(max(-1e9, min(1e9, {self.real(depth - 1)})))",
            lambda: self.integer_place(depth - 1),
        ]
        if self.callable:
            inner.append(lambda: f"{self.call(depth - 1)}[0]")
        return self.pick(inner if depth > 0 and self.random.random() < 0.8 else leaves)()

    def real(self, depth):
        def sub():
            return self.real(depth - 1)

        leaves = [lambda: self.pick(FLOATS), lambda: f"({self.pick([0.0, -0.0, 0.1, -2.5, 1e30])})"]
        inner = [
            lambda: f"({sub()} {self.pick('+-*')} {sub()})",
            lambda: f"({sub()} / ({sub()} or 3.0))",
            lambda: f"(i32({self.integer(depth - 1)}) {self.pick('+*')} {sub()})",
            lambda: f"{self.pick(['f32', 'abs', '-'])}({sub()})",
            lambda: f"sqrt(abs({sub()}))",
            lambda: self.real_place(depth - 1),
        ]
        return self.pick(inner if depth > 0 and self.random.random() < 0.8 else leaves)()

    def condition(self, depth):
        def relation():
            return self.pick(["<", "<=", ">", ">=", "==", "!="])

        forms = [
            lambda: f"({self.integer(depth)} {relation()} {self.integer(depth)})",
            lambda: f"({self.real(depth)} {relation()} {self.real(depth)})",
            lambda: f"({self.integer(0)} {relation()} {self.integer(depth)} {relation()} {self.integer(0)})",
            lambda: f"({self.pointer()} {self.pick(['==', '!='])} {self.pointer()})",
            lambda: f"(not {self.integer(depth)})",
        ]
        if depth > 0:
            forms.append(
                lambda: f"({self.condition(0)} {self.pick(['and', 'or'])} {self.condition(depth - 1)})"
            )
        return self.pick(forms)()

    def pointer(self):
        return self.pick(POINTERS) + self.pick(["", "", ".next"])

    def integer_place(self, depth):
        index = self.pick([f"{self.integer(depth)} % 4", f"({self.integer(0)} & 1) + 2"])
        return f"{self.pointer()}.{self.pick(['small', 'wide', f'halves[{index}]', f'words[{index}]'])}"

    def real_place(self, depth):
        return f"{self.pointer()}.{self.pick(['single', f'reals[{self.integer(depth)} & 3]'])}"

    def call(self, depth):
        arguments = [self.integer(depth), self.integer(0), self.integer(0), self.real(depth), self.real(0)]
        return f"{self.pick(self.callable)}({', '.join(arguments)}, {self.pointer()}, {self.pointer()})"

    def statement(self, depth, in_loop):
        def block(header, loop=in_loop):
            return f"{header}:\n{self.block(depth - 1, loop)}"

        counter = f"n{depth}"
        forms = [
            lambda: f"{self.pick(INTEGERS)} = {self.integer(2)}",
            lambda: f"{self.pick(INTEGERS)} = {self.integer(0)}",
            lambda: f"{self.pick(INTEGERS)} ^= {self.integer(1)}",
            lambda: f"{self.pick(FLOATS)} = {self.real(2)}",
            lambda: f"{self.pick(POINTERS)} = {self.pointer()}",
            lambda: (
                f"{self.pick(INTEGERS)}, {self.integer_place(0)}, a = {self.integer(0)}, b, {self.integer(1)}"
            ),
            lambda: f"{self.integer_place(1)} {self.pick(['=', '+=', '|='])} {self.integer(2)}",
            lambda: f"{self.real_place(1)} {self.pick(['=', '*='])} {self.real(1)}",
            lambda: f"if {self.condition(1)}: return {self.integer(1)}, {self.real(0)}",
        ]
        if in_loop:
            forms.append(lambda: f"if {self.condition(0)}: {self.pick(['break', 'continue'])}")
        if self.callable:
            forms.append(lambda: f"{self.pick(INTEGERS)}, {self.pick(FLOATS)} = {self.call(1)}")
        if depth > 0:
            forms += [
                lambda: block(f"if {self.condition(1)}") + self.pick(["", "\n" + block("else")]),
                lambda: block(f"for {self.pick(INTEGERS)} in range({self.integer(1)} & 3)", True),
                lambda: (
                    block(f"for {self.pick(INTEGERS)} in (5, {self.integer(0)})", True) + "\n" + block("else")
                ),
                lambda: (
                    f"{counter} = 0\n"
                    + block(f"while {counter} < 3 and {self.condition(0)}", True).replace(
                        ":", f":\n {counter} += 1", 1
                    )
                ),
                lambda: block("with transaction('t')"),
            ]
        return self.pick(forms)()

    def block(self, depth, in_loop):
        statements = [self.statement(depth, in_loop) for _ in range(self.random.randint(1, 3 + depth))]
        return textwrap.indent("\n".join(statements), " ")

    def program(self):
        functions = []
        for name in ("first", "second", "main"):
            decorator = self.pick(["", "@inline\n"])
            header = f"def {name}(a: int, b: int, c: int, x: float, y: float, p: Cell, q: Cell):"
            body = self.block(2 if name == "main" else 1, False)
            functions.append(f"{decorator}{header}\n{body}\n return a ^ b ^ c ^ p.small, x - y\n")
            self.callable.append(name)
        return PREAMBLE + "\n".join(functions)


def outcome(names, call, numbers):
    """The result and every field, as text in which all NaNs are alike."""
    memory = Memory()
    with memory.activate():
        cells = [memory.new(names["Cell"]) for _ in range(3)]
        for cell, following in zip(cells, cells[1:] + cells[:1], strict=True):
            cell.next = following
        integer, real = call(names["main"], *numbers, cells[0], cells[1])
    arrays = [(cell.halves, cell.words, cell.reals) for cell in cells]
    fields = [(cell.small, cell.wide, cell.single) for cell in cells]
    return repr(
        (int(integer), real, fields, [memory.view(each, 4).tolist() for own in arrays for each in own])
    )


words = st.integers(-(2**63), 2**63 - 1)


@settings(max_examples=200, deadline=None, derandomize=True, database=None)
@given(st.randoms(use_true_random=True), st.tuples(words, words, words, st.floats(), st.floats()))
def test_compiled_code_gives_the_result_and_the_memory_that_cpython_gives(random, numbers):
    source = Writer(random).program()
    note(source)
    names = define(source)
    interpreted = outcome(names, lambda function, *arguments: function(*arguments), numbers)
    assert outcome(names, run_untimed, numbers) == interpreted
