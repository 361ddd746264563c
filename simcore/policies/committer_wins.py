"""Committer wins, under lazy detection. A write aborts every transaction that has read the line, whether it
comes from a commit or from outside a transaction.
"""

from dataclasses import dataclass

from simcore.rules import Attempt, Conflict, Rules, Verdict


@dataclass(frozen=True)
class CommitterWins(Rules):
    def resolve(self, me: Attempt, holder: Attempt, conflict: Conflict) -> Verdict:
        return Verdict.WAIT if holder.is_committing else Verdict.ABORT_HOLDER
