"""The order of events under requester wins, larger wins, Karma and Adaptive Transaction Scheduling."""

import pytest

from simcore import Policy
from simcore.policies.adaptive_scheduling import AdaptiveScheduling
from simcore.policies.karma import Karma
from simcore.policies.larger_wins import LargerWins
from simcore.policies.requester_wins import RequesterWins
from tests.support import events, run, scenario, story

OUTLINE = ("nack", "abort", "commit")
LATE = "begin X, work 900, load A"  # so that its next attempt comes after the winner's commit


def under(rule, *threads, **options):
    return run(scenario(*threads, **options), Policy(rules=[rule], resolution="none"))


def loads(names):
    return "".join(f"load {name}, " for name in names)


@pytest.mark.parametrize("asks", ["begin Y, store A, commit", "store A"])
def test_under_requester_wins_a_younger_or_a_plain_store_aborts_the_reader(asks):
    result = under(RequesterWins(), f"{LATE}, work 5000, commit", f"work 3000, {asks}")
    assert story(result, *OUTLINE) == ["0 abort", *["1 commit"] * ("begin" in asks), "0 commit"]


def test_under_requester_wins_a_written_line_nacks_until_it_is_rolled_back():
    result = under(RequesterWins(), "begin X, store A, work 5000, commit", "work 2000, load A")
    assert story(result, "abort", "rolled_back", "grant") == ["0 abort", "0 rolled_back", "1 grant"]


@pytest.mark.parametrize(
    ("holder_also", "requester_has", "holder_is_older", "loser"),
    [("B", "CDE", True, 0), ("BC", "D", False, 1), ("B", "CD", True, 1), ("B", "CD", False, 0)],
)
def test_under_larger_wins_the_fewer_lines_lose_and_the_younger_on_a_tie(
    holder_also, requester_has, holder_is_older, loser
):
    result = under(
        LargerWins(),
        f"work {10 if holder_is_older else 90}, {LATE}, {loads(holder_also)}work 5000, commit",
        f"work 50, begin Y, {loads(requester_has)}work 3000, store A, commit",
    )
    assert set(story(result, "abort")) == {f"{loser} abort"}
    assert story(result, "commit") == [f"{1 - loser} commit", f"{loser} commit"]


@pytest.mark.parametrize(("holder_also", "requester_has", "nacks"), [("BCDE", "F", 5), ("B", "CDE", 0)])
def test_under_karma_a_requester_is_nacked_until_it_has_made_up_the_difference(
    holder_also, requester_has, nacks
):
    result = under(
        Karma(),
        f"{LATE}, {loads(holder_also)}work 9000, commit",
        f"begin Y, {loads(requester_has)}work 4000, store A, commit",
    )
    assert story(result, "abort", "commit") == ["0 abort", "1 commit", "0 commit"]
    assert len(events(result, "nack", thread=1)) == nacks


def test_under_karma_an_aborted_attempts_lines_count_until_the_commit():
    holder = "begin X, load A, load B, work 5000, commit"
    result = under(
        Karma(), f"{holder}, {holder}", "work 2000, store A, work 2000, store A, work 8000, store A"
    )
    tries = "".join(event.kind[0] for event in events(result, "nack", "grant", thread=1))
    assert tries.split("g") == ["n" * (2 + 1), "n" * (2 + 2 + 1), "n" * (2 + 1), ""]


def test_adaptive_scheduling_queues_from_the_fifth_abort_until_a_commit_lowers_the_intensity():
    stores = ", ".join(["work 3000, store A"] * 5)
    workload = scenario("begin X, load A, work 5000, commit, begin Y, commit", stores)
    result = run(workload, Policy(rules=[AdaptiveScheduling(), RequesterWins()], backoff=False))
    assert story(result, "abort", "enqueue", "commit") == [  # 1 - 0.75**5 is the first above 0.7
        *["0 abort"] * 5,
        *("0 enqueue", "0 commit", "0 commit"),
    ]


def test_adaptive_scheduling_gives_up_the_turn_at_an_abort():
    workload = scenario(
        "begin X, load A, work 9000, commit",
        "begin Y, load B, work 9000, commit",
        "work 2000, store A, work 1000, store B, work 2000, store A",
    )
    result = run(workload, Policy(rules=[AdaptiveScheduling(threshold=0.1), RequesterWins()]))
    assert story(result, "abort", "begin", "commit")[2:] == [
        *("0 abort", "0 begin", "1 abort", "0 abort", "1 begin", "1 commit", "0 begin", "0 commit")
    ]
