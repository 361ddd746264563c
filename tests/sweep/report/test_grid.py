"""Which runs are averaged together, and which are compared."""

from dataclasses import asdict

import pytest
from pytest import approx

from simcore import Serialize, UserError
from sweep.report.draw.style import render
from sweep.report.sections.curves import MAX_LINES


def saving(sweep, **keys):
    return sweep.row("workloads", **keys)["cycle_reduction_percent"].value


def suite_means(sweep, *axes):
    rows = [
        row for row in sweep.tables()["table_3"].rows if (row["suite"], row["statistic"]) == ("all", "mean")
    ]
    return {tuple(row.get(axis) for axis in axes): round(row["reduction_percent"].value, 6) for row in rows}


def test_a_policy_is_compared_with_the_baseline_of_its_own_machine(sweep):
    for latency, baseline in ((7, 1000), (14, 2000)):
        sweep.add("deque", "B", baseline, machine={"link_latency": latency})
        sweep.add("deque", "S3", 500, machine={"link_latency": latency})
    assert suite_means(sweep, "machine.link_latency") == {(7,): 50, (14,): 75}
    assert sweep.tables()["table_3"].columns[0].name == "machine.link_latency"
    assert set(sweep.figures()) == {"cycles_1", "cycles_2", "curve_1"}


@pytest.mark.parametrize(
    ("column", "axis"), [("engine_code", "engine_code"), ("workload_code", "workload.deque.workload_code")]
)
def test_runs_of_different_code_are_kept_apart(sweep, column, axis):
    sweep.add("deque", "B", 1000, **{column: "old"}).add("deque", "S3", 900, **{column: "old"})
    sweep.add("deque", "B", 100, **{column: "new"}).add("deque", "S3", 50, **{column: "new"})
    assert suite_means(sweep, axis) == {("old",): 10, ("new",): 50}


def test_input_files_of_one_name_are_told_apart_by_content(sweep):
    for digest, cycles in (("a" * 64, 100), ("b" * 64, 300)):
        sweep.add("kmeans", "B", cycles, parameters={"file": {"name": "points.csv", "sha256": digest}})
    assert sweep.row("workloads", workload__kmeans__file="points.csv@bbbbbbbbbb")["cycles"].value == 300


def test_variants_of_one_policy_share_the_baseline(sweep):
    sweep.add("deque", "B", 1000)
    for a_tx, cycles in ((3, 400), (5, 700)):
        sweep.add("deque", "F4", cycles, mechanisms={"serialize": asdict(Serialize(a_tx=a_tx))})
    assert saving(sweep, policy__F4__serialize__a_tx=3) == approx(60)
    assert saving(sweep, policy__F4__serialize__a_tx=5) == approx(30)


def test_a_policy_is_compared_with_each_variant_of_the_baseline(sweep):
    sweep.add("deque", "B", 1000).add("deque", "B", 2000, mechanisms={"backoff": False}).add(
        "deque", "S3", 500
    )
    assert suite_means(sweep, "policy.B.backoff") == {(True,): 50, (False,): 75}


def test_a_setting_that_varies_in_policy_and_baseline_is_matched(sweep):
    for backoff, baseline, policy in ((True, 1000, 500), (False, 2000, 1800)):
        sweep.add("deque", "B", baseline, mechanisms={"backoff": backoff})
        sweep.add("deque", "S3", policy, mechanisms={"backoff": backoff})
    assert suite_means(sweep, "policy.B.backoff", "policy.S3.backoff") == {
        (True, True): 50,
        (False, False): 10,
    }


def test_a_suite_mean_counts_one_variant_of_a_workload_at_a_time(sweep):
    sweep.add("btree", "B", 1000).add("btree", "S3", 1000)
    for ops, cycles in ((1, 250), (2, 640)):
        sweep.add("deque", "B", 1000, parameters={"ops": ops}).add(
            "deque", "S3", cycles, parameters={"ops": ops}
        )
    assert suite_means(sweep, "workload.deque.ops") == {(1,): 50, (2,): 20}


def test_too_many_combinations_of_variants_give_a_remark_and_no_suite_table(sweep):
    for workload in "abcdefghijk":
        for ops in (1, 2):
            sweep.add(workload, "B", 10, parameters={"ops": ops}).add(
                workload, "S3", 5, parameters={"ops": ops}
            )
    assert "table_3" not in sweep.tables()
    assert any("too many ways" in text for section in sweep.sections() for text in section.paragraphs)


def test_default_thread_counts_are_one_setting(sweep):
    for workload, cycles in (("deque", 250), ("kmeans", 1000)):
        sweep.add(workload, "B", 1000).add(workload, "S3", cycles)
    assert suite_means(sweep, "threads") == {(None,): 50}
    for workload in ("deque", "kmeans"):
        sweep.add(workload, "B", 1000, threads=8).add(workload, "S3", 900, threads=8)
    assert suite_means(sweep, "threads") == {("default",): 50, (8,): 10}


def test_a_swept_thread_count_is_one_setting_even_where_it_is_a_default(sweep):
    for workload in ("deque", "kmeans"):
        for threads, cycles in ((16, 900), (31, 800)):
            sweep.add(workload, "B", 1000, threads=threads).add(workload, "S3", cycles, threads=threads)
    assert suite_means(sweep, "threads") == {(16,): 10, (31,): 20}


def test_without_b_the_first_policy_is_the_baseline_unless_one_is_named(sweep):
    sweep.add("bank", "eager", 1000).add("bank", "patient", 800)
    assert saving(sweep, policy="patient") == approx(20)
    assert saving(sweep, policy="eager", baseline="patient") == approx(-25)
    with pytest.raises(UserError, match="did you mean patient"):
        sweep.tables("Patient")


def test_a_setting_without_the_baseline_borrows_no_other(sweep):
    sweep.add("deque", "B", 1000).add("deque", "H", 500, threads=8)
    assert sweep.row("workloads", policy="H")["cycle_reduction_percent"] is None
    assert "No run of B at the same setting" in sweep.tables()["workloads"].notes[0]


def test_runs_that_are_not_ok_stay_out_of_the_means_and_are_named(sweep):
    statuses = ["ok", "cycle_limit", "missing", "missing", "failed", "missing"]
    sweep.add("deque", "B", [1000] * 6)
    sweep.add("deque", "S3", [500, *[10**9] * 5], status=statuses, message="thread 3 spins\nthread 4 waits")
    assert saving(sweep, policy="S3") == approx(50)
    assert sweep.row("missing", status="missing")["seeds"] == "2-3, 5"
    assert sweep.row("missing", status="cycle_limit")["cause"] == "thread 3 spins"
    for name in ("workloads", "table_3", "table_5", "table_6"):
        assert "Incomplete: deque under S3 (1 of 6 runs)." in sweep.tables()[name].notes


def test_a_missing_run_of_older_code_does_not_count_against_the_newer(sweep):
    sweep.add("deque", "B", [1000, 1000], status=["ok", "missing"], engine_code="old")
    sweep.add("deque", "B", [900, 900], engine_code="new")
    assert sweep.row("missing")["engine_code"] == "old"


def test_a_run_that_is_stored_twice_counts_once(sweep):
    sweep.add("deque", "B", [100, 300]).add("deque", "B", 100)
    assert sweep.row("workloads")["cycles"].value == 200


def test_a_crowded_curve_draws_the_policy_whose_setting_it_is_about(sweep):
    for number in range(MAX_LINES):
        sweep.add("deque", f"P{number}", 1000)
    for backoff in (True, False):
        sweep.add("deque", "last", 900, mechanisms={"backoff": backoff})
    assert b"last" in render(sweep.figures()["curve_1"], ["svg"])["svg"]
