from dataclasses import replace
from itertools import pairwise

import pytest

from simcore.guest import Struct, field, i32, transaction, work
from simcore.policies.backoff import iteration_bound
from tests.support import EXACT, FORWARD, L1, RETRY, Threads, events, run, scenario, story

OUTLINE = ("begin", "nack", "grant", "abort", "rolled_back", "commit")
DEADLOCK = scenario(
    "begin X, store A, work 5000, store B, commit",
    "work 1000, begin Y, work 900, store B, work 8000, load A, commit",
)


def test_in_a_deadlock_the_younger_transaction_aborts_and_runs_again():
    assert story(run(DEADLOCK), *OUTLINE) == [
        *("0 begin", "1 begin", "0 nack", "1 nack", "1 abort", "1 rolled_back"),
        *("0 grant", "0 commit", "1 begin", "1 commit"),
    ]


def test_rollback_costs_a_trap_and_sixteen_words_a_line_and_keeps_isolation_until_it_ends():
    result = run(DEADLOCK)
    abort, rolled_back = events(result, "abort", "rolled_back")
    each_line = EXACT.undo_line_latency + 16 * EXACT.undo_word_latency
    assert rolled_back.cycle - abort.cycle == EXACT.trap_latency + each_line == result.aborting
    assert abort.cycle < events(result, "nack", thread=0)[-1].cycle < rolled_back.cycle


@pytest.mark.parametrize(
    ("held", "asked", "conflicts"),
    [("load", "load", False), ("load", "store", True), ("store", "load", True), ("store", "store", True)],
)
def test_only_two_reads_do_not_conflict(held, asked, conflicts):
    result = run(scenario(f"begin X, {held} A, work 3000, commit", f"work 1500, begin Y, {asked} A, commit"))
    assert story(result, "commit") == (["0 commit", "1 commit"] if conflicts else ["1 commit", "0 commit"])
    assert (result.aborts, result.stall > 0) == (0, conflicts)
    assert result.writer_stall == (result.stall if held == "load" else 0)


def test_a_nacked_request_is_retried_after_a_pause_and_stalls_from_its_issue_to_its_grant():
    result = run(scenario("begin X, store A, work 3000, commit", "work 1500, begin Y, load A, commit"))
    begin, *nacks, grant = events(result, "begin", "nack", "grant", thread=1)
    assert {later.cycle - earlier.cycle for earlier, later in pairwise(nacks)} == {RETRY}
    assert result.stall == grant.cycle - (begin.cycle + 1) == len(nacks) * RETRY + FORWARD - L1
    assert result.memory_requests == 2 + len(nacks)


def test_every_holder_nacks():
    reader = "begin R, load A, work 3000, commit"
    result = run(scenario(reader, reader, "work 1500, store A"))
    first, second = events(result, "nack")[:2]
    assert (first.cycle, first.other, second.other) == (second.cycle, 0, 1)


@pytest.mark.parametrize(("held", "asked"), [("load", "load A, store A"), ("store", "load A")])
def test_marks_survive_eviction(held, asked):
    one_line = replace(EXACT, l1_bytes=64, l1_ways=1, l2_bytes=64, l2_ways=1)
    holder = f"begin X, {held} A, load B, load C, work 9000, commit"
    assert story(
        run(scenario(holder, f"work 5000, {asked}"), machine=one_line), "nack", "commit", "grant"
    ) == [*("1 nack", "0 commit", "1 grant")]


def test_an_access_outside_a_transaction_counts_as_youngest():
    # Had it counted as older, NACKing it would have set thread 1's flag, and thread 0's would abort it.
    result = run(
        scenario(
            "begin X, store A, work 9000, commit",
            "work 100, begin Y, store B, work 3000, load A, commit",
            "work 2000, load B",
        )
    )
    assert story(result, "nack", "abort", "commit") == ["2 nack", "1 nack", "0 commit", "1 commit"]


def test_a_set_flag_does_not_abort_on_a_younger_transactions_nack():
    result = run(
        scenario(
            "begin X, work 2000, load B, commit",
            "work 100, begin Y, store B, work 3000, load C, commit",
            "work 200, begin Z, store C, work 9000, commit",
        )
    )
    assert story(result, "nack", "abort", "commit") == [
        "0 nack",
        "1 nack",
        "2 commit",
        "1 commit",
        "0 commit",
    ]


def test_the_lower_core_wins_a_tie():
    crossing = (
        "begin X, store A, work 2000, store B, commit",
        "begin X, store B, work 2000, store A, commit",
    )
    result = run(scenario(*crossing))
    assert len({begin.cycle for begin in events(result, "begin")[:2]}) == 1
    assert {abort.thread for abort in events(result, "abort")} == {1}


def test_the_timestamp_is_kept_across_aborts():
    # Thread 2 begins between thread 1's two attempts, and loses to it all the same.
    result = run(
        scenario(
            "begin X, store A, work 2000, store B, commit",
            "work 100, begin Y, work 300, store B, work 3000, load A, store C, commit",
            "work 2000, begin Z, work 300, store C, work 9000, load B, commit",
        )
    )
    assert story(result, "abort", "commit") == ["1 abort", "0 commit", "2 abort", "1 commit", "2 commit"]


def test_nested_transactions_are_flattened_into_the_outermost():
    result = run(
        scenario("begin outer, begin inner, store A, commit, work 3000, commit", "work 1500, load A")
    )
    assert story(result, "begin", "nack", "commit") == ["0 begin", "1 nack", "0 commit"]
    assert {profile.name: profile.commits for profile in result.transactions} == {"outer": 1, "inner": 0}


def test_a_profile_counts_the_distinct_lines_and_the_instructions_of_commits():
    result = run(scenario("begin X, load A, load A, load B, store B, work 10, commit", repeat=3))
    (profile,) = result.transactions
    assert (profile.commits, profile.read_lines_mean, profile.write_lines_mean) == (3, 2, 1)
    assert profile.instructions_mean == 14


class Lines(Struct):
    flag: i32
    contested: i32 = field(align=64)
    scratch: i32 = field(align=64)


def older(shared):
    with transaction("older"):
        work(2000)
        shared.contested = 1
        shared.flag = 1


def younger(shared):
    work(100)
    passes = 0
    with transaction("younger"):
        passes += 1
        work(500)
        if not shared.flag:
            shared.scratch = 7
            work(3000)
            shared.contested = 2
    assert passes == 1 and shared.scratch == 0 and shared.contested == 1


def test_an_abort_restores_memory_and_registers_and_the_retry_can_take_another_path():
    result = run(Threads(Lines, (older, younger)))
    assert story(result, "abort", "commit") == ["1 abort", "0 commit", "1 commit"]


def test_the_backoff_bound_doubles_up_to_two_to_the_sixteenth_and_then_grows_by_one():
    assert [iteration_bound(aborts) for aborts in (1, 2, 3, 4, 17, 18, 19)] == [
        1,
        2,
        4,
        8,
        65536,
        65537,
        65538,
    ]


def test_backoff_spins_a_random_number_of_iterations_below_the_bound_and_commit_resets_it():
    duel = (
        f"begin W, store B, {'work 2000, store L%d, ' * 3 % (1, 2, 3)}commit",
        "work 1500, begin R, load L3, load L2, load L1, load B, commit",
    )
    spins = {1: set(), 2: set(), 3: set()}
    for seed in range(12):
        result, aborts = run(scenario(*(f"{steps}, barrier" for steps in duel), repeat=2), seed=seed), 0
        for event, following in pairwise(events(result, "backoff", "begin", "commit", thread=1)):
            aborts = 0 if event.kind == "commit" else aborts + (event.kind == "backoff")
            if event.kind == "backoff" and aborts in spins:
                fixed = EXACT.restart_latency + 144 * (aborts > 1)
                spins[aborts].add((following.cycle - event.cycle - fixed) / EXACT.backoff_iteration)
    assert spins == {1: {0}, 2: {0, 1}, 3: {0, 1, 2, 3}}


def test_the_attempts_cycles_are_good_or_bad_by_how_it_ends():
    result = run(
        scenario(
            "work 100, begin X, work 3000, store A, commit", "work 200, begin Y, load A, work 9000, commit"
        ),
        "T",
    )
    first_begin, abort = events(result, "begin", "abort", thread=1)[:2]
    spans = [events(result, "begin", "commit", thread=thread)[-2:] for thread in (0, 1)]
    assert result.bad_trans == abort.cycle - first_begin.cycle
    assert result.good_trans == sum(commit.cycle + 1 - begin.cycle for begin, commit in spans) - result.stall
