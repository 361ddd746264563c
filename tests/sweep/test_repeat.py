import shutil

import pyarrow as pa
import pyarrow.parquet as pq

from tests.sweep.support import TINY, rows


def test_a_run_is_repeated_from_the_store_alone(quiet_command, steering):
    quiet_command(*steering.sweep(2), "policy=H", "machine.link_latency=5")
    shutil.rmtree(steering.config_dir)
    row = rows("results/custom")[1]
    result = quiet_command(f"repeat={row['run_id'][:9]}")
    assert result.code == 0
    assert f"cycles {row['cycles']}" in " ".join(result.out.split())
    assert result.out.endswith("Identical to the stored run.\n")


def test_a_repeat_shows_what_differs_and_that_the_engine_changed(quiet_command, folder, monkeypatch):
    quiet_command(*TINY)
    (path,) = folder.glob("results/custom/runs/*/*/*.parquet")
    table = pq.ParquetFile(path).read()
    pq.write_table(table.set_column(table.column_names.index("cycles"), "cycles", pa.array([-5])), path)
    monkeypatch.setattr("simcore.engine_fingerprint", lambda: "edited")
    result = quiet_command("repeat=r")
    assert result.code == 1
    assert "(stored: -5)" in result.out
    assert "engine's code has changed" in result.out


def test_an_unknown_or_ambiguous_run_id_is_refused(quiet_command):
    quiet_command(*TINY, "seeds=2")
    assert "no run has an id that starts with x" in quiet_command("repeat=x").err
    assert "2 runs have ids that start with r" in quiet_command("repeat=r").err
