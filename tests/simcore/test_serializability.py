"""Random programs terminate and are serialisable under every policy, and the checker can fail."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from simcore import CATEGORIES, simulate
from tests.simcore.random_runs import machines, mixtures, programs, quick
from tests.support import POLICIES, meddle, scenario

thread_counts = st.sampled_from([3, 2, 7, 16, 64])


@quick
@given(programs, machines, mixtures, thread_counts, st.integers(0, 1000))
def test_random_programs_are_serialisable_and_every_cycle_is_counted_once(
    program, machine, mixed, threads, seed
):
    for policy in (*POLICIES.values(), mixed):
        limit = 20_000_000 if policy.backoff else 100_000
        result = simulate(program, policy, machine, threads=threads, seed=seed, check=True, cycle_limit=limit)
        assert result.status in (("ok",) if policy.backoff else ("ok", "cycle_limit")), result.message
        assert sum(getattr(result, category) for category in CATEGORIES) == result.cycles * threads
        assert min(getattr(result, category) for category in CATEGORIES) >= 0
        assert result.writer_stall <= result.stall


@pytest.mark.parametrize("marks", ["readers", "writer"])
def test_the_checker_fails_a_run_whose_isolation_is_broken(monkeypatch, marks):
    holder = "load A, work 3000, load A" if marks == "readers" else "store A, work 3000, store B"
    intruder = "store A" if marks == "readers" else "load A"
    workload = scenario(f"begin X, {holder}, commit", f"work 2200, begin Y, {intruder}, commit")
    assert simulate(workload, check=True).status == "ok"
    meddle(monkeypatch, [0, 2000, 2500], lambda state: state.lines[marks].fill(0))
    result = simulate(workload, check=True)
    assert result.status == "failed"
    assert "not serialisable: thread" in result.message


def test_the_checker_fails_a_run_whose_rollback_restores_the_wrong_data(monkeypatch):
    def damage(state):
        first_lines = state.logged_words.reshape(-1, 8)[state.cores["first_marks"]]
        state.logged_words.reshape(-1, 8)[state.cores["first_marks"]] = first_lines + (1 << 40)

    meddle(monkeypatch, [3000], damage)
    deadlock = scenario(
        "begin X, store A, work 5000, load B, commit", "begin Y, work 300, store B, load A, commit"
    )
    assert "the final memory differs" in simulate(deadlock, check=True).message
