"""Adaptive Transaction Scheduling (Yoo and Lee). Each thread keeps a moving average of its outcomes, 1 for
an abort and 0 for a commit. While that contention intensity is above a threshold, the thread begins through
the queue, and it gives up its turn however the attempt ends.
"""

from dataclasses import dataclass

from simcore.rules import Attempt, Rules, Start, per_core
from simcore.settings import require_range


@dataclass(frozen=True)
class AdaptiveScheduling(Rules):
    alpha: float = 0.75  # the weight of the past
    threshold: float = 0.7

    intensity = per_core(float)

    def __post_init__(self) -> None:
        require_range(self, "alpha", 0.0, 1.0)
        require_range(self, "threshold", 0.0, 1.0)

    def may_begin(self, me: Attempt) -> Start:
        return Start.QUEUED if self.intensity[me] > self.threshold else Start.PASS

    def on_abort(self, me: Attempt) -> None:
        self.intensity[me] = self.alpha * self.intensity[me] + 1 - self.alpha
        me.pass_turn()

    def on_commit(self, me: Attempt) -> None:
        self.intensity[me] *= self.alpha
