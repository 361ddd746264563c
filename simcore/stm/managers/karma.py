"""Karma: priority is the number of objects opened since the last commit, so it outlives an abort.
Abort the enemy once priority plus retries exceeds the enemy's priority. A tie waits.
"""

from dataclasses import dataclass

from simcore.guest import i64, pause
from simcore.settings import MAX_LATENCY, require_range
from simcore.stm import Contender, Decision, Manager, Mode


class Account(Contender):
    priority: i64


@dataclass(frozen=True)
class Karma(Manager):
    interval: int = 1200

    record = Account

    def __post_init__(self) -> None:
        require_range(self, "interval", 1, MAX_LATENCY)

    def on_open(self, me: Account, mode: Mode) -> None:
        me.priority += 1

    def on_commit(self, me: Account) -> None:
        me.priority = 0

    def resolve(self, me: Account, enemy: Account, retries: int) -> Decision:
        if me.priority + retries > enemy.priority:
            return Decision.ABORT_ENEMY
        pause(self.interval)
        return Decision.TRY_AGAIN
