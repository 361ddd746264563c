"""Timestamps with patience. An older requester gives a holder some time to commit before it aborts it.
A thread that loses to the same enemy twice sleeps until that enemy commits.
"""

from dataclasses import dataclass

from simcore.rules import Attempt, Conflict, Cores, Doom, Rules, Verdict, per_core


@dataclass(frozen=True)
class Patient(Rules):
    patience: int = 8  # NACKs

    beaten_by = per_core(Cores)

    def resolve(self, me: Attempt, holder: Attempt, conflict: Conflict) -> Verdict:
        if me.is_older_than(holder) and conflict.nacks >= self.patience:
            return Verdict.ABORT_HOLDER
        return Verdict.WAIT

    def on_doom(self, me: Attempt, doom: Doom) -> None:
        if self.beaten_by[me] & doom.enemies:
            me.wait_for(doom.enemies.oldest)
        self.beaten_by[me] |= doom.enemies

    def on_commit(self, me: Attempt) -> None:
        self.beaten_by[me] = Cores()
