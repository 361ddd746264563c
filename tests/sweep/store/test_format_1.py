"""A store as the first release wrote it must open whole for ever. Never regenerate `format_1/`."""

import json
import shutil
from pathlib import Path

import duckdb
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import sweep
from simcore import CATEGORIES
from sweep.published.report import build
from sweep.store import load_plans
from sweep.timeline.choose import choose
from tests.sweep.support import TINY, with_later_fields

STORE = Path(__file__).with_name("format_1")
pytestmark = pytest.mark.filterwarnings("error:.*is damaged")


def test_every_column_of_every_run_is_read_as_it_was_written():
    written = pq.read_table(STORE / "runs").sort_by("run_id")
    loaded = sweep.load(STORE).sort_by("run_id")
    assert len(loaded) == 4
    assert loaded.select(written.column_names).to_pylist() == with_later_fields(written)
    assert sorted(pa.concat_tables(load_plans(STORE))["run_id"].to_pylist()) == loaded["run_id"].to_pylist()
    for path in STORE.glob("sweeps/*.json"):
        assert json.loads(path.read_text())["format"] == 1


def test_its_report_and_its_traces_open():
    sections = build(sweep.load(STORE), pa.concat_tables(load_plans(STORE)))
    assert {"missing", "causes", "tails"} <= {table.name for section in sections for table in section.tables}
    runs = {row["run_id"]: row for row in sweep.load(STORE).to_pylist()}
    timelines = choose(str(STORE), [], None)
    assert len(timelines) == 2
    for timeline in timelines:
        total = sum(runs[timeline.run_id][category] for category in CATEGORIES)
        assert sum(span.end - span.start for span in timeline.spans) == total


def test_a_new_sweep_adds_to_it_and_plain_readers_see_the_diagnosis(quiet_command):
    shutil.copytree(STORE, "store")
    assert quiet_command(*TINY, "out=store").code == 0
    frame = pd.read_parquet("store/runs").set_index(["workload", "policy"])
    assert len(frame) == 5
    assert frame.loc[("scenario", "B"), "aborted_by"].tolist() == [{"victim": "Y", "enemy": "X", "aborts": 1}]
    assert pd.isna(frame.loc[("counter", "karma"), "conflicts"])
    spots = "select unnest(hot_spots, recursive := true) from 'store/runs/*scenario/*B/*.parquet'"
    assert duckdb.sql(f"select data from ({spots}) where aborts = 1").fetchall() == [("lines.A",)]
    transactions = "select unnest(transactions) t from 'store/runs/*scenario/*B/*.parquet'"
    assert duckdb.sql(f"select t.retries[1].high from ({transactions}) order by t.name").fetchall() == [
        (0,),
        (1,),
    ]
