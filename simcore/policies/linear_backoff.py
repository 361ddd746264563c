"""Randomised linear backoff, as GEMS has it with a write buffer. After its k-th abort in a row, a thread
waits for a uniform number of cycles below 100(k+1).
"""

from dataclasses import dataclass

from simcore.rules import Attempt, Rules

CYCLES_PER_ABORT = 100
MOST_ABORTS = 1 << 20


@dataclass(frozen=True)
class LinearBackoff(Rules):
    backoff_first: bool = False  # also before waiting for an enemy's commit

    def on_abort(self, me: Attempt) -> None:
        if self.backoff_first or not me.will_wait:
            me.pause(me.random_below(CYCLES_PER_ABORT * (min(me.aborts, MOST_ABORTS) + 1)))
