"""Throughput, rankings and the DSTM paper's claims, on synthetic runs."""

import itertools
import json

import pytest

from sweep.published.dstm.evidence import BENCHMARKS, MANAGERS, READS
from sweep.published.report import answer_text, build
from sweep.report.build import SWEEP_FIGURES
from sweep.report.draw.style import render

CYCLES = 1_000_000  # a millisecond


def add(
    sweep,
    workload,
    policy,
    commits,
    threads=8,
    reads="invisible",
    check=True,
    cycles=CYCLES,
    cost=0,
    **fields,
):
    """A run for each number of commits, under a manager or else on the HTM."""
    parameters = {"program": f"workloads.dstm.{workload}.Program", "duration": CYCLES}
    machine, start = {"cores": 16, **fields.pop("machine", {})}, len(sweep.plan)
    sweep.add(
        workload,
        policy,
        [cycles] * len(commits),
        commits=commits,
        threads=threads,
        parameters=parameters,
        machine=machine,
        **fields,
    )
    if policy in MANAGERS:
        for planned, stored in zip(sweep.plan[start:], sweep.stored[start:], strict=True):
            config = json.loads(planned["config"])
            config["policy"] = {"manager": f"simcore.stm.managers.{policy}.Manager"}
            config["stm"] = {"reads": reads, "check_before_abort": check, "open_cost": cost}
            for row in (planned, stored):
                row.update(config=json.dumps(config), run_id=f"{row['run_id']} {reads} {check} {cost}")


def as_in_the_paper(workload, manager, reads, threads, check):
    if threads == 1:
        return {"lfucache": 4000, "intset_release": 1500}.get(workload, 2000)
    special = {
        "counter": {"kindergarten": 2000, "timestamp": 1500},
        "intset": {"kindergarten": 2000},
        "rbtree": {"karma": 2000},
        "lfucache": {"karma": 4000, "polite": 4000 if threads <= 16 else 200},
        "intset_release": {"karma": 1500, "kindergarten": 10} if reads == "visible" else {"timestamp": 20},
    }[workload]
    usual = 750 if (workload, reads) == ("intset_release", "visible") else 100
    slowed = reads == "visible" and workload in ("rbtree", "lfucache")
    return special.get(manager, usual) // (2 if slowed else 1)


def fill(sweep, commits=as_in_the_paper, threads=(1, 8, 32), checks=(True, False), cost=0):
    for point in itertools.product(BENCHMARKS, MANAGERS, READS, threads, checks):
        workload, manager, reads, count, check = point
        counts = commits(*point)
        counts = counts if isinstance(counts, list) else [counts] * 2
        add(sweep, workload, manager, counts, count, reads, check, cost=cost)
    return sweep


def verdicts(sweep):
    return [row["verdict"] for row in sweep.tables()["dstm_claims"].rows]


def test_throughput_is_commits_per_simulated_second_with_an_interval(sweep):
    add(sweep, "counter", "karma", [90, 110], machine={"clock_ghz": 1.2})
    throughput = sweep.row("throughput")["throughput"]
    assert (throughput.value, throughput.margin) == pytest.approx((120_000, 12.706 * 12_000), rel=1e-4)


def test_a_run_of_fixed_duration_is_never_judged_by_its_cycles(sweep):
    add(sweep, "counter", "B", [100])
    add(sweep, "counter", "H", [300], cycles=CYCLES + 500)
    sweep.add("deque", "B", 1000, threads=8).add("deque", "H", 900, threads=8)
    tables = sweep.tables()
    assert [row["policy"] for row in tables["ranking"].rows] == ["H", "B"]
    for name in ("best", "workloads", "categories"):
        assert {row["workload"] for row in tables[name].rows} == {"deque"}


def test_the_hardware_is_ranked_with_the_managers_at_each_of_their_settings(sweep):
    add(sweep, "rbtree", "B", [200])
    add(sweep, "rbtree", "karma", [300], reads="invisible")
    add(sweep, "rbtree", "karma", [100], reads="visible")
    ranking = [(row["stm.reads"], row["policy"]) for row in sweep.tables()["ranking"].rows]
    assert sorted(ranking, key=lambda pair: pair[0]) == [
        ("invisible", "karma"),
        ("invisible", "B"),
        ("visible", "B"),
        ("visible", "karma"),
    ]


def test_a_score_is_the_mean_over_shared_thread_counts_above_one_and_zero_is_a_result(sweep):
    for threads, karma, other in ((1, 5, 9000), (4, 100, 0), (32, 300, 0)):
        add(sweep, "intset", "karma", [karma], threads)
        add(sweep, "intset", "polite", [other], threads)
        add(sweep, "intset", "aggressive", [other], threads)
    add(sweep, "intset", "polite", [9000], 64)
    rows = sweep.tables()["ranking"].rows
    assert [(row["rank"], row["throughput"].value) for row in rows] == [(1, 200_000), (2, 0), (2, 0)]
    assert (rows[0]["policy"], rows[0]["thread_counts"]) == ("karma", "4 32")


def test_a_failed_run_is_noted_and_in_no_mean(sweep):
    add(sweep, "counter", "karma", [100, 999], status=["ok", "failed"])
    table = sweep.tables()["throughput"]
    assert table.rows[0]["throughput"].value == 100_000
    assert "counter under karma (1 of 2 runs)" in table.notes[0]


def test_the_short_answer_has_the_verdicts(sweep):
    text = " ".join(answer_text(*fill(sweep).arrow()).split())
    assert "claims, which the report lists: 1, 2, 3, 4, 5, 6, 7, 8 (holds)." in text


def test_all_eight_claims_hold_on_results_like_the_papers(sweep):
    assert verdicts(fill(sweep)) == ["holds"] * 8


@pytest.mark.parametrize(
    ("claim", "where", "commits"),
    [
        (1, {"workload": "intset", "manager": "kindergarten"}, 900),
        (
            2,
            {"workload": "counter", "manager": "timestamp", "threads": 8},
            [2000, 2900],
        ),  # no significant lead
        (2, {"workload": "counter", "manager": "timestamp"}, 900),
        (3, {"workload": "counter", "manager": "polite", "reads": "visible"}, 120),
        (4, {"workload": "intset_release", "manager": "polite", "reads": "visible"}, 1400),
        (5, {"workload": "rbtree", "manager": "polite", "reads": "visible"}, 100),
        (6, {"workload": "lfucache", "manager": "polite", "reads": "invisible"}, 4000),
        (7, {"workload": "rbtree", "manager": "polite", "check": False}, 300),
        (8, {"workload": "counter", "manager": "kindergarten", "threads": 1}, 1700),
        (8, {"workload": "rbtree", "threads": 1}, 3000),
    ],
)
def test_each_claim_alone_fails_on_results_that_contradict_it(sweep, claim, where, commits):
    def altered(*point):
        keys = dict(zip(("workload", "manager", "reads", "threads", "check"), point, strict=True))
        if keys["threads"] == 1 and "threads" not in where:
            return commits if claim == 1 and where.items() <= keys.items() else as_in_the_paper(*point)
        return commits if where.items() <= keys.items() else as_in_the_paper(*point)

    expected = ["does not hold" if number == claim else "holds" for number in range(1, 9)]
    assert verdicts(fill(sweep, altered)) == expected


def test_a_claim_is_not_testable_without_the_runs_that_it_is_about(sweep):
    assert verdicts(fill(sweep, checks=[True])) == [*["holds"] * 6, "not testable", "holds"]


def test_no_claim_is_confirmed_without_preemption(sweep):
    assert set(verdicts(fill(sweep, threads=[1, 4, 8]))) == {"not testable"}


def test_the_check_is_judged_where_it_was_left_out(sweep):
    assert verdicts(fill(fill(sweep, checks=[True]), threads=[8], checks=[False])) == ["holds"] * 8


def test_each_cost_of_an_open_has_its_own_verdicts(sweep):
    rows = fill(fill(sweep), lambda *point: 100, cost=300).tables()["dstm_claims"].rows
    first_claim = {row["stm.open_cost"]: row["verdict"] for row in rows if row["claim"] == 1}
    assert first_claim == {0: "holds", 300: "does not hold"}


def test_only_a_significant_lead_gives_a_better_rank(sweep):
    for manager, commits in {"karma": [100, 104], "polite": [103, 99], "aggressive": [50, 53]}.items():
        add(sweep, "counter", manager, commits)
    assert [row["rank"] for row in sweep.tables()["ranking"].rows] == [1, 1, 3]


def test_runs_too_short_for_every_thread_to_get_a_core_are_noted(sweep):
    for threads in (16, 64, 65):
        add(sweep, "counter", "karma", [100], threads, machine={"time_slice": CYCLES // 4})
    assert sweep.tables()["throughput"].notes[0].startswith("At 65 threads, the runs are too short")


def test_even_the_quick_report_draws_figures_2_to_6_whole_and_zoomed(sweep):
    sections = build(*fill(sweep, threads=(4, 16, 32)).arrow(), max_figures=SWEEP_FIGURES)
    sections = [section for section in sections if not section.is_opening]
    figures = [figure for section in sections for figure in section.figures]
    assert [figure.name for figure in figures] == [f"dstm_figure_{number}" for number in range(2, 7)]
    assert "lfucache" in figures[1].title
    drawing = render(figures[0], ["svg"])["svg"].decode()
    assert all(text in drawing for text in (">invisible reads<", ">visible reads, ≤ 16 threads<", *MANAGERS))
