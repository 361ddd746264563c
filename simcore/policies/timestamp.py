"""Timestamp resolution. An older requester aborts every younger holder, and a younger one stalls.
Waits run only from young to old, so they form no cycle.
"""

from dataclasses import dataclass

from simcore.rules import Attempt, Conflict, Rules, Verdict


@dataclass(frozen=True)
class OlderWins(Rules):
    def resolve(self, me: Attempt, holder: Attempt, conflict: Conflict) -> Verdict:
        return Verdict.ABORT_HOLDER if me.is_older_than(holder) else Verdict.WAIT
