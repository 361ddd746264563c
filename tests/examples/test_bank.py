"""The walk through docs/own-experiment.md."""

import csv
import io
import shutil
from pathlib import Path

import pyarrow.compute as pc

import sweep
from sweep.cli import main
from sweep.published.report import build
from sweep.report.formats.tidy import csv_file
from sweep.store import load_plans
from tests.sweep.support import Driver

EXAMPLE = Path(__file__).parents[2] / "examples" / "bank"
SMALLER = ["seeds=2", "workload.bank.transfers=32", "workload.deque.ops=64", "ray.actors=1"]
COMMAND = ["--config-dir", ".", "+experiment=bank", "trace=true", *SMALLER]
CULPRIT = "self.tellers[tid].transfers += 1"


def run_on_ray(folder):
    driver = Driver(COMMAND, folder / "log", {"RAY_ADDRESS": "local"})
    try:
        assert driver.finish() == 0, driver.output
    finally:
        driver.process.kill()
    return driver.output


def causes(runs):
    sections = build(runs, load_plans("results/bank")[0].slice(0, 0))
    (table,) = [table for section in sections for table in section.tables if table.name == "causes"]
    rows = csv.DictReader(io.StringIO(csv_file(table).decode()))
    return {(row["workload"], row["policy"]): row for row in rows}


def test_the_diagnosis_finds_the_banks_false_sharing_and_confirms_its_fix(tmp_path, monkeypatch, capsys):
    folder = Path(shutil.copytree(EXAMPLE, tmp_path / "bank", ignore=shutil.ignore_patterns("results")))
    monkeypatch.chdir(folder)
    source = (folder / "bank.py").read_text()
    line = source[: source.index(CULPRIT)].count("\n") + 1

    output = run_on_ray(folder)
    before = sweep.load("results/bank")
    found = causes(before)["bank", "B"]
    assert "Simulated 8 runs." in output
    assert found["cause"] == "false sharing"
    assert f"Teller.transfers in tellers at bank.py:{line} in thread" in found["explanation"]
    assert "Teller.transfers" in output
    assert found["explanation"] in (folder / "results/bank/report/report.html").read_text()

    (folder / "bank.py").write_text(
        source.replace("class Teller(Struct):", "class Teller(Struct, align=64):")
    )
    monkeypatch.setattr("sweep.published.report.report_sweep", lambda *_: {})
    assert main([*COMMAND, "executor=inline"]) == 0
    assert "4 already done, 4 to do" in capsys.readouterr().err
    new = sweep.load("results/bank").filter(~pc.field("run_id").isin(before["run_id"].to_pylist()))
    old = before.filter(pc.field("workload") == "bank")
    assert new["workload"].to_pylist() == ["bank"] * 4
    assert new["false_conflicts"].to_pylist() == [0] * 4
    assert 5 * max(new["cycles"].to_pylist()) < min(old["cycles"].to_pylist())
    assert len(list(folder.glob("results/bank/traces/*.parquet"))) == 12
