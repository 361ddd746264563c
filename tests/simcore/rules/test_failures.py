"""A mistake that shows only in the run ends that run, with a message that says where or who."""

import re

import pytest

from simcore import Policy, simulate
from simcore.policies.requester_wins import RequesterWins
from tests.simcore.rules.support import class_source, defined, marked_line, rule
from tests.support import EXACT, scenario

STATE = """
small = per_core(bits=2)
row = per_chip(length=3)
by_code = per_transaction()
table = per_core(Table(1, key_bits=4, value_bits=4))
"""
CROSSED = scenario(
    "begin X, store A, work 900, store B, work 900, commit",
    "begin Y, store B, work 900, store A, work 900, commit",
)


def failure(source):
    """The problem that the run reports, having checked its place and that the next run is unharmed."""
    before = simulate(CROSSED, Policy(), EXACT)
    result = simulate(CROSSED, Policy(rules=[defined(source)["Mine"]()]), EXACT, check=True, trace=True)
    assert simulate(CROSSED, Policy(), EXACT) == before
    assert result.status == "failed"
    form = rf"in the rules at <cell \d+>:{marked_line(source)}: (.*) \(thread [01], cycle [\d,]+\)"
    found = re.fullmatch(form, result.message)
    assert found, result.message
    return found[1]


@pytest.mark.parametrize(
    ("statement", "problem"),
    [
        ("self.small[2] = 0", "Mine.small has no core 2"),
        ("self.row[-me.aborts] = 0", "Mine.row has no position -1"),
        ("self.by_code[me, 1 << 60] = 0", f"Mine.by_code has no transaction {1 << 60}"),
        ("self.small[me] += 4", "4 does not fit Mine.small, which holds 0 to 3"),
        ("self.small[me] -= 1", "-1 does not fit Mine.small"),
        ("(1, 2)[me.aborts + 1]", "the tuple has no item 2"),
        ("while True: pass", "the hook's loops went round 1,000,000 times"),
        ("for _ in range(1 << 62): self.table[me].get(1)", "the hook's loops went round"),
        ("raise ValueError('{no}')", "raised ValueError('{no}')"),
        ("assert me.aborts == 0", "assertion failed: me.aborts == 0"),
        ("assert me.aborts == 0, 'no {0}'", "assertion failed: no {0}"),
        ("1 // me.commits", "division by zero"),
        ("1 / me.commits", "division by zero"),
        ("1 << -me.aborts", "shift by a negative count"),
        ("2 ** -me.aborts", "** on whole numbers needs an exponent of 0 or more, not -1"),
        ("int(1e30 * me.aborts)", "a float that no 64-bit integer can hold"),
        ("self.table[me].add(1); self.table[me].add(2)", "the table is full, and has no room for the key 2"),
        ("self.table[me][3]", "the table has no key 3"),
        ("self.table[me][16] = 0", "16 does not fit the table's key_bits"),
        ("self.table[me][0] = -1", "-1 does not fit the table's value_bits"),
        ("Cores().oldest", "an empty set of cores has no oldest or youngest"),
        ("me.pause(-1)", "a delay must be from 0 to 2**30, not -1"),
        ("me.back_off(1 << 62)", "a delay must be from 0 to 2**30"),
        ("me.random_below(me.commits)", "random_below needs a bound from 1 to 2**31, not 0"),
    ],
)
def test_a_mistake_fails_the_run(statement, problem):
    assert failure(class_source(f"{STATE}def on_abort(self, me):\n {statement}  # here")).startswith(problem)


@pytest.mark.parametrize(
    "hook",
    [
        *("may_begin(self, me)", "on_begin(self, me)", "on_doom(self, me, doom)", "on_commit(self, me)"),
        *("resolve(self, me, holder, conflict)", "on_nack(self, me, holder, conflict)"),
        "acts_as_store(self, me, access)",
    ],
)
def test_any_hook_can_fail(hook):
    source = class_source(
        f"def {hook}:\n assert me.core < 0, 'no'  # here\n return {'access' in hook or None}"
    )
    assert failure(source) == "assertion failed: no"


def test_a_pause_before_a_begin_that_is_not_put_off_is_not_silently_dropped():
    source = class_source("def may_begin(self, me):  # here\n me.pause(9)")
    assert failure(source) == "after pause or back_off, may_begin must return Start.LATER"


def told(policy, workload=CROSSED, **options):
    """The message's lines, without addresses and places."""
    result = simulate(workload, policy, EXACT, **options)
    assert result == simulate(workload, policy, EXACT, check=True, **options)
    return [re.sub(r",? at (0x\w+|\S+ in \w+)", "", line).strip() for line in result.message.splitlines()]


@pytest.mark.parametrize(
    ("verdict", "reason"), [("WAIT", "under Mine"), ("PASS", "since no rule gave a verdict")]
)
def test_a_deadlock_says_who_waits_for_whom_under_which_rule(verdict, reason):
    mine = rule(f"def resolve(self, me, holder, conflict): return Verdict.{verdict}")
    assert told(Policy(rules=[mine], resolution="none")) == [
        "deadlock: every thread is waiting",
        f"thread 0: stalled on the line for a write, held by thread 1 {reason}, in transaction X",
        f"thread 1: stalled on the line for a write, held by thread 0 {reason}, in transaction Y",
    ]


def test_never_letting_a_transaction_begin_is_a_deadlock():
    mine = rule("def may_begin(self, me):\n if me.core:\n  me.pause(99)\n  return Start.LATER")
    assert told(Policy(rules=[mine])) == [
        "deadlock: every thread is waiting",
        "thread 0: finished",
        "thread 1: kept from beginning under Mine, in transaction Y",
    ]


def test_one_long_pause_is_no_deadlock():
    mine = rule("def may_begin(self, me):\n if me.now < 99:\n  me.pause(1 << 25)\n  return Start.LATER")
    assert told(Policy(rules=[mine])) == []


def test_a_livelock_says_who_aborts_whom_under_which_rule():
    headline, *threads = told(Policy(rules=[RequesterWins()], backoff=False), cycle_limit=100_000)
    assert "a livelock" in headline
    assert [line.partition(" aborts, ")[2] for line in threads] == [
        "the last lost to thread 1 under RequesterWins",
        "the last lost to thread 0 under RequesterWins",
    ]
