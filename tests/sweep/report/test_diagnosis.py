"""The diagnosis section, on synthetic runs of 1,000 cycles on 10 threads, with 10 aborts each."""

import io
import shutil
import subprocess
from xml.etree import ElementTree

import numpy as np
import pytest
from rich.console import Console

from simcore.result import Diagnosis
from sweep.published.report import export, report_sweep
from sweep.report.diagnosis.cause import main_cause
from sweep.report.diagnosis.pooling import Histogram
from sweep.report.points import gather

COUNTS = [name for name, kind in Diagnosis.__annotations__.items() if kind is int]
STARVING = {"starving_cycles": 200, "behind_starving_cycles": 300, "starving_abort_cycles": 500}
TABLES = {"causes", "pathologies", "hot_spots", "aborted_by", "tails"}


def spot(field, stall_cycles, **more):
    place = {"data": "tree", "field": field, "source": "t.py:7 in f", "holder_source": "t.py:9 in g"}
    counts = {"lines": 1, "conflicts": 4, "false_conflicts": 1, "aborts": 2, "stall_cycles": stall_cycles}
    return {**place, "holder_field": field, **counts, **more}


def transaction(name, *buckets):
    histogram = [dict(zip(("low", "high", "commits"), bucket, strict=True)) for bucket in buckets]
    return {"name": name, "retries": histogram, "latency": histogram}


def add(sweep, policy="B", cycles=1000, workload="mine", **fields):
    defaults = {
        "conflicts": 20,
        "hot_spots": (),
        "aborted_by": (),
        "transactions": (transaction("t", (1, 1, 100)),),
    }
    return sweep.add(workload, policy, cycles, threads=10, **dict.fromkeys(COUNTS, 0) | defaults | fields)


@pytest.mark.parametrize(
    ("fields", "cause", "words"),
    [
        ({"conflicts": 0, "magic_waiting": 0.5}, "no conflicts", "50.0% in magic_waiting"),
        (
            {"magic_waiting": 0.2, "stall": 0.2, "starving_cycles": 2000},
            "waiting in turn",
            "wait for one another",
        ),
        ({"stall": 0.049}, "little lost", "Only 4.9%"),
        (
            {"stall": 0.4, "false_sharing_cycles": 3000, "starving_cycles": 4000, "false_conflicts": 5},
            "false sharing",
            "25.0% of conflicts are over different bytes. Also, writers starve for 40.0% of cycles.",
        ),
        (
            {"stall": 0.4, "false_sharing_cycles": 2999, "starving_cycles": 4000, "false_conflicts": 5},
            "starving writers",
            "Also, 25.0% of conflicts",
        ),
        (
            {"stall": 0.2, "backoff": 0.2, **STARVING},
            "starving writers",
            "2.0% of cycles, others stall behind them for 3.0%, and the aborts that this causes take 5.0%",
        ),
        (
            {"stall": 0.01, "barrier": 0.04},
            "barrier imbalance",
            "5.0% of cycles are lost, with 4.0% in barrier",
        ),
        ({"stall": 0.1, "barrier": 0.5, "straggler_loss": 300}, "barrier imbalance", "thread loses 30.0%"),
        ({"stall": 0.1, "barrier": 0.5, "straggler_loss": 301}, "plain conflicts", "with 50.0% in barrier"),
        ({"stall": 0.1, "barrier": 0.5, "straggler_loss": None}, "barrier imbalance", "the slowest arrives."),
        (
            {"stall": 0.4, **dict.fromkeys(STARVING), "starving_cycles": 1000},
            "starving writers",
            "writers starve for 10.0% of cycles.",
        ),
        (
            {"backoff": 0.4, "false_sharing_aborts": 5, "duelling_upgrades": 5},
            "false sharing",
            "40.0% in backoff",
        ),
        (
            {"stall": 0.4, "starving_cycles": 1000, "futile_stall_cycles": 4000},
            "starving writers",
            "starve for 10.0%",
        ),
        ({"backoff": 0.4, "duelling_upgrades": 3}, "duelling upgrades", "30.0% of aborts"),
        (
            {"stall": 0.4, "starving_cycles": 999, "futile_stall_cycles": 1000},
            "futile stalls",
            "10.0% of cycles go",
        ),
        (
            {"stall": 0.4, "false_sharing_cycles": 1999, "futile_stall_cycles": 999},
            "plain conflicts",
            "40.0% of cycles are lost",
        ),
    ],
)
def test_the_main_cause_follows_its_rule(sweep, fields, cause, words):
    row = add(sweep, **fields).row("causes")
    assert row["cause"] == cause
    assert words in row["explanation"]


def test_every_policy_gets_a_cause_and_all_but_the_baseline_a_change(sweep):
    for policy, cycles in (("B", 1000), ("S3", 900), ("H", [800, 800])):
        add(sweep, policy, cycles)
    assert [row["policy"] for row in sweep.tables()["causes"].rows] == ["B", "S3", "H"]
    assert [row["change"][:15] for row in sweep.tables()["changes"].rows] == [
        "Takes 10% fewer",
        "Takes 20% fewer",
    ]


def test_a_contention_manager_is_compared_too_though_its_conflicts_are_not_measured(sweep):
    for policy, fields in {"karma": {"backoff": 0.5}, "polite": {"commits": 200}}.items():
        sweep.add("mine", policy, 1000, threads=10, mechanisms={"manager": policy}, **fields)
    assert "backoff falls from 50% to 0% of karma's cycles" in sweep.row("changes", "karma")["change"]
    assert {main_cause(point) for point in gather(*sweep.arrow())} == {"plain conflicts", "little lost"}


def test_pathologies_are_shares_of_the_policys_own_cycles(sweep):
    add(add(sweep), "H", [500, 500], stall=0.5, starving_cycles=[400, 600], duelling_upgrades=4)
    row = sweep.row("pathologies", policy="H")
    assert [row[f"{name}_percent"].value for name in ("lost", "starving", "duelling_upgrades")] == [
        50,
        10,
        40,
    ]


def test_hot_spots_and_aborts_are_pooled_over_the_seeds_that_are_ok(sweep, monkeypatch):
    monkeypatch.setattr("sweep.report.diagnosis.pooling._BATCH_RUNS", 1)
    spots = [
        (spot("a", 900), spot("b", 600), spot("c", 2), spot("d", 1)),
        (spot("b", 600, lines=5),),
        (spot("z", 9999),),
    ]
    edges = [({"victim": "x", "enemy": enemy, "aborts": 10},) for enemy in "yyz"]
    add(sweep, "H", hot_spots=(spot("other", 5000),))
    add(
        sweep,
        cycles=[1000] * 3,
        status=["ok", "ok", "cycle_limit"],
        stall=0.2,
        hot_spots=spots,
        aborted_by=edges,
    )
    rows = [row for row in sweep.tables()["hot_spots"].rows if row["policy"] == "B"]
    assert [row["field"] for row in rows] == ["b", "a", "c"]
    assert [rows[0][key] for key in ("stall_percent", "abort_percent", "false_percent", "lines")] == [
        6,
        20,
        25,
        5,
    ]
    assert "b in tree at t.py:7 in f." in sweep.row("causes", policy="B")["explanation"]
    assert [sweep.row("aborted_by")[key] for key in ("enemy", "aborts", "abort_percent")] == ["y", 10, 100]


def test_percentiles_are_over_the_commits_of_all_seeds(sweep):
    first = (transaction("t", (0, 0, 100), (32, 33, 1)), transaction("never"))
    second = (transaction("t", (1, 1, 80), (2, 2, 18), (32, 34, 1)), transaction("never"))
    row = add(sweep, cycles=[1000, 1000], transactions=[first, second]).row("tails")
    assert [row[f"retries_{name}"] for name in ("p50", "p90", "p99", "p999", "max")] == [0, 1, 2, 34, 34]
    assert row["commits"] == 100


def test_a_tail_runs_from_every_commit_down_to_the_worst():
    values, shares = Histogram(*np.array([[1, 16], [1, 17], [6, 2]])).tail()
    assert (values.tolist(), shares.tolist()) == ([1, 16, 17], [1, 0.25, 0.125])


def test_software_runs_and_runs_without_commits_leave_no_empty_parts(sweep):
    assert not TABLES & sweep.add("mine", "karma", 1000, threads=10).tables().keys()
    add(sweep, commits=0, transactions=())
    assert TABLES & sweep.tables().keys() == {"causes", "pathologies"}
    assert "tail_latency" not in sweep.figures()


@pytest.fixture
def awkward(sweep):
    edges = ({"victim": "=1+1", "enemy": "<b>&_%", "aborts": 10},)
    return add(sweep, workload="<b>&_%", stall=0.5, hot_spots=(spot("[red]$x", 9),), aborted_by=edges)


def test_the_terminal_gets_the_sentence_and_the_page_gets_it_all(awkward):
    stream = io.StringIO()
    files = report_sweep(*add(awkward).arrow(), Console(file=stream, width=250), all_tables=True)
    assert "The hottest access is to [red]$x in tree" in stream.getvalue()
    assert "Who aborted whom" not in stream.getvalue()
    assert all(f'id="{name}"' in files["report.html"].decode() for name in (*TABLES, "tail_retries"))
    assert "<b>&_%" in ElementTree.fromstring(files["figures/tail_latency.svg"]).itertext()


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_the_diagnosis_compiles_as_latex(awkward, tmp_path):
    (tmp_path / "figures").mkdir()
    for name, content in export(*awkward.arrow(), "latex", None).items():
        (tmp_path / name).write_bytes(content)
    assert {path.stem for path in tmp_path.glob("*.tex")} >= TABLES
    subprocess.run(
        ["pdflatex", "-halt-on-error", "report.tex"], cwd=tmp_path, check=True, capture_output=True
    )
