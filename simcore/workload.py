"""What a program must provide to be simulated."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from simcore.errors import WrongAnswer
from simcore.guest.memory import Memory


@dataclass(frozen=True)
class Setup:
    """What a workload's untimed set-up has to work with."""

    memory: Memory
    threads: int
    seed: int
    rng: np.random.Generator  # the seed's stream for the workload's choices


class Runnable:
    """What a workload in Python and a native program have in common."""

    suite: ClassVar[str] = "other"
    default_threads: ClassVar[int] = 31

    def describe_input(self) -> str | None:
        """What was read from the user's file, and what was dropped. It is asked for before any set-up."""
        return None

    def fixed_threads(self) -> int | None:
        """The number of threads, for a program that dictates it."""
        return None


class Workload(Runnable, ABC):
    """Subclass this as a dataclass whose fields are the parameters, checked in `__post_init__`."""

    @abstractmethod
    def setup(self, setup: Setup) -> None:
        """Lay the data out, and keep pointers to it on `self`, where guest code sees them as constants."""

    @abstractmethod
    def thread(self, tid: int) -> None:
        """Guest code: what each thread does in the timed region."""

    @abstractmethod
    def check(self) -> None:
        """Inspect the memory that a run left, and `expect` the right answer."""

    def fixed_duration(self) -> int | None:
        """The cycles after which the run ends, wherever its threads are, with open attempts rolled back.

        A global lock logs nothing, so under it the open transaction is left half done.
        """
        return None

    def commit_limit(self) -> int | None:
        """The commits, of all threads together, after which the run ends. Not under a contention manager.

        Each thread then stops at its next begin, commit or barrier, or at once if it is waiting.
        An open attempt is undone, and is no abort.
        """
        return None

    def thread_function(self, tid: int) -> Callable[[int], None]:
        """Override this to give threads different code, without their paying for a branch."""
        return self.thread


def expect(condition: object, problem: str) -> None:
    """Fail the run, with `problem` as its message, unless `condition` holds."""
    if not condition:
        raise WrongAnswer(problem)
