"""The retry logic of glibc's lock elision. A thread makes a few attempts, and never waits. A held lock, or
any abort without the retry hint, ends them, and then the next few transactions of any thread make none.
"""

from dataclasses import dataclass

from simcore.rules import Attempt, Rules, per_chip, per_core
from simcore.settings import require_range

SKIPPED = 3


@dataclass(frozen=True)
class GlibcRetry(Rules):
    fallback_attempts: int = 3

    failures = per_core(bits=16)
    to_skip = per_chip(bits=8)

    def __post_init__(self) -> None:
        require_range(self, "fallback_attempts", 1, 65_535)

    def falls_back(self, me: Attempt) -> bool:
        if self.failures[me] == 0 and self.to_skip.value:
            self.to_skip.value -= 1
            return True
        return self.failures[me] == self.fallback_attempts

    def on_abort(self, me: Attempt) -> None:
        if me.holds_lock:  # the program asked to retry
            self.failures[me] = 0
        elif me.may_retry:
            self.failures[me] = min(self.failures[me] + 1, self.fallback_attempts)
        else:
            self.failures[me], self.to_skip.value = self.fallback_attempts, SKIPPED

    def on_commit(self, me: Attempt) -> None:
        self.failures[me] = 0
