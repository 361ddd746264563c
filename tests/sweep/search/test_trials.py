"""The search itself, on a made-up objective."""

import re

import pytest
import yaml

from tests.sweep.search.made_up import (
    BASELINE_CYCLES,
    BEST,
    FAILS_AT,
    FRAGILE_AT,
    LIVELOCKS_AT,
    OVERFITS_AT,
    SEARCH,
    SPACE,
)
from tests.sweep.support import write

A_TX = "policy.H.serialize.a_tx"


def winner_of(result, name="H_tuned"):
    return yaml.safe_load((result.place / f"policy/{name}.yaml").read_text())[name]


def choices(*values):
    return f"+space={{{A_TX}:{{choice:{list(values)}}}}}"


def test_it_finds_the_optimum_and_the_key_that_matters(search, simulated):
    result = search(*SEARCH, SPACE, "trials=100")
    winner = winner_of(result)
    assert result.code == 0
    assert (winner["serialize"]["a_tx"], winner["wait_for"]) == (BEST["a_tx"], BEST["wait_for"])
    assert BEST["l_inst"] / 1.5 < winner["serialize"]["l_inst"] < BEST["l_inst"] * 1.5
    assert "it is significantly faster" in result.text
    assert "mattered most: serialize.a_tx" in result.text


@pytest.mark.parametrize(("ends", "is_said"), [("[5,7]", True), ("[9,13]", False)])
def test_a_winner_at_the_end_of_its_range_is_pointed_out(search, simulated, ends, is_said):
    result = search(*SEARCH, f"+space={{{A_TX}:{ends}}}", "trials=12", "--all-tables")
    assert ("at an end of the range of serialize.a_tx" in result.text) == is_said
    assert "The trials, from the best" in result.text


def test_the_start_is_the_first_trial_and_keeps_a_tie(search, simulated):
    result = search(*SEARCH, "+space={policy.H.predictor_threshold:[0,100]}", "trials=4")
    assert result.trials[0]["policy.H.predictor_threshold"] == "4"
    assert winner_of(result)["predictor_threshold"] == 4
    assert "No trial was faster than H as it was given" in result.text


def test_a_winner_that_loses_to_a_start_outside_the_space_is_called_slower(search, simulated):
    assert "it is significantly slower" in search(*SEARCH, choices(30, 31), "trials=2").text


@pytest.mark.parametrize(("objective", "backoff"), [("mean", False), ("worst", True)])
def test_the_objective_decides(search, simulated, objective, backoff):
    result = search(*SEARCH, "+space={policy.H.backoff:[true,false]}", "trials=8", f"objective={objective}")
    assert winner_of(result)["backoff"] is backoff


def test_early_stopping_saves_runs_and_keeps_the_winner(search, simulated):
    # The second key makes every trial differ, since one that repeats another is free either way.
    space = f"+space={{{A_TX}:[1,20],policy.H.predictor_threshold:[0,1000000]}}"
    arguments = [*SEARCH, space, "trials=40", "seeds=3"]
    stopping = search(*arguments, "out=one")
    whole = search(*arguments, "early_stopping=false", "out=other")
    assert "stopped early" in stopping.text and "stopped early" not in whole.text
    fewer, more = (
        sum(run["policy"] == "H" and run["seed"] < 3 for run in each.runs) for each in (stopping, whole)
    )
    assert fewer < 0.8 * more and more == 40 * 6
    assert winner_of(stopping)["serialize"]["a_tx"] == winner_of(whole)["serialize"]["a_tx"] == BEST["a_tx"]


def test_fresh_seeds_and_held_out_workloads_expose_a_lucky_winner(search, simulated):
    result = search(*SEARCH, choices(4, OVERFITS_AT), "trials=8", "held_out=[slist]", "fresh_seeds=3")
    fresh, in_search, held_out = map(float, re.findall(r"(?:takes|took) ([\d.]+\d)", result.text))
    assert (fresh, in_search, held_out) == pytest.approx((2, 0.25, 2), rel=0.01)
    assert result.text.count("significantly slower") == 2
    seeds = {
        name: {run["seed"] for run in result.runs if name in (run["policy"], run["workload"])}
        for name in ("H_tuned", "slist")
    }
    assert seeds == {"H_tuned": {1, 2, 3}, "slist": {1, 2, 3}}
    first_fresh = next(place for place, run in enumerate(simulated) if run["seed"])
    assert not any("slist" in run["workload"]["program"] for run in simulated[:first_fresh])
    assert not any(run["seed"] == 0 for run in simulated[first_fresh:])


def test_a_winner_that_breaks_down_on_a_held_out_workload_is_a_failure(search, simulated):
    result = search(*SEARCH, choices(4, FRAGILE_AT), "trials=8", "held_out=slist", draws=True)
    assert result.code == 1
    assert "On the held-out workloads it has no result" in result.text
    assert "slist under H_tuned, seed 1, took over 10 times as long as B" in result.text
    assert "| slist | held out | gave up |" in (result.place / "report.md").read_text()


def test_a_mishap_is_the_worst_score_and_a_livelock_is_cut_short(search, simulated):
    result = search(*SEARCH, choices(4, LIVELOCKS_AT, FAILS_AT), "trials=12", "give_up=20")
    ends = {(int(trial[A_TX]), trial["state"], float(trial["score"]) == 20) for trial in result.trials}
    assert ends == {(4, "complete", False), (LIVELOCKS_AT, "gave up", True), (FAILS_AT, "failed", True)}
    assert "wrong answer: made up" in result.text and "took over 20 times as long as B" in result.text
    (cut,) = (run for run in result.runs if run["status"] == "cycle_limit")
    assert cut["cycles"] == cut["config"]["cycle_limit"] == pytest.approx(20 * BASELINE_CYCLES, rel=0.01)
    assert {run["config"]["cycle_limit"] for run in result.runs if run["status"] == "ok"} == {2_000_000_000}


def test_a_slow_run_counts_the_same_if_a_sweep_has_stored_it_whole(search, quiet_command, simulated):
    arguments = [*SEARCH, choices(4, 40), "trials=6", "give_up=2"]
    quiet_command(*SEARCH, f"{A_TX}=40", "out=swept")
    swept, alone = search(*arguments, "out=swept"), search(*arguments, "out=alone")
    assert [{run["status"] for run in each.runs} for each in (swept, alone)] == [
        {"ok"},
        {"ok", "cycle_limit"},
    ]
    assert swept.trials == alone.trials


def test_a_search_without_a_complete_trial_fails_and_says_why(search, simulated):
    result = search(*SEARCH, choices(LIVELOCKS_AT, FAILS_AT), "trials=4")
    assert (result.code, result.printed) == (1, "")
    assert "There is no winner" in result.err and "wrong answer: made up" in result.err


def test_a_baseline_without_a_result_ends_the_search_before_any_trial(search, simulated):
    result = search(*SEARCH, SPACE, "cycle_limit=1000")
    assert (result.code, len(simulated)) == (2, 2)
    assert "baseline: nothing can be compared with it, because btree under B" in result.err


def test_a_combination_that_cannot_run_is_a_bad_trial(search, simulated):
    space = "+space={policy.H.serialize.s_inst:[0,1000],policy.H.serialize.l_inst:[10,1000]}"
    result = search(*SEARCH, space, "trials=12")
    assert result.code == 0
    for trial in result.trials:
        short, long = (int(trial[f"policy.H.serialize.{key}_inst"]) for key in "sl")
        assert (trial["state"] == "refused") == (short > long)
    assert "refused" in result.text


def test_a_search_is_replayed_from_the_store_and_more_trials_extend_it(search, simulated):
    arguments = [*SEARCH, SPACE, "seeds=3"]
    short = search(*arguments, "trials=24").trials
    simulated.clear()
    again = search(*arguments, "trials=24")
    assert (again.trials, simulated) == (short, [])
    longer = search(*arguments, "trials=32").trials
    assert longer[:24] == short
    assert longer == search(*arguments, "trials=32", "out=at_once").trials
    assert search(*arguments, "trials=8", "search_seed=1").trials[1:] != short[1:8]


def test_a_front_holds_the_trials_that_none_beats_in_both(search, simulated):
    space = "+space={policy.H.serialize.table_ids:[4,16,64],policy.H.wait_for:[youngest,oldest]}"
    result = search(*SEARCH, space, "objective=front", "trials=30", draws=True)
    members = [winner_of(result, name) for name in ("H_tuned", "H_tuned_2", "H_tuned_3")]
    assert [(each["serialize"]["table_ids"], each["wait_for"]) for each in members] == [
        (ids, "oldest") for ids in (64, 16, 4)
    ]
    assert len([*result.place.glob("policy/*")]) == 3
    # An address and a bit for each core; counters of 2 and 9 bits, three flags for each id, S and the O-id.
    assert {float(trial["bits"]) for trial in result.trials} == {
        64 + 32 + 17 + 3 * ids for ids in (4, 16, 64)
    }
    assert (result.place / "report.html").read_text().count("data:image/svg+xml") == 3
    assert "bits for each core" in (result.place / "figures/front.svg").read_text()


def test_a_users_file_is_never_overwritten(search, simulated):
    arguments = [*SEARCH, choices(4, 11), "trials=6"]
    foreign = write("results/custom/search/H_tuned/policy/H_tuned.yaml", "mine")
    result = search(*arguments)
    assert (foreign.read_text(), result.place.name) == ("mine", "H_tuned-2")
    write(result.place / "policy/H_tuned.yaml", "edited")
    assert "It is kept as" in search(*arguments).err
    assert (result.place / "replaced/policy/H_tuned.yaml").read_text() == "edited"


def test_a_store_behind_a_uri_gets_a_local_folder_for_its_winner(search, quiet_command, simulated, folder):
    result = search(*SEARCH, choices(4, 11), "trials=2", f"out=file://{folder}/remote")
    assert str(result.place) == "results/search/H_tuned"
    assert "30 already done, 0 to do" in quiet_command(*result.command, "dry_run=true").out


EXPERIMENT = """\
# @package _global_
defaults:
  - override /workload: [btree, deque, slist]
  - override /policy: [T]
policy:
  own: {magic_wait: same_line, predictor_entries: "${threads}"}
threads: 4
axes:
  workload.deque.ops: [64, 128]
cases:
  - {threads: 2, seeds: [7, 9]}
  - {threads: 8, workload: [btree, slist], policy: own}
space:
  policy:
    own:
      serialize.a_tx: {range: [5, 14, 3]}
  machine.link_latency: [7, 14]
held_out: slist
baseline: S3
winner: best
trials: 8
fresh_seeds: 2
"""


def test_the_winners_experiment_is_the_final_measurement_whatever_the_grid(search, quiet_command, simulated):
    write("mine/experiment/tune.yaml", EXPERIMENT)
    result = search("-cd", "mine", "+experiment=tune")
    assert "8 trials of up to 7 runs" in result.err
    assert winner_of(result, "best")["serialize"] == {"a_tx": 11}
    fresh = [run for run in result.runs if run["seed"] in (10, 11)]
    assert len(fresh) == 6 * 4 * 2  # cells, policies, seeds
    assert {run["config"]["machine"]["link_latency"] for run in fresh if run["policy"] != "best"} == {14}
    assert "48 already done, 0 to do" in quiet_command(*result.command, "dry_run=true").out
    assert "| deque workload.deque.ops=128 threads=2 | searched |" in (result.place / "report.md").read_text()
