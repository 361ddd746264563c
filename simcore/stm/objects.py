"""Programs on transactional objects, which run unchanged under DSTM and under the HTM policies."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeVar

from simcore.guest import Struct, cast, inline, sizeof
from simcore.settings import require_range
from simcore.stm.manager import Mode
from simcore.workload import Workload

S = TypeVar("S", bound=Struct)

SPARE_OBJECTS_BATCH = 16


class Ref(Struct):
    """A pointer to an object. Its contents are reached by opening it."""


@dataclass(frozen=True, kw_only=True)
class Limits:
    """What a workload needs at most, from which its memory is sized."""

    objects: int  # alive at once
    object_bytes: int
    opens: int  # by one attempt, counting released objects, changes of mode, `new` and `free`

    def __post_init__(self) -> None:
        require_range(self, "objects", 1, 1 << 24)
        require_range(self, "object_bytes", 1, 1 << 16)
        require_range(self, "opens", 1, 1 << 20)


class Transaction(NamedTuple):
    """What a transaction's body works with. An open gives contents that last until the attempt ends."""

    objects: Any
    context: Any

    @inline
    def write(self, struct: type[S], ref: Ref) -> S:
        """Contents that were read before this do not show the changes."""
        return cast(struct, self.objects.open_to_write(self.context, ref, sizeof(struct)))

    @inline
    def read(self, struct: type[S], ref: Ref) -> S:
        return cast(struct, self.objects.open_to_read(self.context, ref, sizeof(struct), Mode.READ))

    @inline
    def read_temporarily(self, struct: type[S], ref: Ref) -> S:
        return cast(struct, self.objects.open_to_read(self.context, ref, sizeof(struct), Mode.TEMPORARY))

    @inline
    def release(self, ref: Ref) -> None:
        """Stop conflicting over an object, if it is open only temporarily."""
        self.objects.release(self.context, ref)

    @inline
    def downgrade(self, struct: type[Struct], ref: Ref, mode: Mode) -> None:
        """Keep an open object, which must be unchanged, only in the mode READ or TEMPORARY."""
        self.objects.downgrade(self.context, ref, sizeof(struct), mode)

    @inline
    def new(self) -> Ref:
        """An object whose contents are undefined until they are written."""
        return self.objects.new(self.context)

    @inline
    def free(self, ref: Ref) -> None:
        """The object can be used again once this transaction has committed."""
        self.objects.free(self.context, ref)


class Objects(ABC):
    """A transactional memory. Besides these methods, it has the ones that `Transaction` calls."""

    is_irrevocable = False  # then a transaction that a run's end cuts short would stay half done

    @abstractmethod
    def atomically(self, tid: int, name: str, body: Callable[[Transaction, Any], int], argument: Any) -> int:
        """Guest code: repeat `body(transaction, argument)` until it commits, and return its result."""

    @abstractmethod
    def create(self) -> Ref:
        """For `setup`: an object full of zeros."""

    @abstractmethod
    def contents(self, struct: type[S], ref: Ref) -> S:
        """For `setup` and `check`: what the object holds, as last committed."""

    @abstractmethod
    def commits(self, tid: int) -> int:
        """For `check`: how many of the thread's transactions took effect, wherever it stopped."""

    @abstractmethod
    def reserve(self) -> None:
        """Set memory aside for the run. This follows the set-up, so that its zeros need not be copied."""


class ObjectWorkload(Workload):
    """A workload that shares data only through `self.objects`, which is there before `setup` is called."""

    objects: Objects

    @abstractmethod
    def limits(self) -> Limits: ...
