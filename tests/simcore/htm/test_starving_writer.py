"""The cases that the study walks through."""

from dataclasses import replace

import pytest

from simcore import Policy, Serialize
from simcore.guest import Struct, field, i32, now, transaction, work
from tests import support
from tests.support import EXACT, LINK, POLICIES, Threads, events, scenario, story

OUTLINE = ("abort", "backoff", "magic_wait", "wake", "commit")
WRITER = "begin X, store B, work 2000, store A, commit"
READER = "begin Y, load A, work 2500, load B, commit"
RELIEVED = ["1 abort", "1 backoff", "1 abort", "1 magic_wait", "0 commit", "1 wake", "1 commit"]
# With the usual pause before a restart, the writer gets in first unless several readers overlap.
EAGER = replace(EXACT, restart_latency=0, backoff_draw_latency=0)


def run(workload, policy, machine=EAGER):
    """A named policy waits in place of backoff, as the study tells it."""
    named = replace(POLICIES[policy], backoff_first=False) if isinstance(policy, str) else policy
    return support.run(workload, named, machine)


@pytest.mark.parametrize("policy", ["S1", "S2", "S3", "H"])
def test_the_second_abort_on_one_pair_of_lines_waits_until_the_writer_commits(policy):
    result = run(scenario(WRITER, f"work 1500, {READER}"), policy)
    assert story(result, *OUTLINE) == RELIEVED
    wait, commit, wake = events(result, "magic_wait", "commit", "wake")[:3]
    assert (wait.other, wake.cycle) == (0, commit.cycle + LINK)
    assert result.magic_waiting == wake.cycle - wait.cycle


def test_two_overlapping_readers_starve_the_writer_for_long_under_b():
    overlapping = scenario(WRITER, f"work 1500, {READER}", f"work 2700, {READER}")
    base, relieved = run(overlapping, "B"), run(overlapping, "S3")
    assert story(base, "commit")[0] == story(relieved, "commit")[0] == "0 commit"
    assert base.max_consecutive_aborts >= 8
    assert relieved.max_consecutive_aborts == 2
    assert base.writer_stall > 4 * relieved.writer_stall


class Lines(Struct):
    a: i32
    b: i32 = field(align=64)
    c: i32 = field(align=64)


def writer_moving_on(shared):
    with transaction("X"):
        shared.b = 1
        work(2000)
        shared.a = 1
        work(1000)
        shared.c = 1


def reader_of_a_then_c(shared):
    work(1500)
    with transaction("Y"):
        _ = shared.a if now() < 2000 else shared.c
        work(2500)
        _ = shared.b


@pytest.mark.parametrize(("policy", "fires"), [("S1", False), ("S2", True), ("S3", True)])
def test_when_the_writer_stalls_on_another_line_only_s1_misses_the_repeat(policy, fires):
    result = run(Threads(Lines, (writer_moving_on, reader_of_a_then_c)), policy)
    first, second = events(result, "abort")[:2]
    assert first.address == second.address
    assert len({nack.address for nack in events(result, "nack", thread=0)}) == 2
    assert story(result, *OUTLINE)[:4] == [*RELIEVED[:3], "1 magic_wait" if fires else "1 backoff"]


@pytest.mark.parametrize(("policy", "fires"), [("S1", False), ("S2", False), ("S3", True)])
def test_when_two_writers_cause_the_aborts_only_s3_sees_a_repeat(policy, fires):
    reader = "work 100, begin Y, work 300, load A, work 4000, load B, commit"
    result = run(scenario(WRITER, reader, "begin Z, work 6000, store B, store A, commit"), policy)
    first, second = events(result, "abort")
    assert (first.address, first.other, second.other) == (second.address, 0, 2)
    assert story(result, "backoff", "magic_wait") == ["1 backoff", "1 magic_wait" if fires else "1 backoff"]


@pytest.mark.parametrize("policy", ["S1", "S2", "S3"])
def test_repeated_aborts_without_a_write_after_read_do_not_wait(policy):
    result = run(scenario(WRITER, "work 1500, begin Y, store A, work 2500, load B, commit"), policy)
    assert result.aborts >= 2
    assert not events(result, "magic_wait")


def test_commit_clears_the_remembered_addresses():
    once = scenario(
        f"{WRITER}, barrier",
        "work 100, begin Y, work 300, load A, work 4000, load B, commit, barrier",
        repeat=3,
    )
    result = run(once, "S3")
    assert (result.aborts, result.max_consecutive_aborts) == (3, 1)
    assert not events(result, "magic_wait")


def test_a_third_like_abort_waits_again():
    reader = "work 100, begin Y, work 300, load A, work 4000, load B, commit"
    later_writers = [f"begin Z, work {delay}, store B, store A, commit" for delay in (6000, 11000)]
    result = run(scenario(WRITER, reader, *later_writers), "S3")
    assert story(result, "backoff", "magic_wait") == ["1 backoff", "1 magic_wait", "1 magic_wait"]


def test_the_enemys_abort_does_not_end_a_magic_wait():
    result = run(
        scenario(
            "begin W, store D, work 9000, store B, commit",
            "work 100, begin X, work 300, store B, work 2000, store A, work 9000, load D, commit",
            "work 1500, begin Y, load A, work 2500, load B, commit",
        ),
        "always_wait",
    )
    assert story(result, *OUTLINE) == [
        *("2 abort", "2 magic_wait", "1 abort", "1 magic_wait"),
        *("0 commit", "1 wake", "1 commit", "2 wake", "2 commit"),
    ]


def upgrader(start, hold):
    return f"work {start}, begin U, load A, work {hold}, store A, commit"


@pytest.mark.parametrize(("wait_for", "enemy"), [("oldest", 0), ("starved_writer", 1), ("youngest", 3)])
def test_of_several_nackers_it_waits_for_the_one_that_the_policy_names(wait_for, enemy):
    first, last = (f"work {start}, begin R, load A, work 9000, commit" for start in (1, 400))
    workload = scenario(first, upgrader(100, 2000), upgrader(200, 3000), last)
    wait = events(run(workload, Policy(magic_wait="always", wait_for=wait_for)), "magic_wait")[0]
    assert (wait.thread, wait.other) == (2, enemy)


def test_with_backoff_first_it_backs_off_and_then_waits():
    result = run(
        scenario(WRITER, f"work 1500, {READER}"), POLICIES["S3"], replace(EAGER, backoff_draw_latency=30)
    )
    assert story(result, *OUTLINE) == [*RELIEVED[:3], "1 backoff", *RELIEVED[3:]]
    backoff, wait = events(result, "backoff", "magic_wait")[-2:]
    assert wait.cycle - backoff.cycle in (30, 30 + EAGER.backoff_iteration)


def test_a_commit_during_that_backoff_leaves_nothing_to_wait_for():
    result = run(
        scenario(WRITER, f"work 1500, {READER}"), POLICIES["S3"], replace(EAGER, backoff_draw_latency=900)
    )
    assert (result.aborts, result.magic_waiting) == (2, 0)


def test_a_wait_that_would_close_a_cycle_becomes_backoff():
    # Thread 1 is still rolling back when it NACKs thread 2, so each names the other.
    upgraders = scenario(upgrader(100, 2000), upgrader(200, 3000), upgrader(300, 3300))
    result = run(upgraders, "always_wait", replace(EAGER, trap_latency=1000))
    assert [(abort.thread, abort.other) for abort in events(result, "abort")][:2] == [(1, 2), (2, 1)]
    assert story(result, "magic_wait", "backoff")[:2] == ["1 magic_wait", "2 backoff"]


def test_the_thread_that_has_the_serial_turn_keeps_it_and_backs_off_instead_of_waiting():
    twice = scenario(f"{WRITER}, barrier", "work 1500, begin Y, load A, load B, commit, barrier", repeat=2)
    result = run(twice, Policy(magic_wait="same_line", serialize=Serialize(a_tx=2)))
    told = story(result, "enqueue", "abort", "magic_wait", "backoff")
    assert told[:5] == [*RELIEVED[:4], "1 enqueue"]
    assert told[5:9] == ["1 abort", "1 backoff"] * 2
    assert set(told[5:]) == {"1 abort", "1 backoff"}
