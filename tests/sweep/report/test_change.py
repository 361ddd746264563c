"""The sentence that compares a policy with the baseline, on synthetic runs of 10 threads."""

import pytest

from simcore import CATEGORIES
from sweep.report.diagnosis.change import WORDS, what_changed, what_changed_in_full
from sweep.report.grid import Grid
from sweep.report.points import gather
from tests.sweep.report.test_diagnosis import add


def said(sweep, say=what_changed, baseline=None):
    return {entry.policy.name: say(entry) for entry in Grid(gather(*sweep.arrow()), baseline).entries}


def test_every_category_has_words():
    assert WORDS.keys() >= set(CATEGORIES)


def test_a_gain_is_put_down_to_what_shrank_and_what_grew_in_its_place(sweep):
    add(sweep, "B", [1000] * 3, backoff=0.5, duelling_upgrades=10)
    add(sweep, "S3", [800] * 3, magic_waiting=0.375, aborts=4)
    sentence = (
        "Takes 20% fewer cycles than B: backoff falls from 50% to 0% of B's cycles, "
        "and waiting in turn rises from 0% to 30%; 60% fewer aborts."
    )
    assert said(sweep) == {"B": "", "S3": sentence}
    cause = " The main cause goes from duelling upgrades to waiting in turn."
    assert said(sweep, what_changed_in_full) == {"B": "", "S3": sentence + cause}
    assert said(sweep, baseline="S3")["B"].startswith("Takes 25% more cycles than S3: backoff rises from 0%")


def test_a_loss_at_barriers_is_named_and_one_seed_is_owned_up_to(sweep):
    add(add(sweep), "T", 4000, barrier=0.75, aborts=250)
    assert said(sweep)["T"] == (
        "Takes 4.0 times as many cycles as B (one seed): barrier time rises from 0% to 300% of B's cycles; "
        "25 times as many aborts."
    )


def test_noise_is_not_explained(sweep):
    add(sweep, "B", [1000] * 3, stall=0.1)
    add(sweep, "T", [900, 1000, 1250], stall=[0, 0.1, 0.28], aborts=[5, 10, 30])
    assert said(sweep)["T"] == "No significant difference from B in cycles (+5.0% ±44.8)."


def test_a_sure_shift_is_told_even_if_the_total_is_level(sweep):
    add(add(sweep, "B", [1000] * 2, backoff=0.2), "T", [1000] * 2, stall=0.2, aborts=0)
    assert said(sweep)["T"] == (
        "Takes the same cycles as B, but backoff falls from 20% to 0% of B's cycles, "
        "and stall rises from 0% to 20%; no aborts are left."
    )


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"stall": 0.5, "commit_wait": 10_000}, "waiting to commit"),
        ({"magic_waiting": 0.5, "fallback_wait": 10_000}, "waiting for the lock"),
    ],
)
def test_a_wait_of_another_design_is_told_from_its_category(sweep, fields, words):
    add(add(sweep), "T", 2000, **fields)
    assert said(sweep)["T"].endswith(f": {words} rises from 0% to 100% of B's cycles.")


def test_runs_of_a_fixed_duration_are_compared_per_commit(sweep):
    timed = {"parameters": {"duration": 1000}}
    add(sweep, "B", stall=0.5, **timed)
    add(sweep, "T", commits=200, aborts=20, **timed)
    add(sweep, "H", commits=0, **timed)
    assert said(sweep) == {
        "B": "",
        "T": "Takes 50% fewer cycles per commit than B (one seed): stall falls from 50% to 0% of B's cycles.",
        "H": "Commits 0 transactions, and B commits 100.",
    }


def test_nothing_is_said_without_runs_on_both_sides(sweep):
    add(add(sweep, "B", status="cycle_limit"), "T")
    add(sweep, "H", workload="alone")
    assert set(said(sweep).values()) == set(said(sweep, what_changed_in_full).values()) == {""}
