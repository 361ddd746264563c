"""Searches on the real simulator and executors."""

import shutil
from pathlib import Path

import pytest

import sweep
from sweep.report.__main__ import main as export
from tests.sweep.native_project import COUNT, MAIN, write_project
from tests.sweep.support import rows, write

SMALL = ["workload=deque", "workload.deque.ops=32", "threads=4", "fresh_seeds=2"]


def is_reproduced(result, command):
    return ", 0 to do" in command(*result.command, "dry_run=true").out


def test_a_users_rules_may_livelock_or_fail_and_the_winner_takes_their_code_along(search, command, own_rules):
    space = "+space={policy.moody.mood:[0,1,2],policy.moody.patience:[0,9]}"
    result = search(*SMALL, *own_rules, "policy.moody.resolution=none", space, "trials=12", "give_up=5")
    assert result.code == 0
    ends = {(trial["policy.moody.mood"], trial["state"]) for trial in result.trials}
    assert ends == {("0", "complete"), ("1", "gave up"), ("2", "failed")}
    assert "moody.py" in result.text  # where it failed
    assert any(float(trial["policy.moody.patience"]) % 1 for trial in result.trials)
    assert {float(trial["bits"]) for trial in result.trials if trial["state"] == "complete"} == {8}
    assert is_reproduced(result, command)

    cut = next(run for run in result.runs if run["status"] == "cycle_limit")
    assert command(f"repeat={cut['run_id']}").code == 0
    assert export(["results/custom", "--format", "csv"]) == 0

    shutil.rmtree("mine")
    command("-cd", str(result.place), *SMALL[:-1], "policy=moody_tuned", "seeds=[1,2]", "out=again")
    assert rows("again") == [row for row in rows("results/custom") if row["policy"] == "moody_tuned"]


def test_a_manager_is_tuned_against_itself_by_its_cycles_per_commit(search, command):
    sizes = ["workload=counter", "workload.counter.duration=100000", "threads=4", "fresh_seeds=[1]"]
    result = search(
        *sizes, "policy=polite", "+space={policy.polite.first_wait:{log:[1000,20000]}}", "trials=5"
    )
    commits = {run["policy"]: run["commits"] for run in result.runs if run["seed"] == 1}
    assert commits["polite"] != commits["polite_tuned"]
    assert (
        f"takes {commits['polite'] / commits['polite_tuned']:.3f} times polite's cycles per commit"
        in result.text
    )
    assert is_reproduced(result, command)


def test_a_machine_key_is_searched_while_the_baseline_keeps_its_machine(search, command):
    result = search(*SMALL, "+space={machine.link_latency:{choice:[2,40]}}", "trials=6")
    fresh = {(run["policy"], run["config"]["machine"]["link_latency"]) for run in result.runs if run["seed"]}
    assert fresh == {("B", 14), ("B_tuned", 2)}
    assert is_reproduced(result, command)


def test_a_native_programs_long_set_up_is_not_taken_for_a_livelock(search, command):
    pytest.importorskip("ziglang")
    write_project()
    write(
        "mine/src/main.c",
        MAIN.replace(
            '    printf("total', '    for (volatile int i = 0; i < 200000; i++);\n    printf("total'
        ),
    )
    space = "+space={policy.T.backoff:[true,false],workload.count.flags:['-Iinclude -O1','-Iinclude -O2']}"
    result = search(*COUNT, "threads=2", "policy=T", space, "trials=5", "fresh_seeds=1", "give_up=3")
    assert {trial["state"] for trial in result.trials} == {"complete"}
    assert {run["status"] for run in result.runs} == {"ok"}
    assert max(run["cycles"] for run in result.runs) < 200_000 / 6
    assert is_reproduced(result, command)


def test_ray_gives_the_same_search_as_inline_even_after_a_kill(search, start_driver, steering):
    arguments = [
        *("-cd", str(steering.config_dir), "workload=probe", "threads=4", "policy=H", "seeds=2"),
        "+space={workload.probe.step:[1,1000],machine.link_latency:[1,40]}",
        *("trials=16", "parallel_trials=3", "fresh_seeds=1"),
    ]
    inline = search(*arguments, "out=inline")
    assert "stopped early" in inline.text
    everything, late_step = steering.steps_run(), inline.trials[11]["workload.probe.step"]
    steering.order(f"hold-{late_step}")
    killed = start_driver("search", *arguments, "executor=inline", "out=resumed")
    killed.until(lambda: steering.holders() and len(sweep.load("resumed")) > 10)
    killed.process.kill()
    killed.finish()
    stored = len(sweep.load("resumed"))

    steering.clear()
    resumed = start_driver("search", *arguments, "out=resumed", "ray.actors=2")
    assert resumed.finish() == 0, resumed.output
    assert len(steering.steps_run()) == len(everything) - stored
    assert rows("resumed") == rows("inline")
    for name in ("trials.csv", "policy/H_tuned.yaml"):
        assert Path("resumed/search/H_tuned", name).read_text() == (inline.place / name).read_text()
