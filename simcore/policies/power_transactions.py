"""Power transactions (Dice et al.). A thread whose attempts are used up claims one flag instead of
the lock, and has as many again. It wins against every transaction, and does not back off. The others keep
running, and do not count their aborts meanwhile. Accesses outside transactions still abort it.
"""

from dataclasses import dataclass

from simcore.policies.murcia_retry import MurciaRetry
from simcore.rules import Attempt, Conflict, Verdict, per_chip, per_core


@dataclass(frozen=True)
class PowerTransactions(MurciaRetry):
    is_claimed = per_chip(bool)
    has_power = per_core(bool)

    def resolve(self, me: Attempt, holder: Attempt, conflict: Conflict) -> Verdict:
        if self.has_power[holder]:
            return Verdict.ABORT_SELF if me.is_transactional else Verdict.ABORT_HOLDER
        return Verdict.ABORT_HOLDER if self.has_power[me] else Verdict.PASS

    def on_commit(self, me: Attempt) -> None:
        super().on_commit(me)
        if self.has_power[me]:
            self.has_power[me], self.is_claimed.value = False, False

    def _retry(self, me: Attempt) -> None:
        if self.has_power[me]:
            self.failures[me] = min(self.failures[me] + 1, self.fallback_attempts)
        elif self.is_claimed.value:
            self._back_off(me)
        else:
            super()._retry(me)
            if self.falls_back(me):
                self.failures[me], self.has_power[me], self.is_claimed.value = 0, True, True
