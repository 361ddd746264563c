"""Striking. An older writer aborts a younger reader that is short, or that it has waited for about as long as
the reader has worked. So no writer starves, and a long reader is not thrown away for a short wait.
"""

from dataclasses import dataclass

from simcore import require_range
from simcore.rules import Attempt, Conflict, Rules, Verdict


@dataclass(frozen=True)
class StrikeReaders(Rules):
    strikes: bool = True
    strike_below: int = 2779  # instructions of the reader, at the first try
    nack_worth: int = 179  # and so many more after each NACK

    def __post_init__(self) -> None:
        require_range(self, "strike_below", 0, 10**9)
        require_range(self, "nack_worth", 0, 1_000_000)

    def resolve(self, me: Attempt, holder: Attempt, conflict: Conflict) -> Verdict:
        may_strike = self.strikes and me.is_older_than(holder) and not conflict.holder_wrote
        if may_strike and holder.instructions < self.strike_below + self.nack_worth * conflict.nacks:
            return Verdict.ABORT_HOLDER
        return Verdict.PASS
