import numpy as np
import pytest

from simcore import InputFile, Machine, Policy, Serialize, SettingError, simulate
from workloads.splash2.cholesky import Cholesky, pools, supernodes
from workloads.splash2.cholesky.division import ThreadGrid, divide
from workloads.splash2.cholesky.matrix import grid_matrix

TINY = {"grid_rows": 5, "grid_columns": 6, "node_unknowns": 2, "panel_width": 4}
POLICIES = {
    "B": Policy(),
    "T": Policy(resolution="timestamp"),
    "H": Policy(magic_wait="same_line", serialize=Serialize()),
}


def run(inspect, threads=4, **parameters):
    """Simulate, and let `inspect` see or damage the final state before the check."""

    class Inspected(Cholesky):
        def check(self):
            inspect(self)
            super().check()

    return simulate(Inspected(**parameters), threads=threads)


def commits(result):
    assert result.status == "ok", result.message
    return {profile.name: profile.commits for profile in result.transactions}


def as_file(dense):
    rows, columns = np.nonzero(np.tril(dense))
    lines = [f"{i + 1} {j + 1} {dense[i, j]:.17g}" for i, j in zip(rows, columns, strict=True)]
    head = ["%%MatrixMarket matrix coordinate real symmetric", f"{len(dense)} {len(dense)} {len(lines)}"]
    return InputFile("matrix.mtx", "\n".join(head + lines).encode())


@pytest.mark.parametrize("policy", POLICIES)
def test_a_tiny_run_is_right_and_serialisable(policy):
    result = simulate(Cholesky(**TINY), POLICIES[policy], threads=7, seed=1, check=True)
    assert result.status == "ok", result.message
    assert result.aborts > 0


@pytest.mark.parametrize("threads", [1, 6, 64])
def test_only_several_threads_send_messages(threads):
    result = simulate(Cholesky(**TINY), machine=Machine(cores=64), threads=threads)
    assert (commits(result)["send"] > 0) == (threads > 1)


def test_the_default_run_solves_for_ones_with_as_many_messages_as_the_original():
    def inspect(workload):
        row_sums = workload.matrix.sum(axis=1)
        assert workload.factor.solve(row_sums) == pytest.approx(1, abs=1e-4)

    counts = commits(run(inspect, threads=31))
    assert counts["send"] == counts["receive"] == pytest.approx(13_637, rel=0.15)


def test_the_default_matrix_has_the_size_and_division_of_the_stand_in_for_tk14():
    matrix = grid_matrix(17, 18, 6)
    division = divide(supernodes.analyse(matrix), 31, 32)
    assert (matrix.order, len(matrix.values)) == (1836, 27_198)
    assert (sum(map(len, division.domains)), len(division.panels)) == (58, 83)


@pytest.mark.parametrize(("threads", "audience"), [(31, 31), (32, 11), (64, 15)])
def test_a_block_goes_to_one_row_and_one_column_of_threads(threads, audience):
    assert len(ThreadGrid(threads).audience(40)) == audience


@pytest.mark.parametrize(("seed", "density", "threads"), [(0, 0.0, 3), (1, 0.03, 4), (2, 0.1, 6), (3, 1, 5)])
def test_a_badly_scaled_matrix_of_unconnected_parts_is_factored(seed, density, threads):
    rng = np.random.default_rng(seed)
    lower = np.tril(rng.normal(size=(40, 40)) * (rng.random((40, 40)) < density), -1) + 3 * np.eye(40)
    lower[25:, :25] = 0
    lower *= 10.0 ** rng.integers(-6, 6, size=(40, 1))
    result = simulate(Cholesky(file=as_file(lower @ lower.T), panel_width=3), threads=threads)
    assert result.status == "ok", result.message


def test_a_pool_that_runs_out_is_refilled(monkeypatch):
    monkeypatch.setattr(pools, "_FIRST_CHUNK_BYTES", 64)
    monkeypatch.setattr(pools, "REFILL_BYTES", 256)
    result = simulate(Cholesky(**TINY), threads=5, seed=99)
    assert commits(result)["pool_refill"] > 5


@pytest.mark.parametrize(("place", "value"), [(0, 0.0), (0, np.nan), (-1, 3.0)])
def test_the_check_rejects_a_damaged_factor(place, value):
    def damage(workload):
        workload.factor.numbers[place] = value

    result = run(damage, **TINY)
    assert result.status == "failed"
    assert "wrong answer: the factor" in result.message


def test_the_check_rejects_a_missed_update():
    def damage(workload):
        workload.panels.blocks[-1].updates_due = 1

    assert "exactly its updates" in run(damage, **TINY).message


@pytest.mark.parametrize("key", TINY)
def test_a_bad_parameter_is_refused_by_name(key):
    with pytest.raises(SettingError, match=key):
        Cholesky(**{key: 0})


def test_too_large_a_grid_is_refused(monkeypatch):
    with pytest.raises(SettingError, match="200,000 rows"):
        Cholesky(grid_rows=1000, grid_columns=1000)
    monkeypatch.setattr(supernodes, "MAX_FACTOR_ENTRIES", 1000)
    with pytest.raises(SettingError, match="1,000 entries"):
        Cholesky(grid_rows=9)
