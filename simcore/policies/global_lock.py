"""One lock instead of transactions. Each takes its turn in the queue, and nothing is marked or logged."""

from dataclasses import dataclass

from simcore.rules import Attempt, Rules, Start


@dataclass(frozen=True)
class GlobalLock(Rules):
    def may_begin(self, me: Attempt) -> Start:
        return Start.ALONE
