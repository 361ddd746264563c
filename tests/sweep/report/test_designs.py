"""What a report adds for signatures and other designs, on synthetic runs of 1,000 cycles on 10 threads."""

import dataclasses

import pytest

from simcore import Signature
from simcore.result import ABORT_CAUSES, PARTS
from sweep.published.report import export
from tests.support import POLICIES
from tests.sweep.report import test_diagnosis
from tests.sweep.report.test_diagnosis import spot

TABLES = {"abort_causes", "waits", "buffer_pathologies", "signatures"}
SIGNED = {"signature": dataclasses.asdict(Signature(bits=512))}


def add(sweep, policy, **fields):
    counts = dict.fromkeys((*PARTS, *ABORT_CAUSES, "fallbacks"), 0)
    counts["conflict_aborts"] = 10 - sum(fields.get(cause, 0) for cause in ABORT_CAUSES)
    mechanisms = dataclasses.asdict(POLICIES[policy]) | fields.pop("mechanisms", {})
    return test_diagnosis.add(sweep, policy, mechanisms=mechanisms, **counts | fields)


def percentages(row, *names):
    return [row[f"{name}_percent"].value for name in names]


def test_logtm_alone_gets_no_new_table_column_or_cause(sweep):
    add(add(sweep, "S3"), "B", backoff=0.5, friendly_fire=10, hot_spots=(spot("a", 9),))
    tables = sweep.tables()
    assert not TABLES & tables.keys()
    assert not [each for table in tables.values() for each in table.columns if "signature" in each.name]
    assert sweep.row("causes", policy="B")["cause"] == "plain conflicts"


def test_each_table_has_the_points_that_it_is_about_in_every_format(sweep):
    add(sweep, "B")
    add(sweep, "T", mechanisms=SIGNED, signature_conflicts=5, false_conflicts=2, signature_aborts=1)
    add(sweep, "lazy", stall=0.3, commit_wait=2000, restart_convoys=2, convoy_aborts=7)
    add(sweep, "rtm", capacity_aborts=3, lock_aborts=1, fallbacks=4, fallback=250)
    assert {name: [row["policy"] for row in sweep.tables()[name].rows] for name in TABLES} == {
        "abort_causes": ["rtm"],
        "waits": ["lazy", "rtm"],
        "buffer_pathologies": ["lazy", "rtm"],
        "signatures": ["T"],
    }
    assert percentages(sweep.row("abort_causes"), *ABORT_CAUSES) == [60, 30, 10, 0, 0]
    assert percentages(sweep.row("abort_causes"), "fallbacks", "lock_held") == [4, 25]
    assert percentages(sweep.row("waits", policy="lazy"), "commit_wait", "fallback") == [20, 0]
    assert percentages(
        sweep.row("buffer_pathologies", policy="lazy"), "restart_convoys", "convoy_aborts"
    ) == [2, 70]
    assert percentages(sweep.row("signatures"), "signature_conflicts", "false_conflicts") == [25, 10]


@pytest.mark.parametrize("file_format", ["md", "html", "csv", "parquet", "latex"])
def test_every_format_has_the_tables(sweep, monkeypatch, file_format):
    monkeypatch.setattr("sweep.report.build.render", lambda *_: {"svg": b"<svg/>"})
    add(add(sweep, "B", mechanisms=SIGNED), "rtm", fallbacks=4, fallback=250)
    files = export(*sweep.arrow(), file_format, None)
    if page := files.get(f"report.{file_format}"):
        assert all(sweep.tables()[name].notes[0][:20].encode() in page for name in TABLES)
    else:
        assert {name.partition(".")[0] for name in files} >= TABLES


@pytest.mark.parametrize(
    ("policy", "fields", "cause"),
    [
        ("rtm", {"capacity_aborts": 6, "fallbacks": 10}, "capacity"),
        ("rtm", {"capacity_aborts": 4, "fallbacks": 10}, "fallback lock"),
        ("rtm", {"interrupt_aborts": 6, "fallbacks": 1}, "interrupts"),
        ("rtm", {"interrupt_aborts": 4, "lock_aborts": 6, "fallbacks": 10}, "fallback lock"),
        ("rtm", {"fallback_wait": 1999, "capacity_aborts": 1, "fallbacks": 1}, "waiting in turn"),
    ],
)
def test_the_wait_for_the_lock_goes_to_what_sent_threads_there(sweep, policy, fields, cause):
    add(sweep, policy, magic_waiting=0.4, **{"fallback_wait": 4000} | fields)
    assert sweep.row("causes")["cause"] == cause


@pytest.mark.parametrize(("commits", "cause"), [(11, "serialised commit"), (9, "restart convoys")])
def test_the_wait_for_the_token_is_shared_among_the_attempts(sweep, commits, cause):
    add(sweep, "lazy", stall=0.4, commit_wait=4000, convoy_aborts=10, commits=commits)
    assert sweep.row("causes")["cause"] == cause


def test_spots_are_ranked_by_aborts_where_nothing_much_stalls(sweep):
    for policy in ("B", "lazy"):
        add(sweep, policy, hot_spots=(spot("stalls", 9), spot("aborts", 1, aborts=8)))
    assert [row["field"] for row in sweep.tables()["hot_spots"].rows] == [
        "stalls",
        "aborts",
        "aborts",
        "stalls",
    ]


def test_both_signatures_count_as_hardware_and_the_titles_claim_no_more_than_is_true(sweep):
    add(add(sweep, "B"), "S3")
    assert sweep.tables()["table_3"].title.startswith("Table 3")
    add(add(sweep, "T", mechanisms=SIGNED), "lazy")
    assert sweep.tables()["table_3"].title.startswith("Like Table 3")
    row = sweep.row("hardware", policy="T")
    assert (row["signature_bits"], row["bits_per_core"], row["total_bytes"]) == (1024, 1024, 4096)
    assert "LogTM" not in sweep.tables()["hardware"].title


def test_a_false_hit_is_blamed_on_no_access_of_the_holders(sweep):
    hit = spot("a", 9, holder_field="", false_conflicts=0, signature_conflicts=4)
    add(sweep, "B", mechanisms=SIGNED, stall=0.4, signature_cycles=4000, hot_spots=(hit,))
    row = sweep.row("hot_spots")
    assert (row["holder"], row["signature_percent"]) == (
        "the signature of the transaction at t.py:9 in g",
        100,
    )
    assert sweep.row("causes")["explanation"].endswith("to a in tree at t.py:7 in f.")
