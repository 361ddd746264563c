"""Greedy: abort an enemy that first began later, or that is waiting itself. Wait for any other, until it ends
or starts to wait. So the oldest transaction is never aborted.

An enemy that may have stopped is aborted after a timeout, and has twice as long at its next attempt.
"""

from dataclasses import dataclass

from simcore.guest import i32, i64, now
from simcore.settings import MAX_CYCLES, MAX_LATENCY, MAX_THREADS, require_range
from simcore.stm import Contender, Decision, Manager
from simcore.stm.managers.polling import pause_between_polls


class Seniority(Contender):
    timestamp: i64
    timeout: i64
    is_waiting: i32


@dataclass(frozen=True)
class Greedy(Manager):
    first_timeout: int = 1_200_000
    poll_interval: int = 100

    record = Seniority

    def __post_init__(self) -> None:
        require_range(self, "first_timeout", 1, MAX_CYCLES)
        require_range(self, "poll_interval", 1, MAX_LATENCY)

    def on_begin(self, me: Seniority) -> None:
        if me.aborts == 0:
            me.timestamp, me.timeout = now() * MAX_THREADS + me.tid, self.first_timeout

    def resolve(self, me: Seniority, enemy: Seniority, retries: int) -> Decision:
        if me.timestamp < enemy.timestamp or enemy.is_waiting:
            return Decision.ABORT_ENEMY
        me.is_waiting = True
        decision = self._wait(me, enemy)
        me.is_waiting = False
        return decision

    def _wait(self, me: Seniority, enemy: Seniority) -> Decision:
        start, timeout = now(), enemy.timeout
        while me.enemy_is_active() and not enemy.is_waiting:
            waited = now() - start
            if waited >= timeout:
                enemy.timeout = min(2 * timeout, MAX_CYCLES)
                return Decision.ABORT_ENEMY
            pause_between_polls(self.poll_interval, waited)
        return Decision.TRY_AGAIN
