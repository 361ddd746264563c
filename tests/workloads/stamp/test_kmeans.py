import numpy as np
import pytest

from simcore import InputFile, Machine, SettingError, simulate
from workloads.stamp.kmeans import Kmeans
from workloads.stamp.kmeans.points import generate_points, standardised

TINY = Kmeans(clusters=5, points=100, dimensions=4, true_clusters=8)


def test_a_tiny_input_is_clustered_serialisably(policy):
    result = simulate(TINY, policy, threads=8, check=True)
    assert (result.status, result.message) == ("ok", "")
    assert result.aborts


@pytest.mark.parametrize("threads", [1, 3, 64])
@pytest.mark.parametrize(
    "workload", [TINY, Kmeans(clusters=30, threshold=0, points=20, dimensions=1), Kmeans(points=1)]
)
def test_any_size_and_thread_count_works_even_with_empty_clusters(workload, threads):
    result = simulate(workload, machine=Machine(cores=64), threads=threads, seed=threads)
    assert (result.status, result.message) == ("ok", "")


def test_the_default_run_converges_as_the_original_does(run_and_visit):
    seen = []
    result = run_and_visit(Kmeans(), lambda run: seen.extend([run.progress.iterations, run.counters.changes]))
    assert seen == [4, 56]
    assert {
        each.name: (each.commits, each.read_lines_mean, each.write_lines_mean) for each in result.transactions
    } == {"accumulate": (8192, 6, 2), "next_chunk": (2728, 1, 1), "add_delta": (64, 1, 1)}


def test_standardising_gives_unit_deviation_and_leaves_a_constant_column_at_zero():
    points = generate_points(50, 3, 4, seed=0)
    points[:, 1] = 7
    assert standardised(points).mean(axis=0) == pytest.approx([0, 0, 0], abs=1e-6)
    assert standardised(points).std(axis=0) == pytest.approx([1, 0, 1])


def test_a_file_of_the_generated_points_gives_the_same_run():
    rows = generate_points(100, 4, 8, seed=0).tolist()
    text = "".join(f"{number} {' '.join(map(repr, row))}\n" for number, row in enumerate(rows, 1))
    assert simulate(Kmeans(clusters=5, file=InputFile("points.txt", text.encode()))) == simulate(TINY)


def move_a_point(run):
    run.memberships[0] = int(np.argmax(np.square(run.centre_view - run.point_view[0]).sum(axis=1)))


def lose_a_count(run):
    run.sizes[run.memberships[0]].value -= 1


def shift_a_mean(run):
    run.sums[run.memberships[0]][2] += 0.001


def stop_early(run):
    run.counters.changes = 6


@pytest.mark.parametrize(
    ("damage", "problem"),
    [(move_a_point, "nearest"), (lose_a_count, "count"), (shift_a_mean, "mean"), (stop_early, "early")],
)
def test_the_check_rejects_a_damaged_result(run_and_visit, damage, problem):
    result = run_and_visit(TINY, damage, threads=2)
    assert result.status == "failed" and problem in result.message


@pytest.mark.parametrize(
    "bad", [{"clusters": 0}, {"threshold": -0.1}, {"points": 10**9}, {"dimensions": 2.5}, {"row_numbers": 1}]
)
def test_a_bad_parameter_is_refused_by_name(bad):
    with pytest.raises(SettingError, match=f"^{next(iter(bad))}: "):
        Kmeans(**bad)
