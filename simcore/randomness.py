"""One seed gives each source of randomness a stream of its own, so that no policy shifts another's draws."""

import random
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from enum import IntEnum

import numpy as np

_using_random = threading.RLock()  # all of a process's threads share that module's generator


class Stream(IntEnum):
    WORKLOAD = 0
    BACKOFF = 1
    JITTER = 2
    INTERRUPTS = 3
    SLICES = 4


def seed_sequence(seed: int, stream: Stream) -> np.random.SeedSequence:
    return np.random.SeedSequence(seed, spawn_key=(stream,))


def thread_generator(seed: int, tid: int) -> random.Random:
    """What `random` is to one thread of a program. Checks may rely on this seed."""
    return random.Random(f"{seed}/{tid}")


@contextmanager
def seeded_random(seed: int, phase: str) -> Iterator[None]:
    """Make `random` repeatable for a set-up or a check, and then give the caller its own state back."""
    with _using_random:
        callers = random.getstate()
        random.seed(f"{seed}/{phase}")
        try:
            yield
        finally:
            random.setstate(callers)
