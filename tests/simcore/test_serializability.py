"""Random programs terminate and are serialisable under every policy, and the checker can fail."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from simcore import CATEGORIES, simulate
from simcore.kernel import driver
from tests.simcore.random_runs import machines, mixtures, programs, quick
from tests.support import POLICIES, scenario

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
    def run_and_forget(state, pause):
        state.lines[marks] = 0
        return run_until(state, min(pause, cycles.pop(0)))

    run_until, cycles = driver.run_until, [0, 2000, 2500, 10**9]
    holder = "load A, work 3000, load A" if marks == "readers" else "store A, work 3000, store B"
    intruder = "store A" if marks == "readers" else "load A"
    workload = scenario(f"begin X, {holder}, commit", f"work 2200, begin Y, {intruder}, commit")
    assert simulate(workload, check=True).status == "ok"
    monkeypatch.setattr(driver, "run_until", run_and_forget)
    monkeypatch.setattr(driver, "load_kernel", lambda state: None)
    result = simulate(workload, check=True)
    assert result.status == "failed"
    assert "not serialisable: thread" in result.message


def test_the_checker_fails_a_run_whose_rollback_restores_the_wrong_data(monkeypatch):
    def run_and_damage(state, pause):
        cycle = run_until(state, min(pause, cycles.pop(0)))
        state.logged_words[state.logged_words != 0] += 1 << 40
        return cycle

    run_until, cycles = driver.run_until, [3000, 10**9]
    monkeypatch.setattr(driver, "run_until", run_and_damage)
    monkeypatch.setattr(driver, "load_kernel", lambda state: None)
    deadlock = scenario(
        "begin X, store A, work 5000, load B, commit", "begin Y, work 300, store B, load A, commit"
    )
    assert "the final memory differs" in simulate(deadlock, check=True).message
