"""Timestamp: abort an enemy that first began later; in a tie the lower thread is the older.
Wait for an older one, and abort it only if it leaves a defunct flag standing through half of the wait.
"""

from dataclasses import dataclass

from simcore.guest import i32, i64, now, pause
from simcore.settings import MAX_LATENCY, MAX_THREADS, require_range
from simcore.stm import Contender, Decision, Manager, Mode


class Age(Contender):
    timestamp: i64
    seems_defunct: i32
    awaited_attempt: i64
    waits: i32
    doublings: i32

    def show_life(self) -> None:
        if self.seems_defunct:
            self.seems_defunct = False


@dataclass(frozen=True)
class Timestamp(Manager):
    interval: int = 1200
    max_intervals: int = 8

    record = Age

    def __post_init__(self) -> None:
        require_range(self, "interval", 1, MAX_LATENCY)
        require_range(self, "max_intervals", 2, 1_000_000)

    def on_begin(self, me: Age) -> None:
        me.show_life()
        me.awaited_attempt = 0
        if me.aborts == 0:
            me.timestamp = now() * MAX_THREADS + me.tid

    def on_open_attempt(self, me: Age, mode: Mode, retries: int) -> None:
        me.show_life()

    def on_open(self, me: Age, mode: Mode) -> None:
        me.show_life()

    def on_mode_change(self, me: Age, old: Mode, new: Mode) -> None:
        me.show_life()

    def resolve(self, me: Age, enemy: Age, retries: int) -> Decision:
        if me.timestamp < enemy.timestamp:
            return Decision.ABORT_ENEMY
        if me.awaited_attempt != me.enemy_attempt:
            me.awaited_attempt, me.waits, me.doublings = me.enemy_attempt, 0, 0
        if me.waits == self.max_intervals // 2:
            enemy.seems_defunct = True
        elif me.waits > self.max_intervals // 2 and not enemy.seems_defunct:
            me.waits, me.doublings = 0, me.doublings + 1
        elif me.waits == self.max_intervals:
            return Decision.ABORT_ENEMY
        me.waits += 1
        pause(self.interval << me.doublings)
        return Decision.TRY_AGAIN
