"""Polka: Karma's priorities, with Polite's exponential backoff between tries."""

from dataclasses import dataclass

from simcore import require_range
from simcore.guest import i64, pause
from simcore.stm import Contender, Decision, Manager, Mode


class Standing(Contender):
    priority: i64


@dataclass(frozen=True)
class Polka(Manager):
    first_wait: int = 20
    max_doublings: int = 8

    record = Standing

    def __post_init__(self) -> None:
        require_range(self, "first_wait", 1, 1_000_000)
        require_range(self, "max_doublings", 0, 30)

    def on_open(self, me: Standing, mode: Mode) -> None:
        me.priority += 1

    def on_commit(self, me: Standing) -> None:
        me.priority = 0

    def resolve(self, me: Standing, enemy: Standing, retries: int) -> Decision:
        if me.priority + retries > enemy.priority:
            return Decision.ABORT_ENEMY
        pause(self.first_wait << min(retries, self.max_doublings))
        return Decision.TRY_AGAIN
