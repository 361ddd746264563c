"""Random expressions, which stay clear of the differences that docs/guest-language.md lists."""

INTEGERS, UNSIGNED, FLOATS, POINTERS = "abc", "gh", "xy", "pq"
CONSTANTS = (0, 1, -1, 2, 3, 7, 8, 63, 64, 255, -128, 2**31, 2**32 - 1, 2**62, 2**63 - 1, -(2**63), True)
LARGE = (2**63, 2**63 + 1, 2**64 - 1, 2**64 - 59, 0x9E3779B97F4A7C15)
HUGE = (2**64, 2**64 + 1, 2**65 - 1, 10**30, 2**300, -(2**63) - 1, -(2**64), -(10**30))
RELATIONS = ("<", "<=", ">", ">=", "==", "!=")


class Expressions:
    """A form is a template, in which `{integer}` stands for what the method of that name writes."""

    def __init__(self, random):
        self.random, self.pick = random, random.choice
        self.is_wide = random.random() < 0.5  # whether constants from 2^63 up occur
        self.is_daring = random.random() < 0.25  # whether forms that may be refused, or may fault, occur
        self.may_be_refused = False
        self.functions = []  # those that can be called
        self.depth = 0

    def __getitem__(self, name):
        return getattr(self, name)()

    def fill(self, forms, leaves=None):
        """One of the forms, or of the leaves as the nesting grows."""
        is_leaf = leaves and self.random.random() < 0.3 * self.depth
        self.depth += 1
        text = self.pick(leaves if is_leaf else forms).format_map(self)
        self.depth -= 1
        return text

    def dares(self, chance):
        return self.is_daring and self.random.random() < chance

    def integer(self):
        """It fits a signed register."""
        if self.is_wide and self.dares(0.01):
            return self.doubtful()
        if self.dares(0.01):
            return self.fill(["i64({integer} // {integer})", "({integer} >> i8({integer}))"], ["a"])
        forms = [
            "i64({integer} {ring} {integer})",
            "({integer} {bitwise} {integer})",
            "i64({integer} {division} ({integer} or 4))",
            "i64({integer} {division} ({constant} or 16))",
            "i64({integer} << ({integer} & 127))",
            "({integer} >> {count})",
            "{width}({sign}{integer})",
            "{width}({integer} {ring} {integer} {ring} {constant})",
            "({integer} if {condition} else {integer})",
            "{extreme}({integer}, {integer}, {constant})",
            "i64(abs({integer}))",
            "({integer} {logic} {integer})",
            "int(bool({condition}))",
            "({integer} {relation} {integer})",
            "i64({rounding}(max(-1e9, min(1e9, {real}))))",
            "{integer_place}",
            "{integer_place}",
            "{pointer}.mixed",
            "{pair}.number",
            "({pair} < {pair})",
            "({integer}, {real}, {integer})[-1]",
            "{helper}",
            "{natural}",
            "{natural}",
            *(["{call}[0]"] if self.functions else []),
            *(["{narrowed}"] * 5 if self.is_wide else []),
        ]
        return self.fill(forms, [*INTEGERS, *INTEGERS, "{constant}", "{constant}", "p.wide"])

    def helper(self):
        return self.fill(
            [
                "scramble({integer})",
                "scramble(key={integer}, number={integer})",
                "twice(halve, {integer})",
                "twice(scramble, {integer})",
                "weigh({bag})",
                "weigh(world.sack)",
                "len(world.stack)",
                "world.stack[{integer}]",
                "int(world.stack.view[2])",
                "world.sack[{integer}]",
                "SETTINGS['weights'][-1]",
                "(sizeof(Triple) + len(SETTINGS) + 3**4)",
                "(address_of({pointer}) - address_of(p))",
                "int(compare_and_swap({pointer}.words, {integer} & 3, i8({integer}), {integer}))",
                "int(compare_and_swap({pointer}, 'next', {pointer}, {pointer}))",
                "int(compare_and_swap({pointer}, 'bag', {bag}, {bag}))",
            ]
        )

    def natural(self):
        return self.fill(
            [
                "i64({integer} ** {exponent})",
                "i64(pow({integer}, {integer} & 127))",
                "pow({integer}, u16({integer}), {modulus})",
                "random.randrange(u32({integer}) + 1)",
                "random.randrange(i8({integer}), 200, u8({integer}) + 1)",
                "randint(i16({integer}), 2**40)",
                "random.getrandbits({integer} & 63)",
                "random.choice([{integer}, 4, {integer}])",
                "random.sample(range(({integer} & 31) + 3), 3)[{integer} % 3]",
                "({optional} or {integer})",
                "({integer}, 5, {integer})[{integer} % 6 - 3]",
                "SETTINGS['weights'][{integer} % 3]",
                "i64(divmod({integer}, {integer} or 5)[1])",
                "hash({integer})",
                "round(max(-1e9, min(1e9, {real})))",
                "({integer}).bit_length()",
                "i64(sum(n ^ {integer} for n in {sequence} if {condition}))",
                "{extreme}((n & {integer} for n in {sequence}), default={constant})",
                "spill({integer} & 3, {integer})",
            ],
            ["i64(a**3)", "randint(0, 9)", "(m or 1)"],
        )

    def optional(self):
        forms = ["even({integer})", "({integer} if {condition} else {optional})", "m"]
        return self.fill(forms, ["m", "even(b)"])

    def sequence(self):
        forms = [
            "range({integer} & 3)",
            "range(i8({integer}) >> 5, {integer} & 3, ({integer} & 3) - 1 or 3)",
            "range({integer} & 7, 0, -3)",
            "({integer}, 2)",
            "[3, {integer}, 1]",
        ]
        return self.pick(["{}", "reversed({})"]).format(self.fill(forms, ["range(a & 3)", "(1, b)"]))

    def exponent(self):
        return self.pick("0125")

    def modulus(self):
        return self.pick(["1", "7", "(u32(a) + 1)", "(2**63 - 1)"])

    def unsigned(self):
        """It lies between 0 and 2^64 - 1."""
        if not self.is_wide:
            return self.fill(["u32({integer})"])
        forms = [
            "({any_size} & MASK)",
            "({any_size} % 2**64)",
            "({any_size} & {large})",
            "({unsigned} {bitwise} {unsigned})",
            "({unsigned} >> {count})",
            "({unsigned} {division} ({unsigned} or 3))",
            "({integer} % {large})",
            "random.getrandbits(64)",
            "({unsigned} ** 3 & MASK)",
            "({unsigned} & ~{large})",
            "{extreme}({unsigned}, {unsigned})",
            "({unsigned} if {condition} else {unsigned})",
            *(["{call}[1]"] if self.functions else []),
        ]
        return self.fill(forms, [*UNSIGNED, *UNSIGNED, "{large}", "(a & MASK)", "u8(b)"])

    def any_size(self):
        forms = [
            "({any_size} {ring} {any_size})",
            "({any_size} {bitwise} {any_size})",
            "({any_size} << {count})",
            "({sign}{any_size})",
            "({unsigned} // ({integer} or -1))",
            "({integer} // ({unsigned} or 1))",
            "{extreme}({unsigned}, {large})",
        ]
        return self.fill(forms, ["{integer}", "{unsigned}", "{unsigned}", "{large}", "{huge}"])

    def narrowed(self):
        return self.fill(
            [
                "i64({any_size})",
                "{width}({any_size})",
                "({unsigned} >> 1)",
                "({unsigned} % ({integer} or 7))",
                "({any_size} >> 32 & 0xFFFF)",
                "({unsigned} - 2**63)",
            ],
            ["i64(g)"],
        )

    def doubtful(self):
        """It uses more of a number than the compiler may be able to keep."""
        self.may_be_refused = True
        value = self.fill(["({integer} {ring} {beyond})", "({beyond} {bitwise} {integer})", "(a << 63)"])
        uses = [
            "i64(# >> {count})",
            "u32(# >> 40)",
            "i64(# {division} ({integer} or 1))",
            "i64(a {division} (# or 1))",
            "(# {relation} {integer})",
            "(# {relation} {beyond})",
            "(float(#) > 1e18)",
            "i64(abs(#))",
        ]
        return self.fill([each.replace("#", value) for each in uses])

    def real(self):
        forms = [
            "({real} {ring} {real})",
            "({real} / ({real} or 3.0))",
            "(i32({integer}) {ring} {real})",
            "(i32({integer}) / (i16({integer}) or 2))",
            "float({integer})",
            "float({unsigned})",
            "f32({real})",
            "abs({real})",
            "(-{real})",
            "sqrt(abs({real}))",
            "{extreme}({real}, {real})",
            "({real} if {condition} else {real})",
            "{real_place}",
            "random.uniform({real}, {real})",
            "random.random()",
            "(2.0 ** i8({integer}))",
            "{pair}[1]",
            *(["({unsigned} / 2**64)"] if self.is_wide else []),
        ]
        return self.fill(forms, [*FLOATS, *FLOATS, "0.0", "(-0.0)", "0.1", "(-2.5)", "1e30", "inf"])

    def condition(self):
        forms = [
            "({integer} {relation} {integer})",
            "({real} {relation} {real})",
            "(i32({integer}) {relation} {real})",
            "({integer} {relation} {integer} {relation} {integer})",
            "({pointer} {equality} {pointer})",
            "({bag} {equality} {bag})",
            "({bag} {equality} world.sack)",
            "({bag} is NULL)",
            "({pointer} {identity} {pointer})",
            "({bag} {identity} {bag})",
            "({optional} {identity} None)",
            "({optional} {equality} {optional})",
            "(({integer}, {integer}) {relation} ({integer}, 1))",
            "{quantifier}(n > {integer} for n in {sequence})",
            "({bag} {membership} ({pointer}.bag, NULL))",
            "({integer} {membership} ({integer}, 3, {integer}))",
            "({integer} {membership} world.stack)",
            "({integer} {membership} world.sack)",
            "(SETTINGS['mode'] {membership} ('plain', 'rich'))",
            "(not {condition})",
            "(bool({condition}) {logic} bool({condition}))",
            "bool({integer})",
            "bool({real})",
            "(not {bag})",
            "bool({pair})",
            "bool(world.stack)",
        ]
        if self.is_wide:
            forms += 2 * [
                "({unsigned} {relation} {unsigned})",
                "({unsigned} {relation} {integer})",
                "({integer} {relation} {unsigned})",
                "(i64({integer}) {relation} {beyond})",
                "({beyond} {relation} {unsigned})",
            ]
        return self.fill(forms, ["(a {relation} b)", "(c & 1)", "(g {relation} h)", "(x < y)"])

    def pair(self):
        return self.fill(["Pair({integer}, {real})", "Pair(number={integer})", "{pair}.negated()"], ["t"])

    def pointer(self):
        forms = [
            "{pointer}.next",
            "{pointer}.bumped()",
            "({pointer} if {condition} else q)",
            "world.cells[2]",
        ]
        return self.fill([*forms, *POINTERS], POINTERS)

    def bag(self):
        """It can be null."""
        return self.fill(["{pointer}.bag"])

    def integer_place(self):
        fields = [
            "small",
            "wide",
            "halves[{integer} % 4]",
            "words[({integer} & 1) + 2]",
            "words[({unsigned} % 3 + 1) - 1]",
            "triples[{integer} & 3].low",
            "triples[{integer} & 3].middle",
            "triples[2].high",
        ]
        others = [
            "({pointer}.words + ({integer} & 1))[{integer} & 1]",
            "cast(Array[u8], {pointer}.halves)[{integer} & 7]",
            "field_pointer({pointer}.triples[1], 'low')[0]",
        ]
        return self.fill(["{pointer}." + each for each in fields] + others, ["q.wide"])

    def real_place(self):
        return self.fill(["{pointer}.single", "{pointer}.reals[{integer} & 3]"])

    def call(self):
        rest = self.pick(["", ", {integer}", ", y={real}", ", c={integer}, h={unsigned}"])
        callee = self.pick(self.functions)
        return self.fill([callee + "(fuel, {pointer}, {unsigned}, {real}, {integer}" + rest + ")"])

    def count(self):
        return self.fill(["({integer} & 127)", "0", "1", "7", "32", "62", "63", "64", "70"], ["5", "33"])

    def constant(self):
        return f"({self.pick(CONSTANTS)})"

    def large(self):
        return str(self.pick(LARGE))

    def huge(self):
        return f"({self.pick(HUGE)})"

    def beyond(self):
        return self.pick([self.large, self.huge])()

    def ring(self):
        return self.pick("+-*")

    def bitwise(self):
        return self.pick("&|^")

    def division(self):
        return self.pick(["//", "%"])

    def sign(self):
        return self.pick(["-", "~", "+", ""])

    def width(self):
        return self.pick(["i8", "u8", "i16", "u16", "i32", "u32"])

    def extreme(self):
        return self.pick(["min", "max"])

    def rounding(self):
        return self.pick(["int", "floor", "ceil", "i32"])

    def logic(self):
        return self.pick(["and", "or"])

    def relation(self):
        return self.pick(RELATIONS)

    def equality(self):
        return self.pick(["==", "!="])

    def identity(self):
        return self.pick(["is", "is not"])

    def quantifier(self):
        return self.pick(["any", "all"])

    def membership(self):
        return self.pick(["in", "not in"])
