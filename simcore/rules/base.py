"""The hooks that a rule can have, and the answers that they can give."""

from enum import IntEnum

from simcore.rules.state import declared_state
from simcore.rules.views import Access, Attempt, Conflict, Doom


class Verdict(IntEnum):
    PASS = 0  # leaves it to the next rule; if all pass, the requester waits
    WAIT = 1  # the holder NACKs, and the requester tries again
    ABORT_HOLDER = 2
    ABORT_SELF = 3  # outside a transaction, the same as WAIT


class Start(IntEnum):
    PASS = 0  # leaves it to the next rule; if all pass, it begins now
    NOW = 1
    LATER = 2  # ask again, after any pause or backoff
    QUEUED = 3  # when its turn comes in the one queue
    ALONE = 4  # queued, with nothing marked or logged; only as the answer to every begin


class Rules:
    """Subclass this as a frozen dataclass. Its fields are its parameters, and each hook is optional."""

    def may_begin(self, me: Attempt) -> Start:
        """Before each attempt, unless the core has its turn in the queue."""
        return Start.PASS

    def falls_back(self, me: Attempt) -> bool:
        """Once it may begin. True makes it take the fallback lock, and run without speculating."""
        return False

    def on_begin(self, me: Attempt) -> None:
        """An attempt has begun."""

    def acts_as_store(self, me: Attempt, access: Access) -> bool:
        """Once for each access in a transaction. True makes a load take its line as a store would."""
        return False

    def resolve(self, me: Attempt, holder: Attempt, conflict: Conflict) -> Verdict:
        """At each try of a request, for each holder in conflict with it."""
        return Verdict.PASS

    def on_nack(self, me: Attempt, holder: Attempt, conflict: Conflict) -> None:
        """After all the verdicts on that try, for each holder that NACKs it."""

    def on_doom(self, me: Attempt, doom: Doom) -> None:
        """A verdict has gone against this attempt, as requester or as holder."""

    def on_abort(self, me: Attempt) -> None:
        """Its rollback is over, and it is about to try again."""

    def on_commit(self, me: Attempt) -> None:
        """It commits."""


def state_bits(rules: Rules, cores: int, transactions: int) -> int:
    """The storage that its declared state takes on the whole chip, with so many static transactions."""
    return sum(each.bits(cores, transactions) for each in declared_state(rules).values())
