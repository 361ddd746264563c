"""Randomised exponential backoff. After its k-th abort in a row, a thread spins for a uniform number
of iterations below 2**(k-1), so not at all after the first. Past 2**16 the bound grows by one per abort.
"""

from dataclasses import dataclass

from simcore.rules import Attempt, Rules

MAX_EXPONENT = 16


@dataclass(frozen=True)
class Backoff(Rules):
    backoff_first: bool = False  # also before waiting for an enemy's commit

    def on_abort(self, me: Attempt) -> None:
        if self.backoff_first or not me.will_wait:
            me.back_off(me.random_below(iteration_bound(me.aborts)))


def iteration_bound(aborts: int) -> int:
    exponent = min(aborts - 1, MAX_EXPONENT)
    return (1 << exponent) + aborts - 1 - exponent
