import pytest

from tests.sweep.support import TINY, rows

CORNER = "workload=deque policy=B machine.cores=2 threads=4"
GRIDS = [["+axes={threads:[4,2],machine.cores:[2,4]}"], ["-m", "threads=2,4", "machine.cores=2,4"]]


@pytest.mark.parametrize("grid", GRIDS)
def test_an_invalid_corner_is_named_with_the_way_to_run_the_rest(quiet_command, grid):
    arguments = ["workload=deque", "workload.deque.ops=16", *grid, "out=out"]
    refusal = quiet_command(*arguments)
    assert refusal.code == 2
    assert set(CORNER.split()) <= set(refusal.err.split())
    assert "skip_invalid=true" in refusal.err
    result = quiet_command(*arguments, "skip_invalid=true")
    assert result.code == 0
    assert "Skipping 1 point that cannot be run:\n  workload=deque policy=B " in result.err
    assert len(rows("out")) == 3


@pytest.mark.parametrize(
    "axis", ["machine.l1_ways:[4,3]", "workload.deque.ops:[8,-1]", "policy.B.predictor_entries:[1,0]"]
)
def test_a_corner_may_be_invalid_in_any_part(quiet_command, axis):
    result = quiet_command(*TINY, f"+axes={{{axis}}}", "skip_invalid=true", "dry_run=true")
    assert "Skipping 1 point" in result.out
    assert "1 to do" in result.out


@pytest.mark.parametrize("skip", ["true", "false"])
def test_a_grid_with_no_valid_point_is_refused_without_that_advice(quiet_command, skip):
    result = quiet_command(*TINY, "+axes={machine.cores:[0,99]}", f"skip_invalid={skip}")
    assert result.code == 2
    assert result.err == "error: machine.cores: must be from 1 to 64, not 0\n"
