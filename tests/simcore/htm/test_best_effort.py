"""Capacity, the other causes of aborts, the fallback lock and the retry logic."""

from dataclasses import dataclass, replace

import pytest

from simcore import Policy, Workload, expect, simulate
from simcore.guest import Struct, i32, tally, transaction, u8, work
from simcore.guest.intrinsics import retry
from simcore.result import ABORT_CAUSES
from tests.simcore.machine.test_rewinding import assert_same_as_lockstep
from tests.simcore.rules.support import rule
from tests.support import EXACT, L2_HIT, POLICIES, Threads, events, meddle, run, scenario, story

RTM, TME = POLICIES["rtm"], POLICIES["tme"]
ONE_SET = replace(EXACT, l1_bytes=512, l1_ways=8)  # the lock's line takes one of the ways
ALWAYS_LOCKS = rule("def falls_back(self, me): return me.transaction == 0")


def touching(access, count):
    return ", ".join(f"{access} L{number}" for number in range(count))


def causes(result):
    assert sum(getattr(result, cause) for cause in ABORT_CAUSES) == result.aborts
    return {c.removesuffix("_aborts"): getattr(result, c) for c in ABORT_CAUSES if getattr(result, c)}


@pytest.mark.parametrize(
    ("policy", "access", "lines", "fits"),
    [
        ("rtm", "store", 8, True),
        ("rtm", "store", 9, False),
        ("rtm", "load", 40, True),
        ("tme", "store", 7, True),
        ("tme", "store", 8, False),
        ("tme", "load", 7, True),
        ("tme", "load", 8, False),
    ],
)
def test_a_transaction_that_overflows_its_set_takes_the_lock_at_once(policy, access, lines, fits):
    result = run(scenario(f"begin X, {touching(access, lines)}, commit"), policy, ONE_SET)
    assert (causes(result), result.fallbacks) == (({}, 0) if fits else ({"capacity": 1}, 1))
    assert result.aborting == (0 if fits else EXACT.trap_latency)


def test_a_read_line_may_leave_the_l1_until_another_core_pushes_it_out_of_the_l2():
    small = replace(ONE_SET, l2_bytes=1024, l2_ways=16)
    reader = f"begin X, {touching('load', 10)}, work 30000, commit"
    stream = "work 7000, " + ", ".join(f"load S{number}" for number in range(20))
    assert run(scenario(reader), "rtm", small).aborts == 0
    result = run(scenario(reader, stream), "rtm", small)
    assert causes(result) == {"capacity": 1}
    assert events(result, "abort")[0].cycle < 20000
    assert assert_same_as_lockstep(scenario(reader, stream), RTM, small, 2) > 0


def test_an_abort_invalidates_the_written_lines_and_keeps_the_read_ones():
    def retry_cycles(access):
        threads = f"begin X, {access} A, load B, work 2000, commit", "work 2500, store B"
        result = run(scenario(*threads), "rtm")
        return events(result, "commit")[0].cycle - events(result, "begin")[1].cycle

    assert retry_cycles("store") - retry_cycles("load") == L2_HIT - EXACT.l1_latency


@pytest.mark.parametrize(("policy", "depth", "fits"), [("rtm", 7, True), ("rtm", 8, False), ("tme", 8, True)])
def test_nesting_has_a_limit(policy, depth, fits):
    result = run(scenario(", ".join(["begin X"] * depth + ["store A"] + ["commit"] * depth)), policy)
    assert (causes(result), result.fallbacks) == (({}, 0) if fits else ({"other": 1}, 1))


def test_an_interrupt_aborts_under_rtm_and_is_put_off_under_tme():
    ticking = replace(EXACT, interrupt_period=1000, interrupt_cost=50)
    long = scenario("begin X, work 5000, commit, work 3000")
    rtm, tme = run(long, "rtm", ticking), run(long, "tme", ticking)
    assert (causes(rtm), rtm.fallbacks) == ({"interrupt": 6}, 1)
    assert causes(tme) == {}
    assert min(event.cycle for event in events(tme, "interrupt")) > events(tme, "commit")[0].cycle
    assert len(events(tme, "interrupt")) in (tme.cycles // 1000, tme.cycles // 1000 + 1)


class Word(Struct):
    value: i32
    other: u8


def divides(shared):
    with transaction("divide"):
        shared.value = 1 // shared.value


def test_a_fault_aborts_and_then_shows_under_the_lock():
    result = simulate(Threads(Word, (divides,)), RTM)
    assert (result.status, causes(result)) == ("failed", {"other": 1})
    assert "division by zero" in result.message


@pytest.mark.parametrize("design", ["B", "T", "lazy", "eager_lazy_timestamp", "rtm"])
def test_the_locks_write_aborts_every_transaction_under_any_resolution(design):
    threads = "work 1500, begin X, store A, work 900, commit", *["begin Y, load B, work 3000, commit"] * 2
    result = run(scenario(*threads), replace(POLICIES[design], rules=ALWAYS_LOCKS))
    assert set(causes(result)) == {"lock"}
    assert story(result, "lock", "commit", "unlock")[:3] == ["0 lock", "0 commit", "0 unlock"]
    assert (result.fallbacks, result.diagnosis.conflicts) == (1, 0)
    assert {event.name for event in events(result, "abort")} == {"fallback lock"}


def test_the_locks_cycles_are_parts_of_their_categories():
    result = run(scenario(*["begin X, work 2000, commit"] * 3), Policy(rules=ALWAYS_LOCKS))
    assert result.fallback == result.good_trans > 6000
    assert result.fallback_wait == result.magic_waiting > 6000
    for part in ("fallback", "fallback_wait"):
        assert sum(s.end - s.start for s in result.trace.parts if s.category == part) == getattr(result, part)


def test_the_lock_keeps_out_no_plain_access():
    threads = "begin X, store A, work 5000, commit", "work 2500, store A"
    result = run(scenario(*threads), Policy(rules=ALWAYS_LOCKS))
    assert (result.aborts, result.stall) == (0, 0)


def test_the_checker_fails_a_run_in_which_the_lock_keeps_out_nothing(monkeypatch):
    meddle(monkeypatch, [2000], lambda state: setattr(state.chip, "lock_holder", -1))
    threads = "begin X, store A, work 5000, commit", "work 2500, begin Y, store B, commit"
    result = simulate(scenario(*threads), Policy(rules=ALWAYS_LOCKS), check=True)
    assert "thread 1 committed while another held the fallback lock" in result.message


def retries_twice(shared):
    with transaction("patient"):
        shared.value += 1
        shared.value += 1
        work(1500)
        if tally(1) <= 2:
            retry()
    assert shared.value == 2 and shared.other == 5


def writes_beside(shared):
    work(2000)
    shared.other = 5


@pytest.mark.parametrize("line_bytes", [64, 256])
def test_a_retry_under_the_lock_undoes_its_own_bytes_alone_and_releases_the_lock(line_bytes):
    machine = replace(EXACT, line_bytes=line_bytes)
    result = run(Threads(Word, (retries_twice, writes_beside)), Policy(rules=ALWAYS_LOCKS), machine)
    assert story(result, "lock", "unlock") == ["0 lock", "0 unlock"] * 3


@dataclass
class Pairs(Workload):
    duration: int | None = None
    commits: int | None = None

    def setup(self, setup):
        self.first, self.second = (setup.memory.new(Word, alone=True) for _ in range(2))

    def thread(self, tid):
        while True:
            with transaction("pair"):
                self.first.value += 1
                work(300)
                self.second.value += 1

    def fixed_duration(self):
        return self.duration

    def commit_limit(self):
        return self.commits

    def check(self):
        expect(self.first.value == self.second.value, "a transaction is half done")
        expect(self.commits in (None, self.first.value), "the limit was passed")


@pytest.mark.parametrize("design", ["lazy", "eager_lazy", "rtm", "rtm_glibc"])
def test_a_run_that_is_cut_off_leaves_no_transaction_half_done(design):
    for size in range(1, 25):
        for workload in (Pairs(duration=size * 997), Pairs(commits=size)):
            run(workload, design, threads=4)


PESTERED = "begin X, load A, work 2000, commit", ", ".join(["work 1500, store A"] * 40)


@pytest.mark.parametrize(
    ("policy", "attempts"),
    [
        (RTM, 6),
        (replace(RTM, fallback_attempts=2), 2),
        (POLICIES["rtm_glibc"], 3),
        (POLICIES["rtm_power"], 12),
    ],
)
def test_the_lock_is_taken_when_the_attempts_are_used_up(policy, attempts):
    result = run(scenario(*PESTERED), policy)
    assert (causes(result), result.fallbacks) == ({"conflict": attempts}, 1)


def test_waiting_for_the_lock_stops_the_lemming_effect():
    too_large = f"begin Large, {touching('store', 9)}, commit"
    small = [", ".join([f"begin Small, store P{tid}, work 300, commit"] * 30) for tid in range(4)]
    careful = run(scenario(too_large, *small), RTM, ONE_SET)
    lemmings = run(scenario(too_large, *small), replace(RTM, avoid_lemming=False), ONE_SET)
    assert careful.fallbacks == 1
    assert lemmings.fallbacks > 40


def test_glibc_skips_three_elisions_after_a_hopeless_abort():
    thread = ", ".join([f"begin Large, {touching('store', 9)}, commit", *["begin Small, commit"] * 5])
    result = run(scenario(thread), "rtm_glibc", ONE_SET)
    assert (result.aborts, result.fallbacks, result.backoff) == (1, 4, 0)


def test_a_power_transaction_wins_while_the_others_keep_running():
    long = "begin X, load A, work 3000, commit"
    pest = ", ".join(["work 1000, begin Y, store A, commit"] * 30)
    bystander = ", ".join(["begin Z, store B, work 500, commit"] * 60)
    power, plain = (run(scenario(long, pest, bystander), name) for name in ("rtm_power", "rtm"))
    assert (power.fallbacks, len(events(power, "abort", thread=0))) == (0, 6)
    assert not events(power, "abort", thread=2)
    assert events(plain, "abort", thread=2)


def test_no_rule_of_the_users_keeps_a_transaction_from_the_lock():
    for start in ("NOW", "QUEUED"):
        mine = rule(f"def may_begin(self, me): return Start.{start}")
        workload = scenario(*[f"begin X, {touching('store', 9)}, commit"] * 2)
        assert run(workload, replace(RTM, rules=mine), ONE_SET).fallbacks == 2


def test_a_livelock_on_capacity_says_so():
    stubborn = rule("def falls_back(self, me): return me.cause == Cause.INTERRUPT")
    policy = replace(TME, rules=stubborn, fallback="none", backoff=False)
    result = simulate(
        scenario(f"begin X, {touching('load', 9)}, commit"), policy, ONE_SET, cycle_limit=50_000
    )
    assert result.status == "cycle_limit"
    assert "for want of room in the caches" in result.message
