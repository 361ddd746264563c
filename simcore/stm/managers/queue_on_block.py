"""QueueOnBlock: join the enemy's queue, and spin until the enemy commits or aborts and tells its queue so.
Abort an enemy that takes too long.
"""

from dataclasses import dataclass

from simcore.guest import Array, address_of, cast, compare_and_swap, field, i32, now, u32
from simcore.settings import MAX_CYCLES, MAX_LATENCY, MAX_THREADS, require_range
from simcore.stm import Contender, Decision, Manager
from simcore.stm.managers.polling import pause_between_polls

NOT_QUEUED, LAST = 0, 1


class Host(Contender):
    finished: i32
    first_waiter: u32
    # The host keeps the links, because a waiter that gave up can be in several queues.
    after: Array[u32] = field(length=MAX_THREADS)

    def enqueue(self, waiter: "Host") -> None:
        while self.after[waiter.tid] == NOT_QUEUED:
            first = self.first_waiter
            self.after[waiter.tid] = first or LAST
            if compare_and_swap(self, "first_waiter", first, address_of(waiter)):
                return
            self.after[waiter.tid] = NOT_QUEUED

    def wake_all(self) -> None:
        address = self.first_waiter
        while address and not compare_and_swap(self, "first_waiter", address, 0):
            address = self.first_waiter
        while address > LAST:
            waiter = cast(Host, address)
            address, self.after[waiter.tid] = self.after[waiter.tid], NOT_QUEUED
            waiter.finished = True


@dataclass(frozen=True)
class QueueOnBlock(Manager):
    max_wait: int = 9600
    poll_interval: int = 100

    record = Host

    def __post_init__(self) -> None:
        require_range(self, "max_wait", 0, MAX_CYCLES)
        require_range(self, "poll_interval", 1, MAX_LATENCY)

    def on_commit(self, me: Host) -> None:
        me.wake_all()

    def on_abort(self, me: Host) -> None:
        me.wake_all()

    def resolve(self, me: Host, enemy: Host, retries: int) -> Decision:
        me.finished = False
        enemy.enqueue(me)
        if me.enemy_is_active():  # or it may have woken its queue already
            start = now()
            while not me.finished:
                waited = now() - start
                if waited >= self.max_wait:
                    return Decision.ABORT_ENEMY
                pause_between_polls(self.poll_interval, waited)
        return Decision.TRY_AGAIN
