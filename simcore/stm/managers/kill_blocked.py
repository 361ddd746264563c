"""KillBlocked: a transaction is blocked from its second try at an open until that open ends.
Abort an enemy that is blocked itself, or that has been waited for long enough.
"""

from dataclasses import dataclass

from simcore.guest import i32, pause
from simcore.settings import MAX_LATENCY, require_range
from simcore.stm import Contender, Decision, Manager, Mode


class Progress(Contender):
    is_blocked: i32


@dataclass(frozen=True)
class KillBlocked(Manager):
    interval: int = 1200
    max_intervals: int = 16

    record = Progress

    def __post_init__(self) -> None:
        require_range(self, "interval", 1, MAX_LATENCY)
        require_range(self, "max_intervals", 0, 1_000_000)

    def on_open_attempt(self, me: Progress, mode: Mode, retries: int) -> None:
        if retries == 1:
            me.is_blocked = True

    def on_open(self, me: Progress, mode: Mode) -> None:
        me.is_blocked = False

    def on_mode_change(self, me: Progress, old: Mode, new: Mode) -> None:
        me.is_blocked = False

    def on_abort(self, me: Progress) -> None:
        me.is_blocked = False

    def resolve(self, me: Progress, enemy: Progress, retries: int) -> Decision:
        if enemy.is_blocked or retries >= self.max_intervals:
            return Decision.ABORT_ENEMY
        pause(self.interval)
        return Decision.TRY_AGAIN
