import dataclasses
import os
import random
from concurrent.futures import ThreadPoolExecutor

import duckdb
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from pyarrow import fs

import sweep
from simcore import Result
from sweep.errors import StoreError
from sweep.store import load_plans
from sweep.store.folder import Folder
from sweep.store.format import RUN_SCHEMA
from sweep.store.runs import RunStore
from tests.sweep.support import TINY, rows, write


def row(number, policy="B", cycles=1):
    return {"run_id": f"r{number:03}", "workload": "w", "policy": policy, "seed": number, "cycles": cycles}


def store_at(out):
    return RunStore(Folder(out), on_damage=lambda _, name: pytest.fail(f"{name} is damaged"))


def test_the_store_has_a_column_for_all_that_a_run_measures():
    assert {field.name for field in dataclasses.fields(Result)} - set(RUN_SCHEMA.names) <= {
        "trace",
        "diagnosis",
    }


def test_pyarrow_pandas_and_duckdb_read_names_as_text(folder):
    names = ["B", "<b>&_%", "=1+1", "a/../b", "v007", "true"]
    store_at("out").add(row(number, name) for number, name in enumerate(names))
    query = "select policy from 'out/runs/*/*/*.parquet' order by seed"
    assert [name for (name,) in duckdb.sql(query).fetchall()] == names
    assert list(pd.read_parquet("out/runs").sort_values("seed")["policy"]) == names
    assert pq.read_table("out/runs").sort_by("seed")["policy"].to_pylist() == names
    assert sweep.load("out").sort_by("seed")["policy"].to_pylist() == names


def test_a_result_replaces_the_record_of_a_failed_try_whichever_is_newer(folder):
    store = store_at("out")
    store.add([row(0, cycles=None), row(1)])
    assert store.refresh() == {"r001"}
    store.add([row(0), row(1, cycles=None)])
    store.tidy()
    assert [found["cycles"] for found in rows("out")] == [1, 1]


def test_writers_that_overlap_and_merge_at_once_lose_and_repeat_nothing(folder):
    def write_all(seed):
        store = store_at("out")
        for number in random.Random(seed).sample(range(60), 60):
            store.add([row(number + 20 * seed)])
            if number % 7 == 0:
                store.tidy()
        store.tidy()

    with ThreadPoolExecutor(3) as pool:
        list(pool.map(write_all, range(3)))
    assert [found["seed"] for found in rows("out")] == list(range(100))


def test_a_long_sweep_keeps_few_files(folder):
    store = store_at("out")
    for number in range(70):
        store.add([row(number)])
    assert len(list(folder.rglob("*.parquet"))) < 35
    assert len(rows("out")) == 70


def test_a_merge_cut_short_leaves_every_run_and_the_next_one_finishes_it(folder, monkeypatch):
    store = store_at("out")
    store.add([row(0)])
    store.add([row(1)])
    with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):
        patch.setattr(Folder, "delete", lambda *_: 1 / 0)
        store.tidy()
    assert len(sweep.load("out")) == 2
    store_at("out").tidy()
    assert len(rows("out")) == 2


def test_a_killed_writers_temporary_file_is_unseen_and_later_removed(folder):
    store_at("out").add([row(0)])
    temporary = write(f"out/runs/workload=w/policy=B/.{'0' * 32}.tmp", "PAR1")
    store_at("out").tidy()
    assert temporary.exists() and len(rows("out")) == 1
    os.utime(temporary, (0, 0))
    store_at("out").tidy()
    assert not temporary.exists()


def test_a_newer_format_is_refused_and_left_alone(quiet_command):
    path = write("out/runs/workload=w/policy=B/new.parquet", "")
    pq.write_table(pa.table({"id": [1]}).replace_schema_metadata({"tmsweep.format": "99"}), path)
    assert "has format 99, which needs a newer tmsweep" in quiet_command(*TINY, "out=out").err
    assert path.exists()


def test_loading_a_folder_that_is_no_store_says_so(folder):
    with pytest.raises(StoreError, match="no sweep has written here"):
        sweep.load("nowhere")


def test_each_sweeps_grid_is_kept_with_the_latest_first(quiet_command):
    for grid in ("seeds=3", "policy=[B,T]", "seeds=1", "policy=[B,T]"):
        quiet_command(*TINY, grid)
    assert [len(plan) for plan in load_plans("results/custom")] == [2, 1, 3]


def test_names_that_differ_only_in_case_have_folders_that_differ_on_any_disk(folder):
    names = ["S3", "s3", "Ab", "aB", "ab"]
    for number, name in enumerate(names * 2):
        store_at("out").add([row(number, name)])
    assert len({path.name.lower() for path in folder.glob("out/runs/*/*")}) == len(names)
    query = "select policy from 'out/runs/*/*/*.parquet' order by seed"
    assert [name for (name,) in duckdb.sql(query).fetchall()] == names * 2
    assert list(pd.read_parquet("out/runs").sort_values("seed")["policy"]) == names * 2
    assert sweep.load("out").sort_by("seed")["policy"].to_pylist() == names * 2


def test_pending_rows_count_at_once_and_the_next_sweep_puts_them_in_their_partitions(folder):
    killed = store_at("out")
    killed.add([row(0)])
    killed.add_pending([row(0), row(1), row(2, "T")])
    assert store_at("out").refresh() == {"r000", "r001", "r002"}
    loaded = sweep.load("out")
    store_at("out").tidy()
    assert not list(folder.glob("out/pending/*"))
    assert rows("out") == loaded.drop_columns("host_seconds").to_pylist()
    assert len(loaded) == 3


def test_out_may_be_a_file_uri(quiet_command, folder):
    assert quiet_command(*TINY, f"out={(folder / 'a b').as_uri()}").code == 0
    assert len(rows("a b")) == 1


def test_a_sweep_resumes_on_a_filesystem_that_is_not_the_local_one(quiet_command, monkeypatch):
    memory = fs._MockFileSystem()
    monkeypatch.setattr(fs, "FileSystem", type("Stub", (), {"from_uri": lambda uri: (memory, "store")}))
    quiet_command(*TINY, "out=mock://store")
    assert "1 already done, 1 to do" in quiet_command(*TINY, "seeds=2", "out=mock://store").err
    assert len(sweep.load("mock://store")) == 2
