"""Rules that livelock in one mood and fail in another."""

from dataclasses import dataclass

from moods import FAULTY, STUCK

from simcore.rules import Attempt, Conflict, Rules, Verdict, per_core


@dataclass(frozen=True)
class Moody(Rules):
    mood: int = 0
    patience: float = 4.0

    conflicts = per_core(int, bits=8)

    def resolve(self, me: Attempt, holder: Attempt, conflict: Conflict) -> Verdict:
        if self.mood == FAULTY:
            self.conflicts[me] = 1 // self.conflicts[me]
        if self.mood == STUCK:
            return Verdict.WAIT
        return Verdict.ABORT_SELF if conflict.nacks >= self.patience else Verdict.WAIT
