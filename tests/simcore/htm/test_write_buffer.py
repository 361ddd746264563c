"""The two designs with a write buffer, LL and EL."""

from dataclasses import replace

import pytest

from simcore import Machine, Policy
from simcore.guest import Struct, compare_and_swap, f32, i32, transaction, u8, work
from simcore.policies.larger_wins import LargerWins
from tests.simcore.rules.support import rule
from tests.support import EXACT, FORWARD, L1, L2_MISS, POLICIES, Threads, events, run, scenario, story


def test_a_lazy_store_costs_one_cycle_and_its_commit_fetches_each_line_in_turn():
    result = run(scenario("begin X, store A, store B, store A, commit"), "lazy")
    (begin,), (grant,), (commit,) = (events(result, kind) for kind in ("begin", "committing", "commit"))
    eager = run(scenario("load A, load B, begin X, store A, store B, store A, commit"), "eager_lazy")
    hits = events(eager, "committing")[0].cycle - events(eager, "begin")[0].cycle
    assert grant.cycle - begin.cycle == hits - 3 * (L1 - 1)
    assert commit.cycle - grant.cycle == result.committing == 2 * L2_MISS
    assert eager.committing == 2 * L1


def test_lines_are_published_in_the_order_of_their_first_stores():
    committer = "begin X, load A, store B, work 2000, store A, commit"
    readers = (f"work 700, begin R, load {line}, work 5000, commit" for line in "AB")
    assert story(run(scenario(committer, *readers), "lazy"), "abort") == ["2 abort", "1 abort"]


def test_blind_writers_do_not_conflict_and_a_load_aborts_no_one():
    writers = ["begin X, store A, work 2000, commit"] * 2
    result = run(scenario(*writers, "work 300, begin Y, load A, commit"), "lazy")
    assert (result.commits, result.aborts, result.diagnosis.conflicts) == (3, 0, 0)


@pytest.mark.parametrize("write", ["begin Y, store A, commit", "store A"])
def test_a_write_aborts_every_reader_at_no_cost(write):
    result = run(scenario(*["begin X, load A, work 3000, commit"] * 2, f"work 1500, {write}"), "lazy")
    assert (result.conflict_aborts, result.aborting, result.backoff) == (2, 0, 0)


def test_the_token_goes_out_in_order_of_asking_and_even_a_reader_needs_it():
    threads = "begin X, store A, store B, commit", "work 200, begin Y, commit", "work 100, begin Z, commit"
    result = run(scenario(*threads), "lazy")
    assert story(result, "commit") == ["0 commit", "2 commit", "1 commit"]
    released = events(result, "commit")[0].cycle
    assert result.commit_wait == result.stall == sum(released - e.cycle for e in events(result, "token_wait"))


def test_the_token_takes_its_latency():
    slow = run(scenario("begin X, commit", repeat=3), "lazy", replace(EXACT, token_latency=40))
    assert slow.committing == 120 == slow.cycles - run(scenario("begin X, commit", repeat=3), "lazy").cycles


def test_a_victim_leaves_the_queue_and_its_wait_still_counts():
    threads = "work 600, begin X, store B, store A, commit", "begin Y, load A, work 200, commit"
    result = run(scenario(*threads), "lazy")
    told = story(result, "token_wait", "abort", "commit")
    assert told[:3] == ["1 token_wait", "1 abort", "0 commit"]
    assert result.commit_wait == events(result, "abort")[0].cycle - events(result, "token_wait")[0].cycle


@pytest.mark.parametrize(
    ("access", "is_nacked"),
    [("load First", True), ("load Last", False), ("store Read", True), ("load Read", False)],
)
def test_the_committer_nacks_only_what_reaches_it(access, is_nacked):
    committer = "begin X, load Read, store First, store B, store C, store D, store Last, commit"
    result = run(scenario(committer, f"work 1300, {access}"), "lazy")
    assert bool(events(result, "nack", thread=1)) == is_nacked
    assert result.aborts == 0


def test_a_reader_of_a_line_that_is_not_yet_published_is_aborted_in_its_turn():
    threads = "begin X, store A, store B, store C, commit", "work 100, begin Y, load C, work 3000, commit"
    assert story(run(scenario(*threads), "lazy"), "abort", "commit") == ["1 abort", "0 commit", "1 commit"]


class Mixed(Struct):
    low: u8
    high: u8
    whole: i32
    single: f32


def writes_low(shared):
    with transaction("low"):
        shared.low = 7
        work(500)


def writes_the_rest(shared):
    with transaction("rest"):
        shared.high = 9
        shared.single = 1.5
        assert compare_and_swap(shared, "whole", 0, -5)
        assert not compare_and_swap(shared, "whole", 0, 1)
        assert shared.high == 9 and shared.whole == -5 and shared.single == 1.5
    work(5000)
    assert shared.low == 7 and shared.high == 9 and shared.whole == -5


@pytest.mark.parametrize("line_bytes", [16, 64, 256])
def test_the_buffer_is_kept_by_byte_and_read_back(line_bytes):
    run(Threads(Mixed, (writes_low, writes_the_rest)), "lazy", Machine(line_bytes=line_bytes))


def test_an_eager_victim_never_nacks_and_its_store_is_never_seen():
    threads = "begin X, store A, work 3000, commit", "work 1000, load A"
    result = run(scenario(*threads), "eager_lazy")
    assert (result.aborts, result.stall, result.aborting) == (1, 0, 0)
    assert run(scenario(*threads), Policy(resolution="requester_wins")).stall > 0


def test_an_eager_committer_nacks_and_cannot_abort():
    lines = [f"L{number}" for number in range(6)]
    writer = f"begin X, {', '.join(f'store {line}' for line in lines)}, commit"
    cramped = replace(EXACT, l1_bytes=128, l1_ways=2)
    start = events(run(scenario(writer), "eager_lazy", cramped), "committing")[0].cycle
    result = run(scenario(writer, f"work {start}, store L0"), "eager_lazy", cramped)
    assert result.aborts == 0
    assert result.committing > 4 * L1
    assert result.stall >= FORWARD


def test_backoff_is_linear():
    victim, enemy = "begin X, load A, work 1500, commit", "work 1000, store A"
    result = run(scenario(victim, ", ".join([enemy] * 30)), "lazy_backoff")
    waits = [s.end - s.start for s in result.trace.spans if s.category == "backoff"]
    assert len(waits) > 10
    assert all(wait < 100 * (aborts + 1) for aborts, wait in enumerate(waits, 1))
    assert max(waits) > 400


@pytest.mark.parametrize("verdict", ["WAIT", "ABORT_SELF", "ABORT_HOLDER"])
def test_a_lazy_committer_wins_whatever_a_rule_says(verdict):
    mine = rule(f"def resolve(self, me, holder, conflict): return Verdict.{verdict}")
    threads = "begin X, load A, work 3000, commit", "work 800, begin Y, store A, store B, store C, commit"
    result = run(scenario(*threads), replace(POLICIES["lazy"], rules=mine))
    assert {event.thread for event in events(result, "abort")} == {0}
    assert story(result, "commit") == ["1 commit", "0 commit"]


def test_a_users_rule_decides_under_eager_detection():
    threads = "begin X, load B, store A, work 3000, commit", "work 1500, begin Y, load A, commit"
    for own, loser in (((), 0), (LargerWins(), 1)):
        result = run(scenario(*threads), replace(POLICIES["eager_lazy"], rules=own))
        assert events(result, "abort")[0].thread == loser


def test_an_abort_by_a_plain_access_is_blamed_on_no_transaction():
    threads = "begin X, store A, work 3000, commit", "begin Y, commit, work 1000, load A"
    (edge,) = run(scenario(*threads), "eager_lazy").diagnosis.aborted_by
    assert (edge.victim, edge.enemy) == ("X", "(no transaction)")
