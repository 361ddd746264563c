"""Consistent views, obstruction freedom and bounded memory."""

from dataclasses import dataclass
from unittest.mock import patch

import pytest

from simcore import Machine, expect, simulate
from simcore.guest import address_of, cast, pause, work
from simcore.preparation import prepare
from simcore.stm import Limits, ObjectWorkload, Ref, Stm
from simcore.stm.attempts import Attempts
from simcore.stm.managers.aggressive import Aggressive
from simcore.stm.managers.karma import Karma
from simcore.stm.records import TMObject
from simcore.stm.runtime import Runtime
from tests.simcore.stm.support import FOREVER, MANAGERS, QUICK, READS, Cell, class_name
from workloads.lib.c_random import PrivateRandom

ACCOUNTS = 4


class Account(Cell):
    holder: Ref


@dataclass
class Bank(ObjectWorkload):
    """The balances add up to 0. Each lives in an object that every transfer frees and replaces."""

    duration: int
    stops: bool = False  # thread 0 stops for good with one account owned and the others read

    latest, commits = None, []  # of the last run

    def limits(self):
        return Limits(objects=2 * ACCOUNTS, object_bytes=16, opens=32)

    def fixed_duration(self):
        return self.duration

    def setup(self, setup):
        self.random, self.accounts = PrivateRandom(setup), setup.memory.array(Ref, ACCOUNTS)
        for index in range(ACCOUNTS):
            self.accounts[index] = self.objects.create()
            self.objects.contents(Account, self.accounts[index]).holder = self.objects.create()

    def thread(self, tid):
        if self.stops and tid == 0:
            self.objects.atomically(tid, "stop", self.stop, 0)
        work(3000)
        while True:
            self.objects.atomically(tid, "transfer", self.transfer, self.random.draw(tid) >> 8)
            work(self.random.draw(tid) >> 2)

    def stop(self, tx, argument):
        self.audit(tx)
        tx.write(Account, self.accounts[0])
        work(FOREVER)
        return 0

    def transfer(self, tx, draw):
        self.audit(tx)
        self.add(tx, draw % ACCOUNTS, draw)
        self.add(tx, draw // ACCOUNTS % ACCOUNTS, -draw)
        return 0

    def audit(self, tx):
        total = 0
        for index in range(ACCOUNTS):
            total += tx.read(Cell, tx.read(Account, self.accounts[index]).holder).value
        assert total == 0, "an attempt saw half a transfer"

    def add(self, tx, index, amount):
        account, fresh = tx.write(Account, self.accounts[index]), tx.new()
        tx.write(Cell, fresh).value = tx.read(Cell, account.holder).value + amount
        tx.free(account.holder)
        account.holder = fresh

    def check(self):
        contents = self.objects.contents
        holders = [contents(Account, self.accounts[index]).holder for index in range(ACCOUNTS)]
        expect(len(set(holders)) == ACCOUNTS, "two accounts share an object")
        expect(sum(contents(Cell, holder).value for holder in holders) == 0, "money was lost")
        Bank.latest, self.commits[:] = self, map(self.objects.commits, range(self.objects.threads))


class Shy(Aggressive):
    """Backs off after an abort, so that the transfers do not livelock."""

    def on_abort(self, me):
        pause(me.random_below(2000 << min(me.aborts, 6)))


def run_bank(bank, manager, reads, threads, seed=0, **machine):
    result = simulate(
        bank, manager, Machine(**QUICK, **machine), threads=threads, seed=seed, stm=Stm(reads=reads)
    )
    assert result.status == "ok", result.message
    return result


@pytest.mark.parametrize("reads", READS)
@pytest.mark.parametrize("time_slice", [37, 900, 20_000])
def test_no_attempt_sees_an_inconsistent_state_wherever_threads_are_preempted(reads, time_slice):
    result = run_bank(Bank(1_000_000), Shy(), reads, threads=5, cores=3, time_slice=time_slice)
    assert min(result.commits, result.aborts) > 10


def test_that_test_fails_without_validation(monkeypatch):
    def no_validation(self, context, mode):
        pass

    monkeypatch.setattr(Attempts, "validate", no_validation)
    with pytest.raises(AssertionError, match="half a transfer"):
        run_bank(Bank(1_000_001), Shy(), "invisible", threads=5, cores=3, time_slice=900)


@pytest.mark.parametrize("reads", READS)
@pytest.mark.parametrize("manager", MANAGERS, ids=class_name)
def test_another_commits_while_a_thread_that_owns_an_object_is_stopped_for_good(manager, reads):
    run_bank(Bank(300_000, stops=True), manager, reads, threads=2)
    assert [count > 0 for count in Bank.commits] == [False, True]


@pytest.mark.parametrize("reads", READS)
def test_a_thread_can_stop_at_any_instruction_without_stopping_the_next(reads):
    for seed in range(25):  # the seed places the end of the first slice
        run_bank(Bank(100_000), Karma(200), reads, threads=2, seed=seed, cores=1, time_slice=60_000)
        assert Bank.commits[1] > 0


@pytest.mark.parametrize("reads", READS)
@pytest.mark.parametrize("manager", [Shy(), Aggressive()], ids=["committing", "in a livelock"])
def test_memory_stays_flat_over_ten_times_the_duration_with_a_thread_stopped_for_good(manager, reads):
    def attempts_and_bytes(duration):
        result = run_bank(Bank(duration, stops=True), manager, reads, threads=4)
        objects = Bank.latest.objects
        pools = objects.pool, objects.collector.blocks, objects.collector.descriptors
        return result.commits + result.aborts, sum(pool.depot.bytes_used for pool in pools)

    (short, short_bytes), (long, long_bytes) = map(attempts_and_bytes, (2_000_000, 20_000_000))
    assert long > 8 * short
    assert long_bytes < 1.5 * short_bytes


def test_what_a_stopped_thread_is_looking_at_is_not_freed_until_it_looks_away():
    prepared = prepare(Bank(1), 2, 0, 64, Runtime(Aggressive(), Stm()))
    bank, objects = prepared.workload, prepared.workload.objects

    def look(tid, index):
        sight = objects.opens.locators.look(objects.contexts[tid], cast(TMObject, bank.accounts[index]))
        return {address_of(sight.locator), address_of(sight.version)}

    def blocks_freed_by_many_transfers():
        with patch.object(objects.collector.blocks, "give", wraps=objects.collector.blocks.give) as give:
            for _ in range(20):
                objects.atomically(1, "transfer", bank.transfer, ACCOUNTS)
        return {call.args[1] for call in give.call_args_list}

    with prepared.memory.activate():
        held = look(0, 0)
        assert not held & blocks_freed_by_many_transfers()
        look(0, 3)
        assert held <= blocks_freed_by_many_transfers()
