"""No rule can break isolation, or make running ahead differ from stepping a cycle at a time."""

import pytest

from simcore import Machine, Policy
from simcore.rules.compiler.translation import Translation
from tests.simcore.machine.test_rewinding import Neighbours
from tests.simcore.rules.random_rules import Case, try_case, try_seed
from tests.simcore.rules.support import rule


# In seed 5 an attempt aborts while its log's line is on its way.
@pytest.mark.parametrize("seed", range(4, 16))
def test_random_rules_are_safe_and_exact(seed):
    try_seed(seed)


@pytest.mark.parametrize(
    ("answer", "finding"),
    [
        ("Verdict.ABORT_HOLDER", "watches_holders"),
        ("(Verdict.ABORT_SELF, Verdict.ABORT_HOLDER)[me.now % 2]", "watches_holders"),
        ("Verdict.WAIT if holder.instructions % 2 else Verdict.ABORT_SELF", "needs_holders_in_step"),
        ("Verdict.ABORT_HOLDER if me.random_below(2) else Verdict.ABORT_SELF", "needs_holders_in_step"),
    ],
)
def test_the_compiler_finds_out_what_exactness_needs(answer, finding, monkeypatch):
    mine = rule(f"def resolve(self, me, holder, conflict): return {answer}")
    case = Case(Neighbours(), Policy(rules=[mine], resolution="none"), Machine(memory_latency=30), 4)
    assert try_case(case).aborts > 0
    monkeypatch.setattr(Translation, finding, False)
    with pytest.raises(AssertionError, match="differs from lockstep"):
        try_case(case)
