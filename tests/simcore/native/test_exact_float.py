import struct
from random import Random

import pytest

from simcore.native.exact_float import DIVIDE_BY_ZERO, INEXACT, INVALID, OVERFLOW, UNDERFLOW, execute
from tests.simcore.native.oracle.emulator import emulate
from tests.simcore.native.oracle.encoding import (
    A0,
    A1,
    A2,
    A7,
    DATA,
    ECALL,
    FFLAGS,
    FLOAT,
    MODES,
    constant,
    elf,
    encode,
)
from tests.simcore.native.oracle.mending import mended
from tests.simcore.native.oracle.values import bits_of, edge_cases, random_case

ROUNDING = [name for name, operation in FLOAT.items() if operation.has_mode and operation.result != "x"]


def on_unicorn(name, cases):
    """For each mode and operands, the result and the flags. They are written over the operands."""
    record, flags = struct.Struct("<3Q"), 5
    sources = [1, 2, 3][: len(FLOAT[name].sources)]
    words = constant(A1, DATA)
    for mode in MODES:
        loop = [encode("fld", source, A1, imm=8 * (source - 1)) for source in sources]
        loop += [
            encode("lw", 1, A1),
            encode(name, 4, *sources, mode=mode),
            encode("csrrw", flags, imm=FFLAGS),
        ]
        loop += [encode("fsd", 0, A1, 4), encode("sw", 0, A1, flags, imm=8), encode("addi", A1, A1, imm=24)]
        loop += [encode("addi", A2, A2, imm=-1)]
        words += [*constant(A2, len(cases)), *loop, encode("bne", 0, A2, imm=-4 * len(loop))]
    data = b"".join(record.pack(*(*case, 0, 0)[:3]) for case in cases) * len(MODES)
    words += [*constant(A0, 1), *constant(A1, DATA), *constant(A2, len(data)), *constant(A7, 64), ECALL]
    words += [*constant(A7, 93), ECALL]
    return list(struct.iter_unpack("<QI12x", emulate(elf(mended(words), data)).output))


def assert_agrees(name, cases):
    sources = [1, 2, 3][: len(FLOAT[name].sources)]
    runs = [(mode, case) for mode in MODES for case in cases]
    word = encode(name, 4, *sources)
    for (mode, case), expected in zip(runs, on_unicorn(name, cases), strict=True):
        assert execute(word, *(*case, 0, 0)[:3], mode) == expected, (name, mode, [hex(bits) for bits in case])


@pytest.mark.parametrize("name", ROUNDING)
def test_it_agrees_with_unicorn_in_every_mode(name):
    random, sources = Random(name), FLOAT[name].sources
    assert_agrees(name, edge_cases(sources) + [random_case(random, name, sources) for _ in range(300)])


@pytest.mark.parametrize(
    ("name", "operands", "result", "flags"),
    [
        ("fdiv.d", (1, 4, 0), 0.25, 0),
        ("fdiv.d", (1, 3, 0), 1 / 3, INEXACT),
        ("fdiv.d", (-1, 0, 0), float("-inf"), DIVIDE_BY_ZERO),
        ("fmul.s", (2.0**127, 2, 0), float("inf"), OVERFLOW | INEXACT),
        ("fmadd.d", (0, float("inf"), float("nan")), float("nan"), INVALID),
        # Both round to the least normal number, but only the first would with an unlimited exponent.
        ("fmul.s", (2.0**-126 * (1 + 2**-23), 1 - 2**-23, 0), 2.0**-126, INEXACT),
        ("fmul.s", (2.0**-126, 1 - 2**-24, 0), 2.0**-126, UNDERFLOW | INEXACT),
    ],
)
def test_known_answers(name, operands, result, flags):
    kind = FLOAT[name].result
    assert execute(encode(name), *(bits_of(kind, x) for x in operands), 0) == (bits_of(kind, result), flags)


def test_another_instruction_is_refused():
    with pytest.raises(ValueError, match="not an instruction that rounds"):
        execute(encode("fmin.d"), 0, 0, 0, 0)
