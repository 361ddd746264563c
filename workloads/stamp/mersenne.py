"""The 32-bit Mersenne Twister, MT19937: in bulk for set-up, and as guest code."""

import numpy as np
from numpy.typing import NDArray

from simcore.guest import Array, Memory, Struct, field, i32, inline, u32

_WORDS, _FAR = 624, 397
_SEED_STRIDE = 0x9E3779B9  # keeps the generators of one run apart from those of the next


def seed_for_run(original_seed: int, run_seed: int) -> int:
    """Run 0 has the original program's seeds."""
    return (original_seed + run_seed * _SEED_STRIDE) % 2**32


def outputs(seed: int, count: int) -> NDArray[np.int64]:
    """The first `count` outputs. NumPy's legacy generator is seeded in the standard way, and is frozen."""
    return np.random.RandomState(seed).randint(2**32, size=count, dtype=np.uint32).astype(np.int64)


class Twister(Struct):
    state: Array[u32] = field(length=_WORDS)
    used: i32

    def draw(self) -> int:
        used = self.used
        if used == _WORDS:
            self._refill()
            used = 0
        self.used = used + 1
        value = self.state[used]
        value ^= value >> 11
        value ^= (value << 7) & 0x9D2C5680
        value ^= (value << 15) & 0xEFC60000
        return value ^ (value >> 18)

    def _refill(self) -> None:
        for index in range(_WORDS - _FAR):
            self._twist(index, index + 1, index + _FAR)
        for index in range(_WORDS - _FAR, _WORDS - 1):
            self._twist(index, index + 1, index + (_FAR - _WORDS))
        self._twist(_WORDS - 1, 0, _FAR - 1)

    @inline
    def _twist(self, index: int, following: int, far: int) -> None:
        joined = (self.state[index] & 0x80000000) | (self.state[following] & 0x7FFFFFFF)
        self.state[index] = self.state[far] ^ (joined >> 1) ^ (joined & 1) * 0x9908B0DF


def new_twister(memory: Memory, seed: int) -> Twister:
    twister = memory.new(Twister, alone=True)
    memory.view(twister.state, _WORDS)[:] = np.random.RandomState(seed).get_state(False)["state"]["key"]
    twister.used = _WORDS
    return twister
