"""The example of a user's own manager, run as docs/dstm.md tells."""

import shutil
from pathlib import Path

import sweep
from sweep.cli import main
from tests.sweep.support import plan_of

ROOT = Path(__file__).parents[3]


def test_a_manager_in_a_users_own_file_is_ranked_beside_ours(tmp_path, monkeypatch, capsys):
    shutil.copytree(ROOT / "examples/polka", tmp_path / "polka")
    monkeypatch.chdir(tmp_path)
    grid = ["machine=sunfire", "workload=rbtree", "policy=[karma,polka]", "threads=8", "stm.reads=visible"]
    small = ["workload.rbtree.duration=300000", "executor=inline", "out=out", "--all-tables"]
    assert main(["--config-dir", "polka", *grid, *small]) == 0, capsys.readouterr().err
    runs = {run["policy"]: run for run in sweep.load("out").to_pylist()}
    assert all(run["status"] == "ok" and run["commits"] > 0 for run in runs.values())
    assert 0 < runs["polka"]["backoff"] != runs["karma"]["backoff"]
    assert "Policies by throughput" in capsys.readouterr().out


def test_the_manual_shows_the_example_as_it_is():
    manual = (ROOT / "docs/dstm.md").read_text()
    for name in ("polka.py", "policy/polka.yaml"):
        assert (ROOT / "examples/polka" / name).read_text() in manual


def test_the_example_is_the_shipped_polka_and_takes_its_place(tmp_path, monkeypatch):
    shipped = (ROOT / "simcore/stm/managers/polka.py").read_text()
    assert (ROOT / "examples/polka/polka.py").read_text() == shipped
    monkeypatch.chdir(tmp_path)
    (run,) = plan_of("workload=counter", "policy=polka", config_dir=str(ROOT / "examples/polka")).runs
    assert "polka.py" in run.point.policy["manager"]
