"""Keys that follow Zipf's law with exponent 2."""

import numpy as np
from numpy.typing import NDArray


def zipf_keys(rng: np.random.Generator, keys: int, count: int) -> NDArray[np.int64]:
    """`count` draws from 1 to `keys`. The law's tail goes to the last key."""
    cumulative = np.cumsum(1 / np.arange(1, keys) ** 2) / (np.pi * np.pi / 6)
    return np.searchsorted(cumulative, rng.random(count), side="right") + 1
