"""Find the traces that the command line asks for."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from simcore import UserError
from sweep import store
from sweep.errors import StoreError, counted
from sweep.report.grid import Grid, describe
from sweep.report.points import gather
from sweep.report.text import printable
from sweep.store.folder import Folder
from sweep.store.format import PLAN_SCHEMA
from sweep.store.traces import StoredTrace, list_traces, read_trace, trace_name
from sweep.timeline.window import Timeline

MAX_RUNS = 8
MAX_LISTED = 60
_COLUMNS = ["run_id", "workload", "policy", "seed", "threads", "cycles"]


def choose(out: str, prefixes: Sequence[str], start: int | None) -> list[Timeline]:
    """The runs whose ids start with `prefixes`, or else all, each with the trace that best covers `start`."""
    folder = store.open_existing(out)
    starts = list_traces(folder)
    runs = store.load(out)
    if starts:
        runs = runs.filter(pc.field("run_id").isin(list(starts)) & pc.field("cycles").is_valid())
    if not starts or not runs.num_rows:
        raise StoreError(f"{folder.label()} holds no traces; run the sweep again with trace=true")
    labels = _labels(runs)
    rows = {row["run_id"]: row for row in runs.select(_COLUMNS).to_pylist()}
    chosen = list(dict.fromkeys(_matching(prefix, labels) for prefix in prefixes)) or list(labels)
    if len(chosen) > MAX_RUNS:
        raise UserError(f"choose at most {MAX_RUNS} runs by their ids; {_listing(labels)}")
    return [_timeline(rows[each], labels[each], _trace(folder, each, starts[each], start)) for each in chosen]


def _timeline(row: dict[str, Any], label: str, trace: StoredTrace) -> Timeline:
    """A native program may use more cores than it keeps busy, and each has a lane."""
    lanes = max(row["threads"], (pc.max(trace.rows["thread"]).as_py() or 0) + 1)
    return replace(Timeline(**row, label=label, trace=trace), threads=lanes)


def _labels(runs: pa.Table) -> dict[str, str]:
    """By run id, in the report's order. A run that failed has a trace too, and often the most useful one."""
    as_if_ok = runs.set_column(runs.column_names.index("status"), "status", [["ok"] * len(runs)])
    grid = Grid(gather(as_if_ok, PLAN_SCHEMA.empty_table()))
    ids, seeds = runs["run_id"].to_pylist(), set(runs["seed"].to_pylist())
    labels = {}
    for entry in grid.entries:
        for seed, row in sorted(entry.point.row_by_seed.items()):
            shared = [pair for pair in entry.setting if not pair[0].startswith("policy.")]
            details = describe([*shared, *[("seed", seed)] * (len(seeds) > 1)])
            label = f"{entry.workload.label} under {entry.policy.label}"
            labels[ids[row]] = f"{label}, {details}" if details else label
    return labels


def _matching(prefix: str, labels: Mapping[str, str]) -> str:
    matches = {run_id: label for run_id, label in labels.items() if run_id.startswith(prefix)}
    if len(matches) != 1:
        problem = "several traced runs have ids that start" if matches else "no traced run's id starts"
        raise UserError(f"{problem} with {printable(prefix)}; {_listing(matches or labels)}")
    return next(iter(matches))


def _listing(labels: Mapping[str, str]) -> str:
    lines = [f"  {run_id}  {printable(label)}" for run_id, label in list(labels.items())[:MAX_LISTED]]
    more = [f"  and {len(labels) - MAX_LISTED:,} more"] * (len(labels) > MAX_LISTED)
    return "\n".join([f"choose from {counted(len(labels), 'run')}:", *lines, *more])


def _trace(folder: Folder, run_id: str, starts: Sequence[int], start: int | None) -> StoredTrace:
    trace_from = max((each for each in starts if each <= (start or 0)), default=starts[0])
    trace = read_trace(folder, run_id, trace_from)
    if trace is None:
        name = folder.label(trace_name(run_id, trace_from))
        raise StoreError(f"{name} is damaged; run its sweep again with trace=true trace_from={trace_from}")
    return trace
