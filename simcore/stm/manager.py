"""What a contention manager is told, and what it is asked."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from enum import IntEnum
from typing import Any, ClassVar

from simcore.guest import Struct, i32, i64, inline, u32
from simcore.stm.descriptor import is_active


class Mode(IntEnum):
    """The ways to open an object, from the weakest."""

    TEMPORARY = 0
    READ = 1
    WRITE = 2


class Decision(IntEnum):
    TRY_AGAIN = 0
    ABORT_ENEMY = 1
    ABORT_SELF = 2


class Contender(Struct):
    """A thread, as managers see it. DSTM keeps these fields, and a manager adds its own in a subclass."""

    tid: i32
    aborts: i32  # of the current transaction
    transaction: i64  # counts the thread's transactions from 1, and is the same for all attempts at one
    enemy_attempt: i64  # names the attempt that this thread last found in its way
    random_state: u32

    def enemy_is_active(self) -> bool:
        return is_active(self.enemy_attempt)

    def random_below(self, bound: int) -> int:
        """The bound is at most 2^31. The draws are apart from the workload's."""
        state = u32(self.random_state * 1664525 + 1013904223)
        self.random_state = state
        return state * bound >> 32


@dataclass(frozen=True)
class Manager(ABC):
    """Subclass this as a frozen dataclass whose fields are the parameters. The methods are guest code.

    `me` and `enemy` are threads' records, of the type `record`. No method may wait without a limit.
    """

    record: ClassVar[type[Contender]] = Contender

    @abstractmethod
    def resolve(self, me: Any, enemy: Any, retries: int) -> Decision:
        """An enemy was active and had the object. Enemies have stopped this open `retries` times before.

        To wait, `pause` and return TRY_AGAIN. An enemy that never moves must be aborted in the end.
        """

    @inline
    def may_begin(self, me: Any) -> bool:
        """Asked before each attempt, until the answer is yes."""
        return True

    @inline
    def on_begin(self, me: Any) -> None:
        """An attempt has begun. It is the transaction's first if `me.aborts` is 0."""
        return

    @inline
    def on_open_attempt(self, me: Any, mode: Mode, retries: int) -> None:
        """Comes before each try at an open."""
        return

    @inline
    def on_open(self, me: Any, mode: Mode) -> None:
        """An object that was not open now is."""
        return

    @inline
    def on_mode_change(self, me: Any, old: Mode, new: Mode) -> None:
        """An open object was upgraded or downgraded."""
        return

    @inline
    def on_commit(self, me: Any) -> None:
        return

    @inline
    def on_open_failed(self, me: Any, mode: Mode) -> None:
        """An open found that the attempt is no longer valid."""
        self.on_abort(me)

    @inline
    def on_commit_failed(self, me: Any) -> None:
        self.on_abort(me)

    @inline
    def on_self_abort(self, me: Any) -> None:
        self.on_abort(me)

    @inline
    def on_abort(self, me: Any) -> None:
        """Stands in for each of the three notifications above that is not overridden."""
        return
