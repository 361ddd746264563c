"""Each measure of the diagnosis, on a case whose answer is known."""

import inspect

import pytest

from simcore import Machine
from simcore.guest import Array, Struct, field, i32, transaction, u8, work
from simcore.result import AbortEdge, Bucket
from tests.support import RETRY, Threads, events, run, scenario
from workloads.gems.deque import Deque

DEADLOCK = scenario(
    "begin X, store A, work 5000, store B, commit",
    "work 1000, begin Y, work 900, store B, work 8000, load A, commit",
)


def tries(result, thread, other=None):
    return len({nack.cycle for nack in events(result, "nack", thread=thread) if other in (None, nack.other)})


def test_a_writer_starves_only_while_a_reader_that_came_after_its_request_nacks_it():
    early, writer = "begin R, load A, work 4000, commit", "work 1000, begin W, store A, commit"
    assert run(scenario(early, writer)).diagnosis.starving_cycles == 0
    # This reader has the line in its L1, so it slips in without a request.
    result = run(scenario(f"{early}, begin R, load A, work 3000, commit", writer))
    second_begin = events(result, "begin", thread=0)[1].cycle
    late_nacks = [nack for nack in events(result, "nack") if nack.cycle > second_begin]
    assert result.diagnosis.starving_cycles == len(late_nacks) * RETRY > 0


def overtaking(*steps):
    """A reader of A whose second transaction begins after a writer has asked for A."""
    return ", ".join(["begin R, load A, work 4000, commit, begin R, load A, work 3000", *steps, "commit"])


HOLDS_B = "work 100, begin W, store B, work 1000, store A, commit"


def test_a_stall_is_behind_a_starving_writer_only_while_that_starves():
    result = run(scenario(overtaking(), HOLDS_B, "work 2000, begin V, load B, commit"))
    second_begin = events(result, "begin", thread=0)[1].cycle
    first = min(nack.cycle for nack in events(result, "nack", thread=1) if nack.cycle > second_begin)
    (grant,) = events(result, "grant", thread=1)
    behind = result.diagnosis.behind_starving_cycles
    assert 0 < behind < tries(result, 2) * RETRY
    assert behind == pytest.approx(grant.cycle - first, abs=2 * RETRY)


def test_the_aborts_that_a_starving_writer_causes_are_priced_at_what_they_cost():
    readers = (f"work {start}, begin Y, load A, work 2500, load B, commit" for start in (1500, 2700))
    result = run(scenario("begin X, store B, work 2000, store A, commit", *readers))
    assert result.diagnosis.starving_aborts == result.aborts > 2
    assert result.diagnosis.starving_abort_cycles == result.bad_trans + result.aborting + result.backoff


def test_a_deadlock_without_a_late_reader_is_no_starvation():
    result = run(scenario(HOLDS_B, "work 500, begin R, load A, work 4000, load B, commit"))
    assert result.aborts > 0 and result.writer_stall > 0
    assert (result.diagnosis.starving_aborts, result.diagnosis.starving_abort_cycles) == (0, 0)


def test_the_straggler_is_the_thread_that_the_others_wait_for():
    holder, waiter = "begin H, store A, work 4000, commit", "work 1000, begin W, load A, commit"
    late, early = run(scenario(holder, f"{waiter}, work 900")), run(scenario(f"{holder}, work 900", waiter))
    assert late.diagnosis.straggler_loss == late.stall > 0
    assert (early.diagnosis.straggler_loss, early.stall) == (0, late.stall)


def test_a_stall_is_futile_only_if_the_awaited_attempt_aborts():
    result = run(DEADLOCK)
    assert tries(result, 1) > 0  # thread 1 waited too, for an attempt that committed
    assert result.diagnosis.futile_stall_cycles == tries(result, 0) * RETRY


def test_two_readers_that_both_ask_to_write_are_one_duel():
    upgrader = "begin U, work 300, load A, work 2000, store A, commit"
    result = run(scenario(upgrader, f"work 500, {upgrader}"))
    assert (result.aborts, result.diagnosis.duelling_upgrades) == (1, 1)
    assert run(DEADLOCK).diagnosis.duelling_upgrades == 0


class Account(Struct, align=256):
    balance: i32
    visits: i32
    flags: Array[u8] = field(length=2)


def holds_balance(account):
    with transaction("hold"):
        account.balance = account.visits * 0
        work(3000)


def reads_balance(account):
    work(1500)
    _ = account.balance


def reads_visits(account):
    work(1500)
    _ = account.visits


def writes_visits(account):
    work(1500)
    account.visits = 1


def writes_flag(account):
    work(1500)
    account.flags[1] = 1


def line_in(function, offset):
    return f"test_pathologies.py:{inspect.getsourcelines(function)[1] + offset} in {function.__name__}"


@pytest.mark.parametrize("line_bytes", [16, 64, 256])
@pytest.mark.parametrize(
    ("intruder", "name", "is_false"),
    [
        (reads_balance, "Account.balance", False),
        (writes_visits, "Account.visits", False),
        (reads_visits, "Account.visits", True),
        (writes_flag, "Account.flags[]", True),
    ],
)
def test_a_conflict_is_false_if_the_holder_touched_only_other_bytes(intruder, name, is_false, line_bytes):
    machine = Machine(line_bytes=line_bytes, miss_jitter=0)
    result = run(Threads(Account, (holds_balance, intruder)), machine=machine)
    diagnosis, stalled = result.diagnosis, tries(result, 1) * RETRY
    assert (diagnosis.conflicts, diagnosis.false_conflicts) == (1, is_false)
    assert diagnosis.false_sharing_cycles == stalled * is_false
    (spot,) = diagnosis.hot_spots
    assert (spot.data, spot.field, spot.source) == ("shared", name, line_in(intruder, 2))
    assert (spot.holder_field, spot.holder_source) == ("Account.balance", line_in(holds_balance, 2))
    assert (spot.lines, spot.conflicts, spot.stall_cycles, spot.aborts) == (1, 1, stalled, 0)


@pytest.mark.parametrize("policy", ["B", "T"])
def test_an_abort_is_booked_to_its_victim_its_enemy_and_its_line(policy):
    diagnosis = run(DEADLOCK, policy).diagnosis
    assert diagnosis.aborted_by == (AbortEdge("Y", "X", 1),)
    assert [spot.data for spot in diagnosis.hot_spots if spot.aborts] == [
        "lines.A" if policy == "B" else "lines.B"
    ]


def test_a_transactions_retries_and_latency_are_kept_with_their_exact_maximum():
    result = run(DEADLOCK)
    first_begin, *_, commit = events(result, "begin", "commit", thread=1)
    older, younger = result.transactions
    assert (older.retries, younger.retries) == ((Bucket(0, 0, 1),), (Bucket(1, 1, 1),))
    (bucket,) = younger.latency
    assert bucket.high == commit.cycle + 1 - first_begin.cycle
    assert bucket.high * 8 / 9 < bucket.low <= bucket.high


def test_the_parts_of_a_real_runs_diagnosis_add_up():
    result = run(Deque(ops=512), threads=16)
    diagnosis, (profile,) = result.diagnosis, result.transactions
    assert diagnosis.hot_spots[0].data == "counter"
    assert sum(edge.aborts for edge in diagnosis.aborted_by) == result.aborts
    assert sum(spot.aborts for spot in diagnosis.hot_spots) == result.aborts
    assert sum(bucket.low * bucket.commits for bucket in profile.retries) == result.aborts
    assert sum(bucket.commits for bucket in profile.latency) == result.commits
    assert 0 < diagnosis.starving_cycles <= result.writer_stall
    assert diagnosis.starving_aborts + diagnosis.duelling_upgrades <= result.aborts
    assert 0 < diagnosis.futile_stall_cycles <= result.stall
