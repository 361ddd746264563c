"""Polite: back off for a random time, whose limit doubles at each retry of an open. After the last retry,
abort the enemy.
"""

from dataclasses import dataclass, field

from simcore.guest import pause
from simcore.settings import MAX_LATENCY, require_choice, require_range
from simcore.stm import Contender, Decision, Manager


@dataclass(frozen=True)
class Polite(Manager):
    first_wait: int = 154  # 2^7 ns at 1.2 GHz
    max_retries: int = 8
    is_random: bool = field(default=True, metadata={"when_absent": False})  # or each wait is its limit

    def __post_init__(self) -> None:
        require_range(self, "first_wait", 1, MAX_LATENCY)
        require_range(self, "max_retries", 0, 30)
        require_choice(self, "is_random", (True, False))

    def resolve(self, me: Contender, enemy: Contender, retries: int) -> Decision:
        if retries >= self.max_retries:
            return Decision.ABORT_ENEMY
        if self.is_random:
            pause(me.random_below(self.first_wait) << retries | me.random_below(1 << retries))
        else:
            pause(self.first_wait << retries)
        return Decision.TRY_AGAIN
