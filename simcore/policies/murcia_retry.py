"""The retry logic of the University of Murcia's gem5. A thread takes the lock after an abort without the
retry hint, or when its attempts are used up, and otherwise backs off exponentially. Against the lemming
effect, it waits for the lock to be free after any abort, and does not count those that the lock caused.
"""

from dataclasses import dataclass

from simcore.rules import Attempt, Cause, Rules, per_core
from simcore.settings import require_range

MAX_EXPONENT = 16


@dataclass(frozen=True)
class MurciaRetry(Rules):
    fallback_attempts: int = 6
    avoid_lemming: bool = True
    retry_backoff: bool = True

    failures = per_core(bits=16)

    def __post_init__(self) -> None:
        require_range(self, "fallback_attempts", 1, 65_535)

    def falls_back(self, me: Attempt) -> bool:
        return self.failures[me] == self.fallback_attempts

    def on_abort(self, me: Attempt) -> None:
        if me.holds_lock:  # the program asked to retry
            self.on_commit(me)
            return
        if self.avoid_lemming:
            me.wait_for_lock()
            if me.cause == Cause.LOCK and not me.may_retry:
                return
            if me.cause in (Cause.CONFLICT, Cause.LOCK) and me.lock_is_held:
                return
        if me.may_retry:
            self._retry(me)
        else:
            self.failures[me] = self.fallback_attempts

    def on_commit(self, me: Attempt) -> None:
        self.failures[me] = 0

    def _retry(self, me: Attempt) -> None:
        self.failures[me] = min(self.failures[me] + 1, self.fallback_attempts)
        if not self.falls_back(me):
            self._back_off(me)

    def _back_off(self, me: Attempt) -> None:
        if self.retry_backoff:
            me.back_off(me.random_below(1 << min(self.failures[me], MAX_EXPONENT)))
