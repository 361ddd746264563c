"""Aggressive: always abort the enemy, at once."""

from dataclasses import dataclass

from simcore.stm import Contender, Decision, Manager


@dataclass(frozen=True)
class Aggressive(Manager):
    def resolve(self, me: Contender, enemy: Contender, retries: int) -> Decision:
        return Decision.ABORT_ENEMY
