"""Runs that read the study otherwise, and the section on the readings."""

import itertools
from pathlib import Path

import pytest
from pytest import approx

import sweep as product
from sweep.published.readings.section import readings
from sweep.published.report import build
from sweep.published.study.setup import POLICIES
from sweep.report.grid import Grid
from sweep.report.points import gather
from sweep.report.shipped import SUITES, WORKLOADS
from sweep.store.format import PLAN_SCHEMA
from tests.sweep.report.conftest import readings_of

PLAIN = {"parameters": {"random": "shared"}}
WAITS = {  # and the percent of cycles that S and H then save
    ("starved_writer", True): 10,
    ("youngest", True): 20,
    ("starved_writer", False): 30,
    ("youngest", False): 40,
    ("oldest", True): 5,
}


def comparison(sections):
    return next(each for each in sections if each.title == "Comparison with the study")


def wasted(sweep):
    rows = sweep.tables()["study_wasted"].rows
    return [(row["scope"], row["policy"], row["readings"], round(row["ours_percent"].value)) for row in rows]


def test_plain_defaults_keep_their_comparison_and_are_labelled(sweep):
    sweep.add("deque", "B", 1000, stall=0.9, **PLAIN).add("deque", "S3", 1000, stall=0.5, **PLAIN)
    label = "workload random=shared (not solaris)"
    assert sweep.row("study_wasted", policy="S3")["differences"] == label
    assert comparison(sweep.sections()).paragraphs[1].endswith(f": {label}.")
    assert sweep.tables()["study_wasted"].title.endswith("(at other readings)")


def test_a_store_of_the_release_is_labelled_with_every_difference():
    runs = product.load(Path(__file__).parents[1] / "store/release_90f55c5")
    section = comparison(build(runs, PLAN_SCHEMA.empty_table()))
    (table,) = [table for table in section.tables if table.name == "study_wasted"]
    assert [row["policy"] for row in table.rows] == ["B", "S3"]
    assert [part.split()[1] for part in table.rows[0]["differences"].split(", ")] == [
        "protocol=ideal",
        "trap_latency=100",
        "undo_line_latency=0",
        "restart_latency=0",
        "backoff_draw_latency=0",
        "backoff_iteration=12",
        "random=shared",
        "wait_for=youngest",
        "backoff_first=false",
    ]


def test_the_studys_readings_are_preferred(sweep):
    for random, stall in (("lcg", 0.1), ("solaris", 0.2), ("shared", 0.3)):
        sweep.add("deque", "B", 1000, stall=stall, parameters={"random": random})
        for wait_for, more in (("oldest", 0.5), ("starved_writer", 0.25)):
            own = {"parameters": {"random": random}, "mechanisms": {"wait_for": wait_for}}
            sweep.add("deque", "S3", 1000, stall=stall + more, **own)
    assert wasted(sweep) == [("deque", "B", "the study's", 20), ("deque", "S3", "the study's", 45)]
    assert "further readings are left out" in comparison(sweep.sections()).paragraphs[-1]


def test_a_suites_mean_never_mixes_readings(sweep):
    for workload in SUITES["GEMS"]:
        plain = {key: value for key, value, _ in readings_of(workload)}
        sweep.add(workload, "B", 1000, parameters=plain).add(workload, "S3", 900, parameters=plain)
    sweep.add("deque", "B", 1000, stall=0.2).add("deque", "S3", 100)
    row = sweep.row("study_cycles", statistic="mean")
    assert row["ours_percent"].value == approx(10)
    assert "random=shared" in row["differences"]
    assert [row for row in wasted(sweep) if row[:2] == ("deque", "B")] == [
        ("deque", "B", "other 1", 20),
        ("deque", "B", "other 2", 0),
    ]


def test_an_older_engine_is_compared_beside_todays(sweep):
    sweep.add("deque", "B", 1000, stall=0.2)
    sweep.add("deque", "B", 1000, stall=0.4, engine_code="old", machine={"protocol": "ideal"}, **PLAIN)
    assert wasted(sweep) == [("deque", "B", "the study's", 20), ("deque", "B", "other 1", 40)]
    assert sweep.row("study_wasted", engine_code="old")["differences"].startswith("machine protocol=ideal")


def add_readings(sweep, policies=POLICIES, waits=WAITS, workloads=WORKLOADS):
    """A workload wastes 50% with its reading and 20% without, and F4 saves 60% or nothing on it."""
    for workload, policy in itertools.product(workloads, policies):
        variants = [({key: each}, each == on) for key, off, on in readings_of(workload) for each in (off, on)]
        for parameters, is_on in variants or [({}, False)]:
            own = {"parameters": parameters, "stall": 0.5 if is_on else 0.2}
            if POLICIES[policy].magic_wait == "never":
                sweep.add(workload, policy, 400 if is_on and policy == "F4" else 1000, **own)
                continue
            for wait_for, backoff_first in waits:
                mechanisms = {"wait_for": wait_for, "backoff_first": backoff_first}
                saving = WAITS[wait_for, backoff_first]
                sweep.add(workload, policy, 1000 - 10 * saving, mechanisms=mechanisms, **own)
    return sweep


def section_of(sweep):
    return readings(Grid(gather(*sweep.arrow())))


def cells(section, table, column, **keys):
    (rows,) = [each.rows for each in section.tables if each.name == table]
    found = {row["readings"]: row[column] for row in rows if keys.items() <= row.items()}
    return {name: getattr(cell, "value", cell) for name, cell in found.items()}


@pytest.mark.parametrize(("policies", "means"), [(POLICIES, 18), (["B", "S3", "F4", "T", "H"], 6)])
def test_each_reading_is_turned_on_and_off(sweep, policies, means):
    section = section_of(add_readings(sweep, policies))
    assert section.is_the_answer
    assert "no prediction" in section.paragraphs[1]
    assert cells(section, "readings_overall", "saving_percent", policy="H") == approx(
        {
            **dict.fromkeys(["all", "all but malloc", "all but solaris", "all but no_shares"], 10),
            **dict.fromkeys(["none", "only malloc", "only solaris", "only no_shares"], 40),
            **dict.fromkeys(["all but starved_writer", "only backoff_first"], 20),
            **dict.fromkeys(["all but backoff_first", "only starved_writer"], 30),
            "all, with GEMS's oldest": 5,
            "the study": 28.4,
        }
    )
    gems = cells(section, "readings_suites", "saving_percent", policy="F4", suite="GEMS")
    assert [gems[name] for name in ("all", "all but solaris", "only solaris", "none")] == approx(
        [100 * (1 - 0.4 ** (programs / 5)) for programs in (4, 1, 3, 0)]
    )
    vacation = cells(section, "readings_wasted", "wasted_percent", workload="vacation")
    assert [vacation[name] for name in ("only malloc", "all but malloc", "the study")] == [50, 20, 35.8]
    assert not cells(section, "readings_wasted", "wasted_percent", workload="kmeans")
    assert set(cells(section, "readings_agreement", "means").values()) == {means}
    # With none, only F on STAMP, where it saves nothing, is close to the study.
    assert cells(section, "readings_agreement", "close_means")["none"] == means // 6


def test_rows_count_only_the_policies_that_all_of_them_have(sweep):
    add_readings(sweep, ["B", "S3", "F4", "T", "H"])
    section = section_of(add_readings(sweep, ["S1"], [("starved_writer", True)]))
    assert set(cells(section, "readings_agreement", "means").values()) == {6}


def test_a_row_needs_its_runs_and_the_section_needs_all_twelve_workloads(sweep):
    waits = [("starved_writer", True)]
    assert not section_of(add_readings(sweep, waits=waits, workloads=WORKLOADS[1:])).tables
    section = section_of(add_readings(sweep, waits=waits, workloads=WORKLOADS[:1]))
    rows = ["all", "all but malloc", "all but solaris", "all but no_shares"]
    assert list(cells(section, "readings_agreement", "means")) == rows
    assert not section.is_the_answer
