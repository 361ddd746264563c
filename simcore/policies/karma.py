"""Karma (Scherer and Scott), with lines for objects. A transaction's priority is the lines that it has
touched since its last commit, aborted attempts included. A requester adds one for each NACK of its request,
and aborts the holder once that gives it the higher priority.
"""

from dataclasses import dataclass

from simcore.rules import Attempt, Conflict, Rules, Verdict, per_core

MOST_SAVED = (1 << 32) - 1


@dataclass(frozen=True)
class Karma(Rules):
    saved = per_core(bits=32)

    def resolve(self, me: Attempt, holder: Attempt, conflict: Conflict) -> Verdict:
        if self._priority(me) + conflict.nacks > self._priority(holder):
            return Verdict.ABORT_HOLDER
        return Verdict.WAIT

    def on_abort(self, me: Attempt) -> None:
        self.saved[me] = min(self._priority(me), MOST_SAVED)

    def on_commit(self, me: Attempt) -> None:
        self.saved[me] = 0

    def _priority(self, attempt: Attempt) -> int:
        return self.saved[attempt] + attempt.lines
