from itertools import product
from random import Random

import pytest

from simcore.native.exact_float import DIVIDE_BY_ZERO, INEXACT, INVALID, OVERFLOW, UNDERFLOW, execute
from tests.simcore.native.oracle.encoding import FLOAT, MODES, encode
from tests.simcore.native.oracle.program import Situation
from tests.simcore.native.oracle.tables import RECORD, float_table, programs_of
from tests.simcore.native.oracle.values import bits_of, edge_cases, random_case

ROUNDING = [name for name, operation in FLOAT.items() if operation.has_mode and operation.result != "x"]


@pytest.mark.parametrize("name", ROUNDING)
def test_it_agrees_with_unicorn_in_every_mode(name):
    random, sources, word = Random(name), FLOAT[name].sources, encode(name)
    cases = edge_cases(sources) + [random_case(random, name, sources) for _ in range(300)]
    (program,) = programs_of([float_table(name, cases, mode) for mode in MODES], Situation())
    records = RECORD.iter_unpack(program.expected())
    for (mode, case), (result, _, flags) in zip(product(MODES, cases), records, strict=True):
        assert execute(word, *(*case, 0, 0)[:3], mode) == (result, flags), (
            mode,
            [hex(bits) for bits in case],
        )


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
