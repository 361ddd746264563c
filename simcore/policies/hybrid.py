"""Hybrid resolution. An older writer aborts the younger holders that have only read the line.
Every other conflict is left to the next rule.
"""

from dataclasses import dataclass

from simcore.rules import Attempt, Conflict, Rules, Verdict


@dataclass(frozen=True)
class OlderWriterWins(Rules):
    def resolve(self, me: Attempt, holder: Attempt, conflict: Conflict) -> Verdict:
        if me.is_older_than(holder) and not conflict.holder_wrote:
            return Verdict.ABORT_HOLDER
        return Verdict.PASS
