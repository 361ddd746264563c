"""Random programs over all of RV32IMAFD. They come in blocks, and each ends by storing the registers.

No register is set aside: an instruction that needs an address is preceded by those that make one.
"""

import struct
from random import Random

from tests.simcore.native.oracle.encoding import (
    A0,
    AMO,
    BRANCH,
    CANCEL,
    CSR,
    DYNAMIC,
    FCSR,
    FENCES,
    FFLAGS,
    FLOAT,
    FRM,
    IMMEDIATE,
    LOAD,
    MODES,
    REGISTER,
    SHIFT,
    STORE,
    TRY,
    UPPER,
    ZERO,
    constant,
    encode,
    hint,
)
from tests.simcore.native.oracle.program import Program
from tests.simcore.native.oracle.values import random_case, random_value

_ARENA_BYTES = 512
_BLOCKS, _STEPS_IN_BLOCK = 40, 12
_REGISTER_NAMES = [f"f{n}'s {half} half" for n in range(32) for half in ("low", "high")]
_REGISTER_NAMES += ["fcsr", *(f"x{n}" for n in range(1, 32))]
_RECORD_BYTES = 4 * len(_REGISTER_NAMES)
_ILLEGAL = 0


def random_program(seed, situation):
    return _Writer(Random(seed), Program(situation)).write()


class _Writer:
    def __init__(self, random, program):
        self.random, self.program = random, program
        self.flags = program.situation.flags
        self.blocks = []
        # The arena comes last, so that the first difference in the results is the one that caused the others.
        self.records = program.add_results(_BLOCKS * _RECORD_BYTES, self._describe)
        self.arena = program.add_results(_ARENA_BYTES, lambda offset: f"the arena at {offset}")
        self.favourites = range(32)
        self.depth = 0

    def write(self):
        self.program.add_code(self._fill())
        for number in range(_BLOCKS):
            # A few registers do most of a block's work, so that results feed each other and fields coincide.
            self.favourites = self.random.sample(range(32), 5)
            code = self._steps(_STEPS_IN_BLOCK)
            if self.flags != "unread":
                code.insert(0, encode("csrrwi", ZERO, int(self.flags == "inexact"), imm=FFLAGS))
            if self.program.situation.in_transactions and self.random.random() < 0.3:
                self.program.words += self._cancelled(self._steps(_STEPS_IN_BLOCK))
            self.program.add_code(code)
            self.program.words += self._store_registers(self.records + number * _RECORD_BYTES)
            self.blocks.append(code)
        return self.program

    def _fill(self):
        code = []
        for offset in range(0, _ARENA_BYTES, 4):
            code += constant(1, self.arena + offset) + constant(2, random_value(self.random, "x"))
            code.append(encode("sw", 0, 1, 2))
        for register in range(32):
            code += self._set_float(register, random_value(self.random, self.random.choice("sd")))
        for register in range(1, 32):
            code += constant(register, random_value(self.random, "x"))
        return code

    def _cancelled(self, code):
        """A transaction that must leave no trace."""
        skip = encode("bne", 0, A0, imm=8), encode("jal", imm=8), encode("jal", imm=4 * (len(code) + 2))
        return [encode("addi", A0), hint(TRY), *skip, *code, hint(CANCEL), encode("addi", A0)]

    def _describe(self, offset):
        number, place = divmod(offset, _RECORD_BYTES)
        words = " ".join(f"{word:08x}" for word in self.blocks[number] if word != _ILLEGAL)
        return f"{_REGISTER_NAMES[place // 4]} after block {number}: {words}"

    def _store_registers(self, record):
        base = self.random.choice([each for each in range(1, 32) if each not in self.favourites])
        code = constant(base, record)
        code += [encode("fsd", 0, base, register, imm=8 * register) for register in range(32)]
        code += [encode("sw", 0, base, register, imm=256 + 4 * register) for register in range(1, 32)]
        spare = base % 31 + 1
        code.append(encode("csrrs", spare, imm=FRM if self.flags == "unread" else FCSR))
        return [*code, encode("sw", 0, base, spare, imm=256), encode("lw", spare, base, imm=256 + 4 * spare)]

    def _steps(self, count):
        weights = {self._integer: 8, self._constant: 3, self._float: 10, self._access: 8, self._atomic: 2}
        weights |= {self._reserved: 1, self._csr: 1, self._fence: 0.2}
        if self.depth < 2:
            weights |= {self._branch: 2, self._jump: 1, self._backward_branch: 0.3, self._loop: 0.5}
        steps = self.random.choices(list(weights), list(weights.values()), k=count)
        return [word for step in steps for word in step()]

    def _inner_steps(self):
        self.depth += 1
        code = self._steps(self.random.randint(0, 3))
        self.depth -= 1
        return code

    def _register(self):
        return (
            self.random.choice(self.favourites) if self.random.random() < 0.8 else self.random.randrange(32)
        )

    def _registers(self, count):
        return [self._register() for _ in range(count)]

    def _writable(self, other=ZERO):
        while (register := self._register()) in (ZERO, other):
            pass
        return register

    def _name(self, group):
        return self.random.choice(list(group))

    def _immediate(self):
        return self.random.choice(
            (0, 1, -1, 2047, -2048, *(self.random.randint(-2048, 2047) for _ in range(5)))
        )

    def _integer(self):
        name = self._name([*REGISTER, *IMMEDIATE, *SHIFT, *UPPER])
        if name in REGISTER:
            return [encode(name, *self._registers(3))]
        if name in UPPER:
            return [encode(name, self._register(), imm=random_value(self.random, "x") >> 12)]
        # An slti into x0 would be one of the engine's hints.
        destination = self._writable() if name == "slti" else self._register()
        imm = self.random.randrange(32) if name in SHIFT else self._immediate()
        return [encode(name, destination, self._register(), imm=imm)]

    def _constant(self):
        return constant(self._register(), random_value(self.random, "x"))

    def _set_float(self, register, bits):
        base = self._writable()
        return [
            *constant(base, self.program.add_data(struct.pack("<Q", bits))),
            encode("fld", register, base),
        ]

    def _float(self):
        name = self._name(FLOAT)
        operation = FLOAT[name]
        sources, code = self._registers(len(operation.sources)), []
        if operation.sources != "x" and self.random.random() < 0.7:  # or most registers would soon hold NaNs
            for source, bits in zip(sources, random_case(self.random, name, operation.sources), strict=True):
                code += self._set_float(source, bits)
        mode = self.random.choice((*MODES, 0, DYNAMIC, DYNAMIC, DYNAMIC)) if operation.has_mode else 0
        return [*code, encode(name, self._register(), *sources, mode=mode)]

    def _access(self):
        name, base, imm = self._name(LOAD | STORE), self._writable(), self._immediate()
        offset = self.random.randrange(_ARENA_BYTES - 8)
        kind = self.random.choice(("aligned", "aligned", "anywhere", "across lines", "computed"))
        if kind == "aligned":
            offset &= -self.random.choice((4, 8))
        elif kind == "across lines":
            offset = (offset % (_ARENA_BYTES - 64) | 63) - self.random.randrange(7)
        code = constant(base, self.arena + offset - imm)
        if kind == "computed":
            index = self._writable(base)
            code = [encode("andi", index, self._register(), imm=255), *constant(base, self.arena - imm)]
            code.append(encode("add", base, base, index))
        fields = (self._register(), base) if name in LOAD else (0, base, self._register())
        return [*code, encode(name, *fields, imm=imm)]

    def _on_word(self, name, offset):
        base = self._writable()
        source = ZERO if name == "lr.w" else self._register()
        ordering = self.random.randrange(4)
        return [
            *constant(base, self.arena + offset),
            encode(name, self._register(), base, source, imm=ordering),
        ]

    def _atomic(self):
        return self._on_word(self._name(AMO), self.random.randrange(0, _ARENA_BYTES, 4))

    def _reserved(self):
        """Only what the standard settles: an sc fails on another line, or after another sc."""
        offset = self.random.randrange(0, _ARENA_BYTES, 4)
        code = self._on_word("lr.w", offset) + self._integer()
        code += self._on_word("sc.w", offset ^ self.random.choice((0, 0, 0, 256)))
        return code + (self._on_word("sc.w", offset) if self.random.random() < 0.3 else [])

    def _csr(self):
        csr = FRM if self.flags == "unread" else self.random.choice((FFLAGS, FRM, FCSR))
        code = [encode(self._name(CSR), *self._registers(2), imm=csr)]
        if csr != FFLAGS:  # frm may now hold a mode that does not exist
            code.append(encode("csrrwi", self._register(), self.random.choice((0, 0, 0, *MODES)), imm=FRM))
        return code

    def _fence(self):
        return [self.random.choice(FENCES)]

    def _padding(self, most):
        """Words that are never run, so that the high bits of offsets count."""
        return [_ILLEGAL] * (self.random.randrange(most) if self.random.random() < 0.2 else 0)

    def _branch(self):
        skipped = self._inner_steps()
        if self.depth == 0 and (padding := self._padding(900 - len(skipped))):
            skipped += [encode("jal", imm=4 * (len(padding) + 1)), *padding]
        return [encode(self._name(BRANCH), 0, *self._registers(2), imm=4 * (len(skipped) + 1)), *skipped]

    def _jump(self):
        skipped = self._inner_steps() + (self._padding(3000) if self.depth == 0 else [])
        distance = 4 * (len(skipped) + 1)
        if self.random.random() < 0.5:
            return [encode("jal", self._register(), imm=distance), *skipped]
        base, imm = self._writable(), self._immediate()
        rest = 12 + distance - imm + self.random.getrandbits(1)  # jalr drops the lowest bit
        code = [
            encode("auipc", base, imm=(rest + 0x800) >> 12),
            encode("addi", base, base, imm=rest),
            encode("addi"),
        ]
        return [*code, encode("jalr", self._register(), base, imm=imm), *skipped]

    def _backward_branch(self):
        """Jumps over a landing place, and then perhaps back to it."""
        padding, untaken = self._padding(1000) if self.depth == 0 else [], self._integer()
        back = -4 * (len(padding) + 1)
        if self.random.random() < 0.3:
            turn = encode("jal", self._register(), imm=back)
        else:
            turn = encode(self._name(BRANCH), 0, *self._registers(2), imm=back)
        landing = encode("jal", imm=4 * (len(padding) + 2 + len(untaken)))
        return [encode("jal", imm=4 - back), landing, *padding, turn, *untaken]

    def _loop(self):
        base = self._writable()
        count = self._writable(base)
        counter = self.program.add_data(bytes(4))
        start = [*constant(base, counter), encode("addi", count, imm=self.random.randint(2, 5))]
        body = [encode("sw", 0, base, count), *self._inner_steps(), *constant(base, counter)]
        body += [encode("lw", count, base), encode("addi", count, count, imm=-1)]
        return [*start, *body, encode("bne", 0, count, imm=-4 * len(body))]
