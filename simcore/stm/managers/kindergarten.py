"""Kindergarten: take turns. Give way to an enemy transaction the first time, by waiting and then aborting
oneself, and abort it at any later meeting. Each transaction starts with an empty list.
"""

from dataclasses import dataclass

from simcore.guest import Array, field, i32, i64, pause
from simcore.settings import MAX_LATENCY, MAX_THREADS, require_range
from simcore.stm import Contender, Decision, Manager, Mode

NOBODY = -1


class Turns(Contender):
    waiting_for: i32
    waits: i32
    # For each thread, the latest meeting: our transaction's number, and below it that thread's.
    gave_way: Array[i64] = field(length=MAX_THREADS)


@dataclass(frozen=True)
class Kindergarten(Manager):
    interval: int = 1200
    max_intervals: int = 100

    record = Turns

    def __post_init__(self) -> None:
        require_range(self, "interval", 1, MAX_LATENCY)
        require_range(self, "max_intervals", 0, 1_000_000)

    def on_open_attempt(self, me: Turns, mode: Mode, retries: int) -> None:
        if retries == 0:
            me.waiting_for = NOBODY

    def resolve(self, me: Turns, enemy: Turns, retries: int) -> Decision:
        other, meeting = enemy.tid, (me.transaction << 32) + enemy.transaction
        if me.gave_way[other] != meeting:
            me.gave_way[other], me.waiting_for, me.waits = meeting, other, 0
        elif me.waiting_for != other:
            return Decision.ABORT_ENEMY
        if me.waits == self.max_intervals:
            return Decision.ABORT_SELF
        me.waits += 1
        pause(self.interval)
        return Decision.TRY_AGAIN
