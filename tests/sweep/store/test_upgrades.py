"""A store of release 90f55c5 under today's code. Never regenerate `release_90f55c5/`."""

import dataclasses
import json
import re
import shutil
from pathlib import Path

import duckdb
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import sweep
from simcore import Machine
from sweep import stored_config
from sweep.report.__main__ import main as export
from sweep.store.folder import Folder
from sweep.store.format import FILE_SCHEMA, encode
from sweep.store.runs import RunStore
from sweep.timeline.__main__ import main as timeline
from tests.sweep.support import TINY, with_later_fields, write

RELEASED = Path(__file__).with_name("release_90f55c5")
MANUAL = Path(__file__).parents[3] / "docs/store.md"
pytestmark = pytest.mark.filterwarnings("error:.*is damaged")


@pytest.fixture
def store(folder, monkeypatch):
    monkeypatch.setattr("sweep.report.build.render", lambda *_: {"svg": b"<svg/>"})
    return shutil.copytree(RELEASED, folder / "results/paper")


def run_files(store):
    return {path: path.read_bytes() for path in store.glob("runs/*/*/*")}


def test_it_loads_whole_with_nulls_in_the_columns_that_came_later():
    written = pq.read_table(RELEASED / "runs").sort_by("run_id")
    loaded = sweep.load(RELEASED).sort_by("run_id")
    assert len(loaded) == 5
    assert loaded.select(written.column_names).to_pylist() == with_later_fields(written)
    later = set(loaded.column_names) - set(written.column_names)
    assert later and all(loaded[name].null_count == 5 for name in later)


def test_its_report_has_the_comparison_with_the_study(store):
    assert export([str(store), "--format", "csv"]) == 0
    assert len(list(store.glob("export/study_*.csv"))) == 4


def test_its_trace_is_drawn(store, capsys):
    assert timeline([str(store), "--output", "trace.json"]) == 0
    assert json.loads(Path("trace.json").read_text())["traceEvents"]


@pytest.mark.parametrize("workload", ["bank", "counter", "scenario"])
def test_its_runs_are_repeated_from_its_own_inputs(store, quiet_command, workload):
    (row,) = [row for row in sweep.load(store).to_pylist() if row["workload"] == workload]
    result = quiet_command(f"out={store}", f"repeat={row['run_id']}")
    assert "The engine's code has changed" in result.out
    assert re.search(r"^status +ok$", result.out, re.MULTILINE)


def test_resuming_says_what_it_redoes_leaves_the_files_alone_and_reports_the_latest(store, command, capsys):
    before = run_files(store)
    arguments = ["workload=deque", "policy=[B,S3,T]", f"out={store}"]
    notice = "The code of the engine has changed, so 2 stored runs will be redone."
    assert notice in command(*arguments, "dry_run=true").out
    result = command(*arguments)
    assert result.code == 0
    assert result.err.index(notice) < result.err.index("Starting")
    assert before.items() <= run_files(store).items()
    assert "3 runs of 1 workload" in (store / "report/report.md").read_text()
    assert {path.name for path in store.glob("report/.*")} == {".tmsweep-files"}
    assert "redone" not in command(*arguments).err

    export([str(store), "--format", "csv"])
    assert "Left out: 5 runs of other versions" in capsys.readouterr().out
    assert len(pd.read_csv(store / "export/workloads.csv")) == 3
    export([str(store), "--format", "csv", "--versions", "all"])
    table = pd.read_csv(store / "export/workloads.csv").query("workload == 'deque'")
    assert (table["engine_code"].nunique(), list(table["runs"])) == (2, [1] * 5)


def test_the_manuals_recipes_read_a_store_with_both_kinds_of_file(store, quiet_command):
    quiet_command(*TINY, "policy=[B,T]", f"out={store}")
    recipes = re.findall(r"```python\n(.*?)```", MANUAL.read_text(), re.DOTALL)
    found = {}
    exec(recipes[-1].replace("results/links", str(store)), found)
    expected = sweep.load(store)
    for table in (found["table"], pa.Table.from_pandas(found["frame"]), found["rows"].to_arrow_table()):
        assert sorted(table.column_names) == sorted(expected.column_names)
        assert (len(table), table["sources"].null_count) == (7, 5)
    # As the release's own manual had them.
    assert len(pd.read_parquet(store / "runs")) == 7
    assert len(duckdb.sql(f"select policy, avg(cycles) from '{store}/runs/*/*/*.parquet' group by 1")) == 4


def test_a_file_may_lack_a_field_or_have_a_column_of_a_later_release(folder):
    def file(name, run_id, cycles, **more):
        row = dict.fromkeys(("status", "config"), "") | {"run_id": run_id, "seed": 0, "cycles": cycles}
        table = pa.Table.from_pylist([row | more]).set_column(4, "cycles", pa.array([cycles], pa.int64()))
        return write(f"out/runs/workload=w/policy=B/{name}.parquet", encode(table))

    earlier = file("earlier", "r1", 1, aborted_by=[{"victim": "X"}])
    later = file("later", "r2", 2, l1_misses=7)
    failed = file("failed", "r3", None)
    store = RunStore(Folder("out"), on_damage=None)
    for run_id in ("r3", "r4"):
        store.add([{"run_id": run_id, "workload": "w", "policy": "B", "seed": 0, "cycles": 3}])
    store.tidy()
    assert earlier.exists() and later.exists() and not failed.exists()
    assert [pq.read_schema(path).names for path in run_files(folder / "out")].count(FILE_SCHEMA.names) == 1
    loaded = sweep.load("out")
    assert loaded["cycles"].to_pylist() == [1, 2, 3, 3]
    assert loaded["aborted_by"][0].as_py() == [{"victim": "X", "enemy": None, "aborts": None}]


def test_a_key_that_a_run_lacks_has_the_value_that_gives_the_old_behaviour(monkeypatch):
    fields = [("plain", int, 5), ("changed", int, dataclasses.field(default=5, metadata={"when_absent": 0}))]
    later = dataclasses.make_dataclass("Machine", fields, bases=(Machine,), frozen=True, kw_only=True)
    monkeypatch.setattr(stored_config, "Machine", later)
    stored = {
        "workload": {"program": "workloads.gems.deque.Deque"},
        "policy": {"serialize": {"a_tx": 2}},
        "machine": {"cores": 8},
    }
    config = stored_config.completed(json.dumps(stored))
    assert [config["machine"][key] for key in ("cores", "plain", "changed")] == [8, 5, 0]
    assert config["policy"]["serialize"].items() >= {"a_tx": 2, "l_inst": 512}.items()
    assert "ops" in config["workload"]
