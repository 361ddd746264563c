"""Randomized: toss a coin, and either abort the enemy or wait for a random time."""

from dataclasses import dataclass

from simcore.guest import pause
from simcore.settings import MAX_LATENCY, require_range
from simcore.stm import Contender, Decision, Manager


@dataclass(frozen=True)
class Randomized(Manager):
    abort_percent: int = 50
    max_wait: int = 77  # 64 ns at 1.2 GHz

    def __post_init__(self) -> None:
        require_range(self, "abort_percent", 1, 100)
        require_range(self, "max_wait", 1, MAX_LATENCY)

    def resolve(self, me: Contender, enemy: Contender, retries: int) -> Decision:
        if me.random_below(100) < self.abort_percent:
            return Decision.ABORT_ENEMY
        pause(1 + me.random_below(self.max_wait))
        return Decision.TRY_AGAIN
