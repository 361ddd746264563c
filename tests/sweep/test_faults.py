import errno
import os
import re
import signal
from pathlib import Path

import pytest

import sweep
from tests.sweep.support import TINY, rows, write


def test_a_workload_that_raises_is_named_stops_no_other_and_is_tried_again(command, steering):
    steering.order("raise-1")
    result = command(*steering.sweep(3))
    (failed,) = (row for row in rows("results/custom") if row["status"] != "ok")
    assert result.code == 1
    assert "failed: OSError: told to [bold]fail (probe.py, line " in result.err
    assert f"probe under B, seed 0 ({failed['run_id']})" in result.err
    steering.clear()
    assert command(*steering.sweep(3)).code == 0
    assert steering.steps_run() == [1]
    assert [row["status"] for row in rows("results/custom")] == ["ok"] * 3


def test_runs_past_the_cycle_limit_are_kept_and_named_every_time(quiet_command):
    for to_do in (2, 0):
        result = quiet_command(*TINY, "seeds=2", "cycle_limit=50")
        assert result.code == 1
        assert f"{to_do} to do" in result.err
        assert "2 of 2 runs failed" in result.err
        for row in rows("results/custom"):
            assert row["status"] == "cycle_limit"
            assert row["run_id"] in result.err


DAMAGE = {
    "empty": lambda content: b"",
    "truncated": lambda content: content[: len(content) // 2],
    "zeroed inside": lambda content: content[:60] + bytes(40) + content[100:],
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_file_is_named_kept_aside_and_its_runs_are_redone(quiet_command, damage):
    arguments = [*TINY, "policy=[B,T]", "seeds=2", "out=out"]
    quiet_command(*arguments)
    undisturbed = rows("out")
    (path,) = Path("out/runs/workload=deque/policy=T").iterdir()
    path.write_bytes(DAMAGE[damage](path.read_bytes()))
    with pytest.warns(UserWarning, match=path.name):
        assert len(sweep.load("out")) == 2
    result = quiet_command(*arguments)
    assert f"{path} is damaged" in result.err
    assert "2 already done, 2 to do" in result.err
    assert rows("out") == undisturbed
    assert list(Path("out/damaged").rglob(f"{path.name}*"))


@pytest.mark.parametrize("good_writes", range(1, 7))
def test_a_disk_that_fills_at_any_write_loses_nothing(quiet_command, monkeypatch, good_writes):
    arguments = [*TINY, "policy=[B,T]", "seeds=2"]
    quiet_command(*arguments, "out=calm")
    writes = iter(range(good_writes))

    def fsync(_):
        if next(writes, None) is None:
            raise OSError(errno.ENOSPC, "full")

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", fsync)
        result = quiet_command(*arguments, "out=out")
    assert result.code == 1
    assert "No space left on device" in result.err
    assert not list(Path("out").rglob("*.tmp"))
    assert quiet_command(*arguments, "out=out").code == 0
    assert rows("out") == rows("calm")


def test_two_drivers_share_the_work_and_one_takes_over_from_the_other(quiet_command, steering, start_driver):
    arguments = [*steering.sweep(6), "executor=inline"]
    quiet_command(*arguments, "out=calm")
    steering.clear()
    steering.order("hold-0")
    first = start_driver(*arguments, "out=out")
    first.until(steering.holders)
    second = start_driver(*arguments, "out=out")
    second.until(lambda: len(sweep.load("out")) == 5)
    assert steering.steps_run() == [0, 1, 2, 3, 4, 5]
    first.process.send_signal(signal.SIGKILL)
    first.finish()
    (steering.folder / "hold-0").unlink()
    assert second.finish() == 0
    assert rows("out") == rows("calm")


def test_a_driver_skips_what_another_has_stored_since_it_started(quiet_command, steering, start_driver):
    steering.order("hold-0")
    slow = start_driver(*steering.sweep(4), "executor=inline")
    slow.until(steering.holders)
    quiet_command(*steering.sweep(4), "+axes.workload.probe.step=[2,3]")
    (steering.folder / "hold-0").unlink()
    assert slow.finish() == 0
    assert steering.steps_run() == [0, 1, 2, 3]
    assert len(rows("results/custom")) == 4


def test_what_has_finished_outlives_a_driver_killed_during_a_long_run(quiet_command, steering, start_driver):
    steering.order("hold-3", "hold-7")
    arguments = [*steering.sweep(9), "executor=inline", "out=out"]
    driver = start_driver(*arguments)
    driver.until(lambda: steering.holders(3) and len(sweep.load("out")) == 3)
    (steering.folder / "hold-3").unlink()
    driver.until(lambda: len(sweep.load("out")) == 7)
    driver.process.kill()
    driver.finish()
    steering.clear()
    assert quiet_command(*arguments).code == 0
    assert (steering.steps_run(), len(rows("out"))) == ([7, 8], 9)


def test_a_run_that_hangs_is_named_then_ended_and_tried_again_by_the_next_sweep(
    quiet_command, steering, monkeypatch
):
    monkeypatch.setattr("sweep.execute.watchdog.NAMED_AFTER_SECONDS", 0.5)
    steering.order("hang-1")
    result = quiet_command(*steering.sweep(3), "time_limit=1.4")
    (failed,) = (row for row in rows("results/custom") if row["status"] != "ok")
    assert result.code == 1
    assert f"({failed['run_id']}) is still in its set-up (probe.py, line " in result.err
    assert re.fullmatch(
        r"still in its set-up \(probe.py, line \d+\) after time_limit=1.4 seconds", failed["message"]
    )
    steering.clear()
    assert quiet_command(*steering.sweep(3)).code == 0
    assert steering.steps_run() == [1]


def test_the_time_limit_ends_a_simulation_too(quiet_command):
    write("endless.yaml", "threads:\n" + "  - [begin X, load A, store B, work 1000000000, commit]\n" * 8)
    result = quiet_command(
        "workload=scenario", "workload.scenario.file=endless.yaml", "time_limit=0.5", "cycle_limit=1e15"
    )
    assert "failed: still in the simulation after time_limit=0.5 seconds" in result.err


def test_a_point_with_no_commits_is_never_the_best(command):
    write("idle.yaml", "threads:\n  - [load A]\n")
    result = command("workload=scenario", "workload.scenario.file=idle.yaml", "policy=[B,S3]")
    assert "Nothing committed" in result.out
    assert "There is no winner" in result.out
