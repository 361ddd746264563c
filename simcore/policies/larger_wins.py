"""The transaction that has touched more lines wins a conflict, and the older one wins a tie.
The loser aborts: the counts change during a stall, so waiting on them could deadlock.
"""

from dataclasses import dataclass

from simcore.rules import Attempt, Conflict, Rules, Verdict


@dataclass(frozen=True)
class LargerWins(Rules):
    def resolve(self, me: Attempt, holder: Attempt, conflict: Conflict) -> Verdict:
        if me.lines > holder.lines or (me.lines == holder.lines and me.is_older_than(holder)):
            return Verdict.ABORT_HOLDER
        return Verdict.ABORT_SELF
