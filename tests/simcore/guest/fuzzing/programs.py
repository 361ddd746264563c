"""Random programs that always end."""

import itertools
import textwrap

from tests.simcore.guest.fuzzing.expressions import FLOATS, INTEGERS, POINTERS, UNSIGNED, Expressions

HEADER = "(fuel: int, p: Cell, g: int, x: float, a: int, b: int = 6, *, c=-3, h: int = 1, y: float = 0.25)"
RESULT = "{integer}, {unsigned}, {real}"
MAIN = """
def main(inputs, a, g, x):
    return last(2, world.cells[0], inputs[0] & {mask}, x, a, inputs[1], c=inputs[2], h=g)
"""


class Programs(Expressions):
    def __init__(self, random):
        super().__init__(random)
        self._numbers = itertools.count()
        self._nesting = self._loops = 0
        self._late = []  # this function's variables that only some paths may have assigned

    def program(self):
        """Its `main` takes three numbers in memory, and three constants."""
        functions = [self.function(name) for name in ("first", "second", "last")[self.random.randrange(3) :]]
        return "\n".join(functions) + MAIN.format(mask="MASK" if self.is_wide else "0xFFFF")

    def function(self, name):
        kind = self.pick(["plain", "inline", "recursive"])
        self._late = []
        lines = [
            "q, t, m = p.next, Pair(b, y), None",
            *(self.statement() for _ in range(self.random.randint(1, 5))),
        ]
        if kind == "recursive":
            again = f"if fuel: a, g, x = {name}(fuel - 1, q, h, y, {self.integer()}, c=a)"
            lines.insert(self.random.randint(1, len(lines)), again)
        body = textwrap.indent("\n".join([*lines, "return a ^ b ^ c ^ t.number, g ^ h, x - y"]), " ")
        self.functions.append(name)
        result = " -> tuple[int, int, float]" if kind == "recursive" else ""
        return "@inline\n" * (kind == "inline") + f"def {name}{HEADER}{result}:\n{body}\n"

    def statement(self):
        if self._late and self.dares(0.3):
            self.may_be_refused = True
            return f"c ^= {self.pick(self._late)}"
        if self.dares(0.02):
            # One that is false at compile time leaves an inlined function without a result, which is refused.
            return self.fill(["assert {condition} or p.small == 77"])
        if self._nesting < 2 and self.random.random() < 0.4:
            return self.pick(
                [self.choice, self.choice, self.counted, self.unrolled, self.tested, self.opened, self.paired]
            )()
        forms = [
            "{integer_name} = {integer}",
            "{integer_name} = {integer_name} = {integer}",
            "{integer_name} = {constant}",
            "{integer_name} {bitwise}= {integer}",
            "{unsigned_name} = {unsigned}",
            "{unsigned_name} ^= {unsigned} >> {count}",
            "{real_name} = {real}",
            "{pointer_name} = {pointer}",
            "t = {pair}",
            "{integer_name}, {real_name} = {pair}",
            "{integer_name}, {integer_place}, a = {integer}, b, {integer}",
            "(a, b), c, p, q = (b, c), a, q, p",
            "{integer_place} = {integer}",
            "{integer_place} {ring}= {integer}",
            "{pointer}.wide = {unsigned}",
            "{real_place} = {real}",
            "{real_place} *= {real}",
            "{pointer}.bag = {bag}",
            "world.stack.put({integer}, {integer})",
            "work({integer} & 7); pause(2)",
            "{late}",
            "{allocation}",
            "{array_allocation}",
            "m = {optional}",
            "if (w := {optional}) is not None: {integer_name} = w",
            "print(f'{{{integer_name}:d}} {{g:#x}}', {real_name}, {pointer}, {integer} + 0, flush=True)",
            *["{debugging}"] * 4,
            "if {condition}: return " + RESULT,
            *(["if {condition}: break", "if {condition}: continue"] * 2 if self._loops else []),
            *(["{integer_name}, {unsigned_name}, {real_name} = {call}"] if self.functions else []),
        ]
        return self.fill(forms)

    def block(self, header, is_loop=False, first=()):
        self._nesting, self._loops = self._nesting + 1, self._loops + is_loop
        statements = [*first, *(self.statement() for _ in range(self.random.randint(1, 3)))]
        self._nesting, self._loops = self._nesting - 1, self._loops - is_loop
        return f"{header.format_map(self)}:\n" + textwrap.indent("\n".join(statements), " ")

    def otherwise(self):
        return "\n" + self.block("else") if self.random.random() < 0.35 else ""

    def choice(self):
        test = self.pick(["{condition}", "{condition} {logic} {condition}", "{bag}", "{integer}"])
        second = "\n" + self.block("elif {condition}") if self.random.random() < 0.2 else ""
        return self.block("if " + test) + second + self.otherwise()

    def counted(self):
        bounds = self.pick(["{integer} & 3", "2", "{integer} % 3, {integer} & 7, 3", "{integer} & 3, -2, -2"])
        return self.block(f"for {self.integer_name()} in range({bounds})", True) + self.otherwise()

    def unrolled(self):
        items = self.pick(["(5, {integer})", "(1, 2)", "SETTINGS['weights']", "{pointer}.bumped().ends()"])
        name = self.fresh("item")
        first = [f"{self.integer_name()} ^= {name}"]
        if self.dares(0.5):
            self._late.append(kept := self.fresh("kept"))
            first += [f"if {name} == 1 or {self.condition()}: {kept} = {name}", f"b ^= {kept}"]
            self.may_be_refused = True
        return self.block(f"for {name} in {items}", True, first) + self.otherwise()

    def paired(self):
        items = self.pick(
            ["enumerate({sequence})", "enumerate({sequence}, i8(c))", "zip({sequence}, {sequence})"]
        )
        return (
            self.block(f"for {self.integer_name()}, {self.integer_name()} in {items}", True)
            + self.otherwise()
        )

    def debugging(self):
        """It changes nothing, so it must take no time. Other prints end with `flush=True`."""
        values = ["a + 0", "b ^ 77 | 1024", "x * 2.5", "y", "g + 0", "q", "p.next.wide", "c < b", "m is None"]
        values += ["halve(c)", "p.mixed", "max(a, 0) + 0", "sum(n for n in range(b & 3))", "t.real", "'text'"]
        return f"print({', '.join(self.random.sample(values, self.random.randrange(4)))})"

    def tested(self):
        passes = self.fresh("passes")
        loop = self.block(f"while {passes} < 3 and {{condition}}", True, [f"{passes} += 1"])
        return f"{passes} = 0\n{loop}{self.otherwise()}"

    def opened(self):
        if self.random.random() < 0.6:
            return self.block("with transaction('t')")
        room = self.fresh("room")
        first = [f"{room}[0], {room}[1] = a, {self.integer()}"]
        length = self.pick(["2", "({integer} & 7) + 2"])
        return (
            self.block(f"with local(Array[i32], {length}) as {room}", first=first) + f"\n b ^= {room}[c & 1]"
        )

    def late(self):
        self._late.append(name := self.fresh("late"))
        return f"{name} = {self.pick([self.constant, self.integer])()}; a ^= {name}"

    def allocation(self):
        name = self.fresh("block")
        return (
            f"{name} = world.heap.new(0, Triple); {name}.middle = {self.integer_name()}; "
            f"c = {name}.middle; world.heap.free(0, Triple, {name})"
        )

    def array_allocation(self):
        name, length = self.fresh("block"), self.fresh("length")
        return (
            f"{length} = ({self.integer()} & 3) * 90 + 1; {name} = world.heap.new(0, Array[i64], {length}); "
            f"{name}[{length} - 1] = b; world.heap.free(0, Array[i64], {name}, {length})"
        )

    def fresh(self, stem):
        return f"{stem}{next(self._numbers)}"

    def integer_name(self):
        return self.pick(INTEGERS)

    def unsigned_name(self):
        return self.pick(UNSIGNED)

    def real_name(self):
        return self.pick(FLOATS)

    def pointer_name(self):
        return self.pick(POINTERS)
