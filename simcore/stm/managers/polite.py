"""Polite: back off for twice as long at each retry of an open, and after the last one abort the enemy."""

from dataclasses import dataclass

from simcore.guest import pause
from simcore.settings import MAX_LATENCY, require_range
from simcore.stm import Contender, Decision, Manager


@dataclass(frozen=True)
class Polite(Manager):
    first_wait: int = 20
    max_retries: int = 8

    def __post_init__(self) -> None:
        require_range(self, "first_wait", 1, MAX_LATENCY)
        require_range(self, "max_retries", 0, 30)

    def resolve(self, me: Contender, enemy: Contender, retries: int) -> Decision:
        if retries >= self.max_retries:
            return Decision.ABORT_ENEMY
        pause(self.first_wait << retries)
        return Decision.TRY_AGAIN
