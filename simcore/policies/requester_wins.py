"""Requester wins, as in the HTMs that processors ship. Every holder in conflict aborts, even for an access
outside a transaction. Only backoff keeps two transactions from aborting each other for ever.
"""

from dataclasses import dataclass

from simcore.rules import Attempt, Conflict, Rules, Verdict


@dataclass(frozen=True)
class RequesterWins(Rules):
    def resolve(self, me: Attempt, holder: Attempt, conflict: Conflict) -> Verdict:
        return Verdict.ABORT_HOLDER
