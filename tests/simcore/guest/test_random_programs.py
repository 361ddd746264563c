"""The compiler agrees with CPython on random programs, and the comparison would notice if it did not."""

import ast
from collections import Counter

import pytest

from simcore.guest.compiler import builder, comparisons, relations, scope, wide_integers
from simcore.guest.isa import Op
from tests.simcore.guest.fuzzing.compare import Disagreement, compare

SEEDS = range(60)


def test_compiled_code_gives_the_result_and_the_memory_that_cpython_gives():
    endings = Counter(map(compare, SEEDS))
    assert endings["agreed"] > 0.8 * len(SEEDS)


FAULTS = {
    "a wrong comparison": lambda patch: patch.setitem(comparisons._ON_INTEGERS, ast.LtE, Op.IF_LESS),
    "wide integers wrap": lambda patch: patch.setattr(wide_integers, "correct", lambda *_: None),
    "no special methods": lambda patch: patch.setattr(relations.Relations, "_compares", lambda *_: False),
    "a print takes time": lambda patch: patch.setattr(scope.Scope, "assigns_in", lambda *_: True),
    "a swap overlaps": lambda patch: patch.setattr(builder.Builder, "copy", lambda _, value: value),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_planted_fault_is_found(monkeypatch, fault):
    FAULTS[fault](monkeypatch)
    with pytest.raises(Disagreement):
        for seed in SEEDS:
            compare(seed)
