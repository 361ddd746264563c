"""The engine against Unicorn. For a longer search, run python -m tests.simcore.native.oracle."""

from random import Random

import pytest

from simcore import InputFile, simulate
from simcore.native import NativeProgram
from tests.simcore.native.oracle.comparison import FLAGS, SETTINGS, SITUATIONS, assert_agrees
from tests.simcore.native.oracle.encoding import DYNAMIC, FLOAT, FRM, MODES, encode
from tests.simcore.native.oracle.program import Program, Situation
from tests.simcore.native.oracle.sequences import random_program
from tests.simcore.native.oracle.tables import (
    access_tables,
    csr_tables,
    float_table,
    float_tables,
    integer_tables,
    programs_of,
)
from tests.simcore.native.oracle.values import edge_cases, random_case

PLACES = [Situation(), Situation(in_transactions=True), Situation(region="before")]


def title(situation):
    return f"{situation.flags}-{situation.region}" + "-transactions" * situation.in_transactions


@pytest.mark.parametrize("situation", SITUATIONS, ids=title)
def test_random_sequences(situation):
    assert_agrees(random_program(title(situation), situation), SETTINGS)


@pytest.mark.parametrize("situation", PLACES, ids=title)
def test_edges_of_integers_accesses_and_csrs(situation):
    for program in programs_of([*integer_tables(), *access_tables(), *csr_tables()], situation):
        assert_agrees(program, [("B", False), ("lazy", True)])


@pytest.mark.parametrize("flags", FLAGS)
def test_edges_of_floats_when_rounded_to_nearest(flags):
    """This is the mode of the kernel's fast path."""
    random = Random(flags)
    tables = []
    for name, operation in FLOAT.items():
        cases = edge_cases(operation.sources) + [
            random_case(random, name, operation.sources) for _ in range(200)
        ]
        tables.append(float_table(name, cases, is_dynamic=random.random() < 0.5))
    for program in programs_of(tables, Situation(flags)):
        assert_agrees(program)


@pytest.mark.parametrize("mode", MODES[1:])
def test_edges_of_floats_in_the_other_modes(mode):
    tables = [
        float_table(name, edge_cases(operation.sources), mode, is_dynamic=index % 2 == mode % 2)
        for index, (name, operation) in enumerate(FLOAT.items())
        if operation.has_mode
    ]
    for program in programs_of(tables, Situation()):
        assert_agrees(program)


@pytest.mark.parametrize("flags", FLAGS)
@pytest.mark.parametrize("region", ["timed", "before"])
def test_every_float_operation_heeds_both_static_and_dynamic_modes(flags, region):
    random = Random(flags + region)
    tables = []
    for name, operation in FLOAT.items():
        tables += float_tables(name, [random_case(random, name, operation.sources) for _ in range(20)])
    for program in programs_of(tables, Situation(flags, region)):
        assert_agrees(program)


@pytest.mark.parametrize("name", ["fadd.s", "fmadd.d", "fcvt.d.s", "fcvt.d.w", "fcvt.w.d"])
@pytest.mark.parametrize(("mode", "frm"), [(5, 0), (6, 0), (DYNAMIC, 5), (DYNAMIC, 7)])
def test_a_rounding_mode_that_does_not_exist_is_illegal_even_if_nothing_is_rounded(name, mode, frm):
    program = Program(Situation())
    program.add_results(4, str)
    program.add_code([encode("csrrwi", 0, frm, imm=FRM), encode(name, mode=mode)])
    result = simulate(NativeProgram(InputFile("generated", program.binary())), threads=1)
    assert result.status == "failed"
    assert "illegal instruction" in result.message
