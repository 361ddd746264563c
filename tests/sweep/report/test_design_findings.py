"""The findings about the designs, judged on made-up results for the experiments' real points."""

import json
from functools import cache

import pyarrow as pa
import pytest

from sweep.published.designs.findings import FINDINGS
from sweep.published.designs.section import design_findings
from sweep.report.draw.style import render
from sweep.report.grid import Grid
from sweep.report.points import flatten, gather
from sweep.store.format import PLAN_SCHEMA, RUN_SCHEMA
from tests.sweep.support import plan_of

STOPPED = {"status": "cycle_limit", "message": "not finished"}


@cache
def planned(*arguments):
    return [run.columns() for run in plan_of(*arguments, "seeds=3").runs]


def as_published(workload, policy, settings):
    """Results under which every criterion holds."""
    signature = settings.get("policy.signature.kind")
    if signature:
        harm = 1 if workload == "kmeans" or signature == "h3" else 3
        return {"cycles": 1000 * harm, "signature_conflicts": 10 * harm}
    if workload == "strided":
        fits = settings["workload.lines"] == 8 or (
            policy == "rtm" and not settings["workload.writes"] and settings["workload.stride_bytes"] == 4096
        )
        return {"capacity_aborts": 0 if fits else 1000}
    if workload == "histogram":
        return {"fallbacks": 7, "aborts": 16}
    if policy == "rtm" and not settings["policy.avoid_lemming"]:
        return {"cycles": 3000, "fallbacks": 900}
    if policy == "tme" and settings["machine.l1_bytes"] < 8192:
        return {"cycles": 1200}
    if policy == "eager_lazy" and not settings["policy.backoff"]:
        return STOPPED
    if policy == "eager_lazy" and workload in ("btree", "contention"):
        return {"cycles": 2000, "aborts": 20_000, "max_consecutive_aborts": 50}
    if policy == "B" and workload in ("deque", "prioque"):
        return {"cycles": 1000 + 10 * settings["threads"]}
    return {"cycles": 1100} if (workload, policy) == ("slist", "lazy") else {}


def contrary(workload, policy, settings):
    """Results under which none does."""
    if workload == "strided":
        return {"capacity_aborts": 1000 - as_published(workload, policy, settings)["capacity_aborts"]}
    if policy == "eager_lazy_timestamp":
        return STOPPED
    if workload in ("kmeans", "cholesky") and policy == "lazy":
        return {"cycles": 2000}
    regular = settings.get("policy.signature.parallel") is False
    return {"signature_conflicts": 20 if regular else 10, "aborts": 100, "lines": (3, 3)}


def section(results, arguments=("+experiment=design_findings",), change=lambda row: {}):
    rows = []
    for columns in planned(*arguments):
        measured = results(columns["workload"], columns["policy"], flatten(json.loads(columns["config"])))
        read, written = measured.get("lines", (2, 1))
        profile = {"name": "any", "commits": 1000, "read_lines_mean": read, "write_lines_mean": written}
        counts = {"cycles": 1000, "commits": 1000, "aborts": 10, "max_consecutive_aborts": 2, "fallbacks": 0}
        row = columns | counts | {"status": "ok", "transactions": [profile]} | measured
        rows.append(row | change(row))
    stored = [row for row in rows if row["status"] != "missing"]
    tables = pa.Table.from_pylist(stored, RUN_SCHEMA), pa.Table.from_pylist(rows, PLAN_SCHEMA)
    return design_findings(Grid(gather(*tables)))


def verdicts(judged, finding=None):
    """Of the findings, or of one finding's criteria."""
    findings, criteria = (table.rows for table in judged.tables[:2])
    return [
        row["verdict"] for row in (criteria if finding else findings) if finding in (None, row["finding"])
    ]


def on(workload, policy, **cells):
    """A change to some rows, with a value for each seed."""

    def change(row):
        is_meant = (row["workload"], row["policy"]) == (workload, policy)
        return {key: values[row["seed"]] for key, values in cells.items()} if is_meant else {}

    return change


def test_the_experiment_has_every_point_and_each_criterion_can_hold():
    judged = section(as_published)
    assert verdicts(judged) == ["holds"] * 9
    assert {row["verdict"] for row in judged.tables[2].rows} == {"holds"}
    assert judged.is_the_answer
    assert [figure.name for figure in judged.figures] == ["finding_4", "finding_8"]
    assert "store_predictor" in render(judged.figures[0], ["svg"])["svg"].decode()


def test_each_criterion_can_fail():
    found = [row["verdict"] for row in section(contrary).tables[1].rows]
    assert found == ["does not hold"] * sum(len(finding.criteria) for finding in FINDINGS)


def test_the_five_designs_alone_leave_most_findings_not_run():
    judged = section(as_published, ("+experiment=designs",))
    assert verdicts(judged) == ["holds"] * 2 + ["not run"] * 7
    assert not judged.is_the_answer and not judged.figures
    assert "+experiment=design_findings" in judged.paragraphs[-1]


def test_a_sweep_that_was_made_for_something_else_has_no_such_section():
    judged = section(as_published, ("workload=btree", "policy=[B,lazy,eager_lazy]"))
    assert not judged.paragraphs and not judged.tables


@pytest.mark.parametrize(
    "change", ["machine.link_latency=7", "threads=8", "+policy.lazy.store_predictor=false"]
)
def test_only_a_setting_that_differs_keeps_a_point_out(change):
    judged = section(as_published, ("+experiment=designs", change))
    assert bool(judged.tables) == change.endswith("false")


def test_an_interval_over_both_verdicts_resolves_nothing():
    judged = section(as_published, change=on("btree", "lazy", cycles=[500, 1000, 3000]))
    assert verdicts(judged, 2) == ["not resolved", "holds", "holds"]
    assert "eager_lazy 2,000.0 ±0.0, lazy 1,500.0 ±3,286.2" in [
        row["measured"] for row in judged.tables[1].rows
    ]


def test_a_livelock_is_a_result_and_the_seeds_that_escaped_it_give_no_mean():
    judged = section(as_published, change=on("btree", "eager_lazy", status=["ok", "cycle_limit", "ok"]))
    assert verdicts(judged, 2) == ["not resolved"] * 3
    measured = [row["measured"] for row in judged.tables[1].rows]
    assert "1 of 3 runs of btree under eager_lazy met the cycle limit" in measured
    assert "3 of 3 runs are unfinished" in measured


def test_only_a_second_reading_counts_a_stopped_run_at_its_limit():
    judged = section(as_published, change=on("cholesky", "eager_lazy", status=["cycle_limit"] * 3))
    assert verdicts(judged, 1) == ["not resolved", "holds", "holds", "not resolved"]
    light, never_best, *_ = judged.tables[2].rows
    assert light["measured"] == "kmeans 0.0 ±0.0, cholesky 19,999,900.0 ±0.0"
    assert (light["verdict"], never_best["verdict"]) == ("does not hold", "holds")


def test_neither_a_lower_limit_nor_a_failure_is_a_livelock():
    hasty = section(as_published, ("+experiment=design_findings", "cycle_limit=5000"))
    assert verdicts(hasty, 3) == ["holds", "not run", "holds"]
    failed = section(as_published, change=on("contention", "eager_lazy", status=["failed"] * 3))
    assert verdicts(failed, 3) == ["not run", "not run", "holds"]


def test_missing_seeds_are_named():
    judged = section(as_published, change=on("histogram", "tme", status=["ok", "ok", "missing"]))
    assert verdicts(judged)[-1] == "holds"
    assert "histogram under tme" in judged.tables[0].notes[-1]


def test_versions_of_the_code_are_not_pooled():
    judged = section(as_published, change=on("btree", "lazy", engine_code=["edited"] * 3))
    assert not judged.tables and "several versions" in judged.paragraphs[0]
