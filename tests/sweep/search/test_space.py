"""What a space means, and all that is refused before anything runs."""

from pathlib import Path

import pytest

from sweep.config.compose import compose
from sweep.search.session import prepare
from sweep.search.space import Choice, Range, Steps

A_TX = "policy.H.serialize.a_tx"
GOOD = f"+space={{{A_TX}:[1,16]}}"
MEANINGS = {
    f"{A_TX}:[1,16]": Range(A_TX, 1, 16),
    f"{A_TX}:{{log:[1,1e3]}}": Range(A_TX, 1, 1000, is_log=True),
    f"{A_TX}:{{range:[2,9,3]}}": Steps(A_TX, 2, 3, 3),
    f"{A_TX}:{{choice:[1,16]}}": Choice(A_TX, (1, 16)),
    f"{A_TX}:[1,4,16]": Choice(A_TX, (1, 4, 16)),
    "policy:{H:{serialize:{a_tx:[1,16]}}}": Range(A_TX, 1, 16),
    "policy.H.backoff:[0,1]": Choice("policy.H.backoff", (False, True)),
    "policy.H.serialize:[null,{a_tx:2}]": Choice("policy.H.serialize", (None, {"a_tx": 2})),
    "policy.B.serialize.a_tx:[1,16]": Range("policy.B.serialize.a_tx", 1, 16),
    "policy.ats.alpha:[0,1]": Range("policy.ats.alpha", 0.0, 1.0),
    "threads:[2,8]": Range("threads", 2, 8),
}


@pytest.mark.parametrize(("text", "meaning"), MEANINGS.items(), ids=MEANINGS)
def test_each_form_has_its_meaning(text, meaning):
    jobs = compose(["workload=deque", "policy=[B,H,ats]", f"space={{{text}}}"], [], multirun=False)
    assert repr(prepare(jobs, [])[1]) == repr([meaning])


def test_real_values_are_short_and_stay_in_their_range():
    assert Range("x", 0.0, 1.0).value(0.123456) == 0.123
    assert Range("x", 1000.0, 1000.01).value(1000.00123456) == pytest.approx(1000.00123, abs=6e-6)
    assert Range("x", 1e-6, 1.0, is_log=True).value(1.23456e-5) == 1.235e-5
    assert Range("x", 0.0, 0.99999).value(0.99999) == 0.99999
    assert [Steps("x", 0.1, 0.1, 3).value(place) for place in range(3)] == [0.1, 0.2, 0.3]


def space(text):
    return [f"+space={{{text}}}"]


REFUSED = [
    ([], "space: must give the keys"),
    (["space=[1,2]"], "space: must give the keys"),
    (space(f"{A_TX}:4"), f"space.{A_TX}: must be [low, high]"),
    (space(f"{A_TX}:[4]"), f"space.{A_TX}: must list at least two"),
    (space(f"{A_TX}:[16,1]"), f"space.{A_TX}: its low end, 16, must be below"),
    (space(f"{A_TX}:[1,2,1]"), f"space.{A_TX}: lists 1 twice"),
    (space(f"{A_TX}:[1,inf]"), f"space.{A_TX}: must give numbers of at most"),
    (space(f"{A_TX}:[nan,4]"), f"space.{A_TX}: must give numbers of at most"),
    (space(f"{A_TX}:{{log:[0,8]}}"), f"space.{A_TX}: a log range must start above 0"),
    (space(f"{A_TX}:{{log:[1,2,3]}}"), f"space.{A_TX}: must give the numbers [low, high]"),
    (space(f"{A_TX}:{{range:[1,8,0]}}"), f"space.{A_TX}: the step must be above 0"),
    (space(f"{A_TX}:{{lg:[1,8]}}"), f"space.{A_TX}.lg: cannot be 1"),
    (space(f"{A_TX}:{{log:[1,8],choice:[1,2]}}"), f"space.{A_TX}: must be [low, high]"),
    (space(f"{A_TX}:[0,16]"), f"space.{A_TX}: cannot be 0: must be"),
    (space(f"{A_TX}:[1,2.5]"), f"space.{A_TX}: cannot be 2.5: must be a whole number"),
    (space("policy.H.serialize.atx:[1,16]"), "space.policy.H.serialize.atx: no such key; did you mean a_tx?"),
    (space("policy.H.wait_for:[oldest,eldest]"), "space.policy.H.wait_for: cannot be eldest: must be one of"),
    (space("policy.H.signature.bits:[64,4096]"), "list the values that it takes"),
    (space("policy.T.backoff:[true,false]"), "space.policy.T.backoff: T is not a policy of this search"),
    (space("workload.slist.ops:[8,16]"), "space.workload.slist.ops: slist is not a workload of this search"),
    (
        space("machine.link_latenzy:[1,9]"),
        "space.machine.link_latenzy: no such key; did you mean link_latency?",
    ),
    (space("threads:[2,64]"), "space.threads: cannot be 64: 64 threads need as many cores"),
    (space("seeds:[1,4]"), "space.seeds: cannot be searched"),
    (space("policy:[B,H]"), "space.policy: cannot be searched"),
    (space("stm.reads:[visible,invisible]"), "space.stm.reads: has no effect on the runs of H"),
    (
        space(f"policy.H.serialize:[null,{{a_tx:2}}],{A_TX}:[1,4]"),
        f"space.{A_TX}: is a part of policy.H.serialize",
    ),
    (["policy=[H,T]", *space(f"{A_TX}:[1,4],policy.T.backoff:[true,false]")], "a search tunes one policy"),
    ([*space("threads:[2,8]"), "+axes={threads:[2,4]}"], "space.threads: axes or cases set threads too"),
    ([GOOD, "+axes={policy.H.backoff:[true,false]}"], "policy.H.backoff: cannot vary by axes or cases"),
    ([*space("workload.btree.ops:[8,16]"), "held_out=btree"], "space.workload.btree.ops: btree is held out"),
    ([GOOD, "held_out=[btree,deque]"], "held_out: leaves no workload"),
    ([GOOD, "held_out=[dequeue]"], "held_out: there is no workload dequeue; did you mean deque?"),
    ([GOOD, "baseline=Q9"], "baseline: there is no policy Q9"),
    ([GOOD, "seeds=3", "fresh_seeds=[2,3]"], "fresh_seeds: the trials run seed 2"),
    ([GOOD, "trials=0"], "trials: must be"),
    ([GOOD, "trails=5"], "trails: no such key; did you mean trials?"),
    ([GOOD, "objective=best"], "objective: must be one of mean, worst, front"),
    ([GOOD, "give_up=0.5"], "give_up: must be"),
    ([GOOD, "winner=../up"], "winner: names a file"),
    ([GOOD, "winner=h"], "winner: H is a policy of this search already"),
    ([GOOD, "trace=true"], "trace: is for a sweep"),
    ([GOOD, "-m", "threads=2,4"], "-m: a search is one job"),
    (
        ["workload=counter", "policy=polite", *space("policy.polite.max_retries:[1,9]"), "objective=front"],
        "objective: a front weighs hardware bits",
    ),
]


@pytest.mark.parametrize(("arguments", "complaint"), REFUSED)
def test_a_bad_search_is_refused_by_name_before_anything_runs(search, arguments, complaint):
    result = search("workload=[btree,deque]", "policy=H", *arguments)
    assert (result.code, result.err.count("\n")) == (2, 1)
    assert complaint in result.err
    assert not Path("results").exists()


def test_a_dry_run_shows_how_the_space_was_read_and_writes_nothing(search):
    result = search("workload=deque", "policy=H", GOOD, "dry_run=true", "+trials=7")
    assert "7 trials" in result.text and f"{A_TX}: whole numbers from 1 to 16" in result.text
    assert not Path("results").exists()


def test_a_sweep_that_meets_a_space_points_to_the_search(command):
    assert (
        "space: belongs to a search; start the command with `tmsweep search`"
        in command("workload=deque", GOOD).err
    )


def test_without_optuna_one_line_names_the_extra(search, monkeypatch):
    monkeypatch.setattr("sweep.search.command.find_spec", lambda _: None)
    result = search("workload=deque", "policy=H", GOOD)
    assert (result.code, result.err.count("\n"), "tmsweep[search]" in result.err) == (2, 1, True)
