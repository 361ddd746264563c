"""Eruption: like Karma, but a transaction adds its momentum to a stronger one that blocks it, once for each
of that enemy's attempts. An abort halves the momentum.
"""

from dataclasses import dataclass

from simcore.guest import compare_and_swap, i64, pause
from simcore.settings import MAX_LATENCY, require_range
from simcore.stm import Contender, Decision, Manager, Mode

MAX_MOMENTUM = 1 << 60  # transactions that push each other in turn could overflow it


class Pressure(Contender):
    momentum: i64
    pushed_attempt: i64

    def gain(self, amount: int) -> None:
        old = self.momentum
        while not compare_and_swap(self, "momentum", old, min(old + amount, MAX_MOMENTUM)):
            old = self.momentum


@dataclass(frozen=True)
class Eruption(Manager):
    interval: int = 1200

    record = Pressure

    def __post_init__(self) -> None:
        require_range(self, "interval", 1, MAX_LATENCY)

    def on_open(self, me: Pressure, mode: Mode) -> None:
        me.gain(1)

    def on_commit(self, me: Pressure) -> None:
        me.momentum = 0

    def on_abort(self, me: Pressure) -> None:
        me.momentum //= 2

    def resolve(self, me: Pressure, enemy: Pressure, retries: int) -> Decision:
        mine, theirs = me.momentum, enemy.momentum
        if mine + retries > theirs:
            return Decision.ABORT_ENEMY
        if theirs > mine and me.pushed_attempt != me.enemy_attempt:
            me.pushed_attempt = me.enemy_attempt
            enemy.gain(mine)
        pause(self.interval)
        return Decision.TRY_AGAIN
