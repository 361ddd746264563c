"""What a manager sees, and when, does not depend on how DSTM manages its memory.

The interleavings are scripted in CPython, where rivals can act in the middle of an open.
"""

from dataclasses import dataclass, field
from itertools import count
from unittest.mock import patch

import pytest

from simcore import Machine, simulate
from simcore.guest import address_of, cast
from simcore.preparation import prepare
from simcore.stm import Decision, Manager, Mode, Stm, Transaction
from simcore.stm.collector import Collector
from simcore.stm.descriptor import ACTIVE, STATUS_BITS
from simcore.stm.locators import owner_word_of
from simcore.stm.managers.aggressive import Aggressive
from simcore.stm.records import TMObject
from simcore.stm.runtime import Runtime
from tests.simcore.stm.support import READS, Cell, Script, play
from tests.support import events
from workloads.dstm.counter import Counter


@dataclass(frozen=True)
class Witness(Manager):
    asked: list = field(default_factory=list, compare=False)
    heard: list = field(default_factory=list, compare=False)

    def resolve(self, me, enemy, retries):
        self.asked.append((me.tid, enemy.tid, retries))
        return Decision.ABORT_ENEMY

    def on_open_attempt(self, me, mode, retries):
        self.heard.append((me.tid, "try", retries))

    def on_open(self, me, mode):
        self.heard.append((me.tid, "open"))


class Stage:
    """Three threads and the object A, driven one call at a time."""

    def __init__(self, reads):
        prepared = prepare(
            Script(("write A",) * 3, (0,) * 3), 3, 0, 64, Runtime(Aggressive(), Stm(reads=reads))
        )
        self.memory, self.objects, self.cell = (
            prepared.memory,
            prepared.workload.objects,
            prepared.workload.cells[0],
        )
        self.manager = self.objects.attempts.manager = self.objects.opens.manager = Witness()

    def begin(self, tid):
        self.objects.attempts.begin(self.objects.contexts[tid])
        return Transaction(self.objects, self.objects.contexts[tid])

    def commit(self, tid):
        self.objects.attempts.commit(self.objects.contexts[tid])
        self.objects.attempts.after_commit(self.objects.contexts[tid])

    def increment(self, tid):
        self.begin(tid).write(Cell, self.cell).value += 1
        self.commit(tid)

    def asked_by(self, tid):
        return [(enemy, retries) for me, enemy, retries in self.manager.asked if me == tid]


@pytest.fixture(params=READS)
def stage(request):
    stage = Stage(request.param)
    with stage.memory.activate():
        yield stage


def after(function, *interruptions):
    """The function, with the next interruption after each of its first calls but those that they make."""
    waiting, busy = list(interruptions), []

    def interrupted(*arguments):
        result = function(*arguments)
        if waiting and not busy:
            busy.append(True)
            waiting.pop(0)()
            busy.clear()
        return result

    return interrupted


def after_each_status_read(*interruptions):
    return patch("simcore.stm.locators.owner_word_of", after(owner_word_of, *interruptions))


@pytest.mark.parametrize("verb", ["write", "read", "read_temporarily"])
@pytest.mark.parametrize("meanwhile", ["nothing", "it commits", "it is robbed", "others commit often"])
def test_an_open_that_sees_an_active_owner_asks_the_manager_whatever_happens_next(stage, verb, meanwhile):
    def go_on():
        if meanwhile == "it is robbed":
            stage.begin(2).write(Cell, stage.cell)
        elif meanwhile != "nothing":
            stage.commit(1)
        for _ in range(100 * (meanwhile == "others commit often")):
            stage.increment(2)

    stage.begin(1).write(Cell, stage.cell)
    with after_each_status_read(go_on):
        getattr(stage.begin(0), verb)(Cell, stage.cell)
    assert stage.asked_by(0) == [(1, 0), *[(2, 1)] * (meanwhile == "it is robbed")]


def test_lost_races_use_up_no_retry(stage):
    def win():
        stage.increment(1)

    with after_each_status_read(win, win, win, lambda: stage.begin(2).write(Cell, stage.cell)):
        assert stage.begin(0).write(Cell, stage.cell).value == 3
    assert stage.asked_by(0) == [(2, 0)]
    assert [entry[2] for entry in stage.manager.heard if entry[:2] == (0, "try")] == [0] * 5 + [1]


@pytest.mark.parametrize("owner_has_committed", [False, True])
@pytest.mark.parametrize("moment", ["before the status", "after the status"])
def test_a_thread_that_is_preempted_in_a_look_meets_no_reused_block(stage, owner_has_committed, moment):
    freed, give = set(), stage.objects.collector.blocks.give

    def note_and_give(stock, address):
        freed.add(address)
        give(stock, address)

    def others_run():
        with patch.object(stage.objects.collector.blocks, "give", note_and_give):
            if not owner_has_committed:
                stage.commit(1)
            for number in range(200):
                stage.increment(1 + number % 2)

    def preempted_status(locator):
        with patch("simcore.stm.locators.owner_word_of", owner_word_of):
            early = owner_word_of(locator)
            others_run()
            return early if moment == "after the status" else owner_word_of(locator)

    stage.begin(1).write(Cell, stage.cell).value = 7
    if owner_has_committed:
        stage.commit(1)
    with patch("simcore.stm.locators.owner_word_of", preempted_status):
        sight = stage.objects.opens.locators.look(stage.objects.contexts[0], cast(TMObject, stage.cell))
    assert len(freed) > 50
    assert not freed & {address_of(sight.locator), address_of(sight.version)}
    assert sight.owner_word & STATUS_BITS == ACTIVE or cast(Cell, sight.version).value == 7


def test_a_manager_hears_nothing_of_a_new_object_even_if_a_doomed_attempt_has_it_open(stage):
    stage.begin(0).free(stage.cell)
    stage.commit(0)
    stage.begin(1).write(Cell, stage.cell)
    stage.manager.heard.clear()
    tx = stage.begin(0)
    fresh = tx.new()
    tx.write(Cell, fresh).value = 5
    stage.commit(0)
    assert address_of(fresh) == address_of(stage.cell)
    assert (stage.manager.heard, stage.manager.asked) == ([], [])
    assert stage.objects.contents(Cell, fresh).value == 5


def test_a_transaction_restarts_without_a_sweep_until_it_has_retired_a_thousand_blocks(stage):
    context, collector = stage.objects.contexts[0], stage.objects.collector
    with patch.object(Collector, "sweep") as sweep, patch("simcore.stm.attempts.retry"):
        for attempts in count(1):  # noqa: B007
            stage.begin(0).write(Cell, stage.cell)
            stage.objects.attempts.fail_open(context, Mode.WRITE)
            if sweep.called:
                break
    assert 1000 < 2 * attempts == context.retired_count <= collector.most_retired


def test_aggressive_livelocks_on_a_slow_counter():
    machine = Machine(cores=16, protocol="ideal", link_latency=90, l1_bytes=1 << 20)
    result = simulate(Counter(3_000_000, extra_work=1000), Aggressive(), machine, threads=16)
    assert result.aborts > 100 * max(1, result.commits)


@pytest.mark.parametrize("reads", READS)
def test_each_open_and_upgrade_pays_the_open_cost_and_a_repeated_one_does_not(reads):
    def end(open_cost):
        result = play(
            Aggressive(), "read A, read A, write A, write A, glance B", reads=reads, open_cost=open_cost
        )
        return events(result, "commit")[0].cycle

    assert end(1000) - end(300) == 3 * 700
