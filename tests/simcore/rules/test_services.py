"""What a hook can ask for, what it is told, and what its state costs."""

import pytest

from simcore import Policy
from simcore.policies.requester_wins import RequesterWins
from simcore.rules.base import state_bits
from tests.simcore.rules.support import rule
from tests.support import EXACT, LINK, events, run, scenario, story

ONE_ABORT = scenario("begin X, load A, work 3000, commit", "work 1500, begin Y, store A, work 9000, commit")


def under(members, workload, *others, **settings):
    return run(workload, Policy(rules=[rule(members), *others], **{"backoff": False, **settings}))


def decisions(result):
    return [(each.thread, each.name, each.other) for each in events(result, "decision")]


@pytest.mark.parametrize(
    ("delay", "step"),
    [("pass", 1), ("me.pause(29)", 30), ("me.back_off(2)", 1 + 2 * EXACT.backoff_iteration)],
)
def test_later_asks_again_a_cycle_after_the_delay_and_counts_as_backoff(delay, step):
    members = f"def may_begin(self, me):\n if me.now < 100:\n  {delay}\n  return Start.LATER"
    result = under(members, scenario("begin X, commit"))
    asked, (begin,) = [each.cycle for each in events(result, "decision")], events(result, "begin")
    assert asked == list(range(asked[0], 100, step))
    assert begin.cycle == asked[-1] + step == asked[0] + result.backoff
    assert set(decisions(result)) == {(0, "Mine: later", None)}


def test_now_overrules_a_later_rule():
    queues = rule("def may_begin(self, me): return Start.QUEUED")
    result = under("def may_begin(self, me):\n if me.core: return Start.NOW", ONE_ABORT, queues)
    assert story(result, "enqueue") == ["0 enqueue"]


def test_delays_after_an_abort_add_up():
    members = "def on_abort(self, me):\n me.pause(300)\n me.pause(40)\n me.back_off(5)"
    workload = scenario("begin X, load A, work 3000, commit", "work 1500, store A")
    result = under(members, workload, RequesterWins())
    _, rolled_back, begin = events(result, "begin", "rolled_back")
    assert begin.cycle - rolled_back.cycle == EXACT.restart_latency + 340 + 5 * EXACT.backoff_iteration


@pytest.mark.parametrize(("action", "order"), [("pass", "0 0 1"), ("me.pass_turn()", "0 1 0")])
def test_the_turn_is_kept_across_an_abort_unless_it_is_passed(action, order):
    members = f"def may_begin(self, me): return Start.QUEUED\ndef on_abort(self, me): {action}"
    workload = scenario("begin X, load A, work 3000, commit", "begin Y, commit", "work 1500, store A")
    result = under(members, workload, RequesterWins())
    assert story(result, "begin") == [f"{thread} begin" for thread in order.split()]


def test_wait_for_sleeps_until_a_link_after_the_enemys_commit():
    result = under(
        "def on_doom(self, me, doom): me.wait_for(doom.enemies.oldest)", ONE_ABORT, RequesterWins()
    )
    assert story(result, "abort", "magic_wait", "wake", "commit") == [
        *("0 abort", "0 magic_wait", "1 commit", "0 wake", "0 commit")
    ]
    assert events(result, "wake")[0].cycle == events(result, "commit")[0].cycle + LINK
    assert decisions(result) == [(1, "RequesterWins: abort_holder", 0), (0, "Mine: wait_for", 1)]


@pytest.mark.parametrize("awaited", ["me", "doom.enemies.oldest"])
def test_a_wait_for_oneself_or_for_a_plain_access_is_dropped(awaited):
    members = f"def on_doom(self, me, doom): me.wait_for({awaited})\n"
    members += "def on_abort(self, me): assert not me.will_wait"
    result = under(
        members, scenario("begin X, load A, work 3000, commit", "work 1500, store A"), RequesterWins()
    )
    assert story(result, "abort", "magic_wait", "commit") == ["0 abort", "0 commit"]


def test_on_begin_comes_once_for_each_attempt_of_the_outermost_transaction():
    members = """
    begins = per_core()

    def on_begin(self, me):
        assert me.is_transactional and me.lines == 0 and me.instructions == 0
        assert (me.timestamp == me.now) == (me.aborts == 0)
        self.begins[me] += 1

    def on_commit(self, me):
        assert self.begins[me] == me.aborts + 1 == 2
    """
    workload = scenario("begin X, begin Y, load A, commit, work 3000, commit", "work 1500, store A")
    assert story(under(members, workload, RequesterWins()), "abort", "commit") == ["0 abort", "0 commit"]


def test_each_decision_is_put_down_to_the_rule_that_made_it():
    members = "def resolve(self, me, holder, conflict):\n if holder.core == 0: return Verdict.ABORT_HOLDER"
    reader = "begin R, load A, work 3000, commit"
    result = under(members, scenario(reader, reader, "work 1500, store A"), RequesterWins())
    assert decisions(result) == [(2, "Mine: abort_holder", 0), (2, "RequesterWins: abort_holder", 1)]


def test_a_requester_that_yields_names_the_holder():
    members = "def resolve(self, me, holder, conflict): return Verdict.ABORT_SELF"
    assert set(decisions(under(members, ONE_ABORT))) == {(1, "Mine: abort_self", 0)}


@pytest.mark.parametrize(
    ("state", "bits"),
    [
        ("per_chip(float)", 64),
        ("per_core(bool)", 8),
        ("per_core(Cores)", 8 * 8),
        ("per_pair(bits=3)", 8 * 8 * 3),
        ("per_transaction(bits=2)", 8 * 5 * 2),
        ("per_transaction(bits=2, shared=True, length='size')", 5 * 2 * 4),
        ("per_core(Table('size', key_bits=10, value_bits=2))", 8 * 4 * (1 + 10 + 2)),
    ],
)
def test_the_cost_comes_from_the_declared_state(state, bits):
    assert state_bits(rule(f"size: int = 4\nstate = {state}"), cores=8, transactions=5) == bits
