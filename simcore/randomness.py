"""One seed gives each source of randomness a stream of its own, so that no policy shifts another's draws."""

from enum import IntEnum

import numpy as np


class Stream(IntEnum):
    WORKLOAD = 0
    BACKOFF = 1
    JITTER = 2
    INTERRUPTS = 3
    SLICES = 4


def seed_sequence(seed: int, stream: Stream) -> np.random.SeedSequence:
    return np.random.SeedSequence(seed, spawn_key=(stream,))
