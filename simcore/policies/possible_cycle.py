"""LogTM's deadlock avoidance. A transaction that NACKs an older one sets its flag.
With the flag set, it aborts when an older one NACKs it. Commit and abort clear the flag.
"""

from dataclasses import dataclass

from simcore.rules import Attempt, Conflict, Rules, Verdict, per_core


@dataclass(frozen=True)
class PossibleCycle(Rules):
    has_nacked_older = per_core(bool)

    def resolve(self, me: Attempt, holder: Attempt, conflict: Conflict) -> Verdict:
        if self.has_nacked_older[me] and holder.is_older_than(me):
            return Verdict.ABORT_SELF
        return Verdict.WAIT

    def on_nack(self, me: Attempt, holder: Attempt, conflict: Conflict) -> None:
        self.has_nacked_older[holder] |= me.is_older_than(holder)

    def on_abort(self, me: Attempt) -> None:
        self.has_nacked_older[me] = False

    def on_commit(self, me: Attempt) -> None:
        self.has_nacked_older[me] = False
