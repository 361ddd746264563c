"""Timestamp resolution, hybrid resolution and the global lock."""

import pytest

from tests.support import EXACT, LINK, events, run, scenario, story

OUTLINE = ("nack", "abort", "rolled_back", "commit")


def older_asks(asked, held):
    return scenario(
        f"begin X, work 3000, {asked} A, commit", f"work 100, begin Y, work 900, {held} A, work 9000, commit"
    )


@pytest.mark.parametrize("policy", ["T", "hybrid_resolution"])
def test_an_older_writer_aborts_a_younger_reader_at_its_next_instruction_without_stalling(policy):
    result = run(older_asks("store", "load"), policy)
    assert story(result, *OUTLINE) == ["1 abort", "1 rolled_back", "0 commit", "1 commit"]
    store_issued = events(result, "begin")[0].cycle + 1 + 3000
    (abort,) = events(result, "abort")
    assert (abort.cycle, abort.other) == (store_issued + LINK + 6 + LINK, 0)


def test_under_timestamps_the_older_is_nacked_until_the_victims_write_is_rolled_back():
    assert story(run(older_asks("load", "store"), "T"), *OUTLINE) == [
        *("0 nack", "1 abort", "1 rolled_back", "0 commit", "1 commit")
    ]


def test_under_hybrid_resolution_a_younger_writer_is_waited_for():
    assert story(run(older_asks("store", "store"), "hybrid_resolution"), *OUTLINE) == [
        "0 nack",
        "1 commit",
        "0 commit",
    ]


def test_under_timestamps_a_younger_requester_stalls_and_is_aborted_in_its_stall():
    result = run(
        scenario(
            "begin X, store A, work 5000, store B, commit",
            "work 100, begin Y, work 900, load B, load A, commit",
        ),
        "T",
    )
    assert story(result, *OUTLINE) == ["1 nack", "1 abort", "1 rolled_back", "0 commit", "1 commit"]


def test_under_timestamps_a_writer_aborts_the_younger_readers_and_waits_for_the_older():
    reader = "begin R, work 5000, load A, work 9000, commit"
    result = run(
        scenario(reader, "work 100, begin W, work 7000, store A, commit", f"work 200, {reader}"), "T"
    )
    assert {nack.other for nack in events(result, "nack", thread=1)} == {0}
    assert {abort.thread for abort in events(result, "abort")} == {2}
    assert story(result, "commit") == ["0 commit", "1 commit", "2 commit"]


def test_a_global_lock_runs_even_unrelated_transactions_one_at_a_time_and_logs_nothing():
    result = run(scenario("begin X, store A, commit", "begin Y, load B, commit"), "global_lock")
    assert story(result, "begin", "commit") == ["0 begin", "0 commit", "1 begin", "1 commit"]
    _, commit, begin, second_commit = events(result, "begin", "commit")
    assert begin.cycle - commit.cycle == LINK
    assert result.good_trans == 2 * (second_commit.cycle + 1 - begin.cycle)


def test_a_doomed_transactions_request_still_takes_its_line_and_holds_it_until_the_rollback_ends():
    result = run(
        scenario(
            "begin X, work 2000, store A, load B, commit",
            "work 100, begin Y, load A, work 1300, store B, commit",
        ),
        "T",
    )
    abort, rolled_back = events(result, "abort", "rolled_back")[:2]
    assert story(result, "nack", "rolled_back", "grant")[:3] == ["0 nack", "1 rolled_back", "0 grant"]
    assert rolled_back.cycle - abort.cycle == EXACT.trap_latency  # it stored nothing
