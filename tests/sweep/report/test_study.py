"""The comparison with the study."""

import sys

import pyarrow as pa
import pytest
from pytest import approx

from sweep.config.compose import compose
from sweep.plan import make_plan
from sweep.published.study.originals import departures, original_profiles
from sweep.published.study.published import published
from sweep.published.study.readings import differences, readings_of
from sweep.published.study.results import Profile
from sweep.published.study.setup import POLICIES
from sweep.published.verdicts import UNRESOLVED, all_hold, at_least
from sweep.report.points import gather
from sweep.report.shipped import SUITES, WORKLOADS, program_defaults
from sweep.store.format import PLAN_SCHEMA, RUN_SCHEMA

# An invented outcome of which all seven findings are true: percent of cycles saved by S1, S2 and S3, F, T.
SAVINGS = {
    "btree": (8, 17, 0, 10),
    "contention": (3, 5, 0, -60),
    "deque": (3, 4, 78, -60),
    "prioque": (8, 15, 45, -10),
    "slist": (0, 0, 0, 0),
    "barnes": (5, 10, 0, 10),
    "cholesky": (2, 4, 0, 0),
    "radiosity": (12, 19, 0, 10),
    "raytrace": (3, 8, 69, 0),
    "genome": (1, 2, 1, 0),
    "kmeans": (1, 2, 1, 0),
    "vacation": (1, 2, 0, 0),
}


def transaction(name, commits=100, aborts=0, reads=2.0, writes=1.0, instructions=1000.0):
    means = {"read_lines_mean": reads, "write_lines_mean": writes, "instructions_mean": instructions}
    return {"name": name, "commits": commits, "aborts": aborts, **means}


def add_study(sweep, changes=(), workloads=WORKLOADS, policies=POLICIES, seeds=1, **common):
    waste = {each.scope: each.percent / 100 for each in published() if each[1:3] == ("wasted_share", "B")}
    for workload in workloads:
        s1, s, f, t = SAVINGS[workload]
        savings = {"B": 0, "S1": s1, "S2": s, "S3": s, "F2": f, "F4": f, "F8": f, "T": t, "H": max(s, f)}
        for policy in policies:
            fields = {
                "saving": savings[policy],
                "aborts": 100 if policy == "B" else 13,
                "max_consecutive_aborts": 40 if policy == "B" else 10,
                "stall": waste[workload],
                "writer_stall": 0.3 if workload == "btree" else 0.005,
                "transactions": (transaction("rare", instructions=5.0), transaction("hot", aborts=9)),
                **common,
                **dict(changes).get((workload, policy), {}),
            }
            saving = fields.pop("saving")
            by_seed = saving if isinstance(saving, list) else [saving] * seeds
            sweep.add(workload, policy, [1000 - 10 * each for each in by_seed], **fields)
    return sweep


def verdicts(sweep, table="study_findings"):
    return [row["verdict"] for row in sweep.tables()[table].rows]


def counts(sweep, column):
    """Of findings under the corrected and the first set, then of criteria under each."""
    return [row[column] for row in sweep.tables()["study_counts"].rows]


def test_results_like_the_studys_bear_out_every_finding_and_meet_every_aim(sweep):
    assert verdicts(add_study(sweep)) == ["holds"] * 7
    assert verdicts(sweep, "study_aims") == ["met"] * 3
    assert counts(sweep, "holds") == counts(sweep, "total") == [7, 7, 17, 22]


@pytest.mark.parametrize(
    ("criterion", "changes"),
    [
        ("each save more than S1", {("deque", "S1"): {"saving": 60}}),
        ("those means of S2 and S3", {("deque", "S2"): {"saving": 60}}),
        ("aborts fall", {("btree", "S2"): {"aborts": 22}}),
        ("longest run", {("btree", "S3"): {"max_consecutive_aborts": 14}}),
        ("more on radiosity", {("prioque", "S3"): {"saving": 20}}),
        ("costs slist", {("slist", "S1"): {"saving": -4}}),
        ("reduction in aborts", {(name, "S3"): {"aborts": 80} for name in SUITES["STAMP"]}),
        ("STAMP's mean saving", {("genome", "S3"): {"saving": 15}, ("genome", "H"): {"saving": 15}}),
        ("T saves cycles", {("barnes", "T"): {"saving": -1}}),
        ("two or more others", {("deque", "T"): {"saving": -19}}),
        ("T's mean", {("kmeans", "T"): {"saving": 70}}),
        ("F8 save 0", {("vacation", "F8"): {"saving": -4}}),
        ("these three", {("barnes", policy): {"saving": 56} for policy in ("F2", "F4", "F8")}),
        ("in each suite", {("kmeans", "F2"): {"saving": 10}}),
        ("behind the better", {("btree", "H"): {"saving": 13}}),
        ("H's mean", {("barnes", "H"): {"saving": -300}}),
        ("most on deque", {("raytrace", "H"): {"saving": 79}}),
        ("most on deque", {("deque", "H"): {"saving": 76}}),
    ],
)
def test_each_criterion_fails_by_itself_when_the_data_contradict_it(sweep, criterion, changes):
    tables = add_study(sweep, changes).tables()
    (failed,) = [row for row in tables["study_criteria"].rows if row["verdict"] != "holds"]
    assert criterion in failed["criterion"]
    assert tables["study_findings"].rows[failed["finding"] - 1]["verdict"] == "does not hold"


@pytest.mark.parametrize(
    ("criterion", "changes"),
    [
        ("writer_stall", {("prioque", "B"): {"writer_stall": 0.31}}),
        ("aborts most", {("slist", "B"): {"transactions": (transaction("hot", instructions=512.0),)}}),
        ("72.2", {("deque", "H"): {"saving": 84}}),
    ],
)
def test_what_the_study_does_not_claim_fails_only_the_first_set(sweep, criterion, changes):
    tables = add_study(sweep, changes).tables()
    (failed,) = [row for row in tables["study_first_criteria"].rows if row["verdict"] != "holds"]
    assert criterion in failed["criterion"]
    assert tables["study_findings"].rows[failed["finding"] - 1]["first_verdict"] == "does not hold"
    assert counts(sweep, "does_not_hold") == [0, 1, 0, 1]


def test_f_on_btree_is_one_fact(sweep):
    add_study(sweep, {("btree", policy): {"saving": -10} for policy in ("F2", "F4", "F8")})
    assert counts(sweep, "does_not_hold") == [1, 1, 1, 3]


@pytest.mark.parametrize(
    ("criterion", "point", "savings", "verdict", "first_verdict"),
    [
        ("costs slist", ("slist", "S1"), [-1, 0, 1], "holds", "holds"),
        ("costs slist", ("slist", "S1"), [-5, 0, 5], "not resolved", "holds"),
        ("costs slist", ("slist", "S1"), [-10, -5, 0], "not resolved", "does not hold"),
        ("costs slist", ("slist", "S1"), [-11, -10, -9], "does not hold", "does not hold"),
        ("more on radiosity", ("radiosity", "S3"), [17, 19, 21], "not resolved", "holds"),
        ("those means", ("slist", "S2"), [-20, 0, 20], "not resolved", "holds"),
        ("two or more others", ("deque", "T"), [-90, -60, -30], "not resolved", "holds"),
        ("in each suite", ("kmeans", "F2"), [-4, 1, 6], "not resolved", "holds"),
        ("behind the better", ("slist", "H"), [-5, 0, 5], "not resolved", "holds"),
    ],
)
def test_a_criterion_is_not_resolved_if_an_interval_covers_both_verdicts(
    sweep, criterion, point, savings, verdict, first_verdict
):
    tables = add_study(sweep, {point: {"saving": savings}}, seeds=3).tables()
    (row,), (first,) = (
        [row for row in tables[name].rows if criterion in row["criterion"]]
        for name in ("study_criteria", "study_first_criteria")
    )
    assert (row["verdict"], first["verdict"]) == (verdict, first_verdict)
    assert tables["study_findings"].rows[row["finding"] - 1]["verdict"] == verdict


def test_an_aim_is_not_resolved_if_an_interval_covers_both_verdicts(sweep):
    changes = {("kmeans", "S1"): {"saving": [-20, 1, 22]}, ("slist", "B"): {"stall": [0, 0.9, 0.9]}}
    assert verdicts(add_study(sweep, changes, seeds=3), "study_aims")[:2] == ["not resolved"] * 2


def test_verdicts_combine():
    assert all_hold([True, UNRESOLVED]) == at_least(2, [True, UNRESOLVED, False]) == UNRESOLVED
    assert (all_hold([UNRESOLVED, None]), all_hold([UNRESOLVED, None, False])) == (None, False)
    assert (at_least(1, [UNRESOLVED, True]), at_least(2, [UNRESOLVED, False])) == (True, False)


def test_part_of_the_grid_can_refute_a_finding_but_confirms_only_one_that_needs_no_more(sweep):
    add_study(sweep, {("slist", "S3"): {"saving": -90}}, workloads=SUITES["GEMS"])
    assert verdicts(sweep) == ["not testable", "holds", "does not hold"] + ["not testable"] * 4
    assert verdicts(sweep, "study_aims") == ["not testable", "missed", "not testable"]


def test_aims_are_missed_by_results_far_from_the_studys(sweep):
    add_study(sweep, stall=0.0, saving=0)
    assert verdicts(sweep, "study_aims") == ["missed"] * 3


def test_a_suite_is_compared_only_if_all_of_it_ran(sweep):
    add_study(sweep, {("kmeans", "S3"): {"status": "failed"}}, workloads=WORKLOADS[1:], policies=["B", "S3"])
    assert {row["scope"] for row in sweep.tables()["study_cycles"].rows} == {"SPLASH-2"}
    row = sweep.row("study_cycles", statistic="max")
    assert (row["ours_percent"].value, row["study_percent"], row["difference"]) == approx((19, 18.7, 0.3))


@pytest.mark.parametrize(
    "departure",
    [
        {"machine": {"link_latency": 7}},
        {"threads": 16},
        {"parameters": {"ops": 5}},
        {"mechanisms": {"backoff": False}},
        {"mechanisms": {"backoff_first": True}},
        {"machine": {"trap_latency": 500}},
    ],
)
def test_runs_at_other_settings_are_not_compared(sweep, departure):
    assert "study_wasted" not in sweep.add("deque", "B", 1000, stall=0.9, **departure).tables()
    assert sweep.add("deque", "B", 1000, stall=0.25).row("study_wasted")["difference"] == approx(25 - 24.2)


def test_the_shipped_paper_experiment_is_at_the_studys_settings():
    plan = make_plan(compose(["+experiment=paper", "seeds=1"], [], False), [])
    planned = pa.Table.from_pylist([run.columns() for run in plan.runs], PLAN_SCHEMA)
    points = gather(RUN_SCHEMA.empty_table(), planned)
    assert {point.policy for point in points} == set(POLICIES)
    assert [(point.workload, point.policy) for point in points if readings_of(point) is None] == []
    assert differences(points) == ""


def test_each_version_of_the_engine_is_compared_by_itself(sweep):
    sweep.add("deque", "B", 1000, stall=0.2, engine_code="old").add(
        "deque", "B", 1000, stall=0.4, engine_code="new"
    )
    assert sweep.row("study_wasted", engine_code="new")["ours_percent"].value == approx(40)


def test_the_studys_overall_means_are_recomputed_from_its_suites():
    overall = {(each.source, each.policy): each for each in published() if each[3:5] == ("all", "mean")}
    for (source, _), figure in overall.items():
        if source in (
            "Table 3",
            "Table 4",
        ):  # printed by the same arithmetic, which also vouches for the misprints
            assert figure.percent == approx(figure.printed, abs=0.15)
    assert (overall["Table 7", "F4"].printed, overall["Table 7", "F4"].percent) == approx(
        (19.8, 23.3), abs=0.05
    )
    assert overall["Section 5.4", "H"].percent == 28.4


def test_h_at_its_best_is_held_against_the_figure_without_traps(sweep):
    row = add_study(sweep).row("study_cycles", policy="H", statistic="max")
    assert (row["study_percent"], row["printed_percent"], row["difference"]) == approx((84.6, 72.2, -6.6))


def test_a_store_cannot_make_the_report_import_a_module(monkeypatch, tmp_path):
    (tmp_path / "planted.py").write_text("")
    monkeypatch.syspath_prepend(tmp_path)
    assert program_defaults("planted.Program") is None
    assert "planted" not in sys.modules


def test_profiles_are_means_over_all_commits_and_only_frequent_transactions_are_judged(sweep):
    runs = [
        (transaction("accumulate", commits, reads=reads, instructions=123.0), transaction("add_delta", 1))
        for commits, reads in ((4000, 3.0), (12000, 7.0))
    ]
    sweep.add("kmeans", "B", [1000, 1000], transactions=runs)
    rows = {row["transaction"]: row for row in sweep.tables()["study_profiles"].rows}
    assert [rows["accumulate"][key] for key in ("commits", "read_lines", "original_commits")] == [
        8000,
        6,
        8192,
    ]
    assert rows["accumulate"]["verdict"] == "within"
    assert rows["next_chunk"]["verdict"].startswith("off: count")
    assert "verdict" not in rows["add_delta"]


def test_radiosity_is_held_against_its_first_1024_tasks():
    profiles = original_profiles("radiosity")
    assert profiles["link_alloc"].commits == 4816
    assert sum(profile.commits for profile in profiles.values()) == 20784


@pytest.mark.parametrize(
    ("ours", "outside"),
    [
        (Profile(114, 0, 27, 3, 200), []),
        (Profile(116, 0, 20, 1, 400), ["count"]),
        (Profile(100, 0, 27.5, 3.1, 400), ["reads", "writes"]),
        (Profile(100, 0, 20, 1, 199), ["length"]),
        (Profile(100, 0, 20, 1, 513), ["length"]),
    ],
)
def test_a_profile_is_held_to_the_stated_tolerances(ours, outside):
    assert departures(ours, Profile(100, 0, 20, 1, 400)) == outside
