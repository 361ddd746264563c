import numpy as np
import pytest

from simcore import Machine, SettingError, simulate
from workloads.stamp.genome import Genome
from workloads.stamp.genome.sample import Sample, draw_sample
from workloads.stamp.genome.strings import read_text

TINY = Genome(gene_length=64, segment_length=12, segments=400)


def test_a_tiny_gene_is_rebuilt_serialisably(policy):
    result = simulate(TINY, policy, threads=8, check=True)
    assert (result.status, result.message) == ("ok", "")
    assert result.aborts


@pytest.mark.parametrize("threads", [1, 3, 64])
@pytest.mark.parametrize("sizes", [(64, 12, 400), (300, 32, 5), (100, 3, 50), (2, 2, 1)])
def test_any_size_and_thread_count_works(sizes, threads):
    result = simulate(Genome(*sizes), machine=Machine(cores=64), threads=threads, seed=threads)
    assert (result.status, result.message) == ("ok", "")


def test_the_default_run_rebuilds_the_gene_with_the_originals_transactions(run_and_visit):
    seen = []
    result = run_and_visit(Genome(), lambda run: seen.append(read_text(run.answer.sequence)))
    commits = {each.name: each.commits for each in result.transactions}
    assert seen == [draw_sample(256, 16, 16_384, 0).gene]
    assert commits.pop("link") == pytest.approx(449, rel=0.15)
    assert commits == {"dedup_chunk": 1376, "claim_entry": 241, "insert_prefix": 3615, "insert_whole": 241}


@pytest.mark.parametrize("seed", range(5))
def test_sparse_segments_are_filled_in_until_they_cover_the_gene(seed):
    starts = np.unique(draw_sample(500, 10, 20, seed).starts)
    assert (starts[0], starts[-1]) == (0, 490)
    assert np.diff(starts).max() == 9


def test_a_repeat_as_long_as_an_overlap_leaves_the_gene_undetermined():
    assert Sample(b"acgtac", 4, np.array([0, 1, 2])).determines_gene()
    assert not Sample(b"acgtac", 4, np.array([0, 2])).determines_gene()


def change_a_letter(run):
    run.answer.sequence[30] = ord("x")


def append_a_letter(run):
    run.answer.sequence[64] = ord("a")


def miscount_the_set(run):
    run.set.table.buckets[0].length += 1


@pytest.mark.parametrize(
    ("damage", "problem"),
    [(change_a_letter, "lacks a segment"), (append_a_letter, "not the gene"), (miscount_the_set, "once")],
)
def test_the_check_rejects_a_damaged_result(run_and_visit, damage, problem):
    result = run_and_visit(TINY, damage, threads=2)
    assert result.status == "failed" and problem in result.message


@pytest.mark.parametrize(
    "bad", [{"segment_length": 1}, {"segment_length": 257}, {"gene_length": 10**9}, {"segments": 0}]
)
def test_a_bad_parameter_is_refused_by_name(bad):
    with pytest.raises(SettingError, match=f"^{next(iter(bad))}: "):
        Genome(**bad)
