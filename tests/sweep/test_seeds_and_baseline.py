import pytest

from simcore import SettingError
from tests.sweep.support import TINY, plan_of, write


def ids(plan):
    return {run.seed: run.run_id for run in plan.runs}


def test_listed_seeds_are_the_same_runs_as_counted_ones():
    counted = ids(plan_of(*TINY, "seeds=10"))
    assert ids(plan_of(*TINY, "seeds=[9,5]")) == {9: counted[9], 5: counted[5]}
    assert ids(plan_of(*TINY, "seeds=[3]")) == {3: counted[3]}


def test_a_file_and_its_cases_can_list_seeds(tmp_path):
    write(
        tmp_path / "experiment/mine.yaml", "seeds: [7, 8]\ncases: [{threads: 2}, {threads: 3, seeds: [40]}]"
    )
    plan = plan_of("+experiment=mine", "workload=deque", config_dir=tmp_path)
    assert [(run.point.threads, run.seed) for run in plan.runs] == [(2, 7), (2, 8), (3, 40)]


@pytest.mark.parametrize(
    ("seeds", "problem"),
    [
        ("[]", "lists none"),
        ("[4,4]", "lists 4 twice"),
        ("[-1]", "from 0 to"),
        (f"[{2**63}]", "from 0 to"),
        ("[1,x]", r"seeds\[1\]: must be a whole number"),
        ("x", "must be a whole number"),
    ],
)
def test_bad_seeds_are_refused(seeds, problem):
    with pytest.raises(SettingError, match=problem):
        plan_of(*TINY, f"seeds={seeds}")


def test_a_baseline_without_runs_is_refused():
    assert plan_of(*TINY, "policy=[B,H]", "baseline=H").runs
    with pytest.raises(SettingError, match="baseline: this sweep has no run of h; did you mean H"):
        plan_of(*TINY, "policy=[B,H]", "baseline=h")
    with pytest.raises(SettingError, match="no run of karma"):
        plan_of(*TINY, "policy=[B,karma]", "baseline=karma", "skip_invalid=true")
