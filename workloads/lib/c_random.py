"""Three versions of the C library's `random()`, as guest code."""

from typing import Literal

from simcore import Setup
from simcore.guest import Array, Struct, field, i32, inline, u32

RandomKind = Literal["shared", "lcg", "solaris"]

_TABLE_WORDS = 31
_CURSOR_GAP = 3


class AdditiveState(Struct):
    table: Array[u32] = field(length=_TABLE_WORDS)
    front: i32
    rear: i32


class SolarisState(Struct):
    """Two cursors into the table, and the generator's constants."""

    front: Array[u32]
    rear: Array[u32]
    table: Array[u32]
    end: Array[u32]
    is_additive: i32


class Seed(Struct):
    value: u32


class SharedRandom:
    """One unsynchronised generator for all threads, so its lines move between their cores."""

    def __init__(self, setup: Setup) -> None:
        self.state = setup.memory.new(AdditiveState, alone=True)
        setup.memory.view(self.state.table, _TABLE_WORDS)[:] = setup.rng.integers(2**32, size=_TABLE_WORDS)
        self.state.front = _CURSOR_GAP

    def draw(self, tid: int) -> int:
        state = self.state
        front, rear = state.front, state.rear
        total = u32(state.table[front] + state.table[rear])
        state.table[front] = total
        state.front = front + 1 if front < _TABLE_WORDS - 1 else 0
        state.rear = rear + 1 if rear < _TABLE_WORDS - 1 else 0
        return total >> 1


class SolarisRandom:
    """The shared generator as Solaris lays it out: each call contends for the cursors' line twice."""

    def __init__(self, setup: Setup) -> None:
        self.table = table = setup.memory.array(u32, _TABLE_WORDS, alone=True)
        setup.memory.view(table, _TABLE_WORDS)[:] = setup.rng.integers(2**32, size=_TABLE_WORDS)
        self.state = state = setup.memory.new(SolarisState, alone=True)
        state.front, state.rear = table + _CURSOR_GAP, table
        state.table, state.end, state.is_additive = table, table + _TABLE_WORDS, True

    def draw(self, tid: int) -> int:
        state = self.state
        assert state.is_additive
        front, rear = state.front, state.rear
        total = u32(front[0] + rear[0])
        front[0] = total
        # For all that C knows, that store changed the cursors, so it reads them again.
        state.front = self._after(state.front)
        state.rear = self._after(state.rear)
        return total >> 1

    @inline
    def _after(self, cursor: Array[u32]) -> Array[u32]:
        following = cursor + 1
        return self.state.table if following == self.state.end else following


class PrivateRandom:
    """A linear congruential generator for each thread."""

    def __init__(self, setup: Setup) -> None:
        self.seeds = setup.memory.array(Seed, setup.threads, alone=True)
        for tid in range(setup.threads):
            self.seeds[tid] = setup.memory.new(Seed, alone=True)
            self.seeds[tid].value = int(setup.rng.integers(2**32))

    def draw(self, tid: int) -> int:
        seed = self.seeds[tid]
        value = u32(seed.value * 1103515245 + 12345)
        seed.value = value
        return value >> 16  # the low bits repeat too soon


def make_random(kind: RandomKind, setup: Setup) -> SharedRandom | SolarisRandom | PrivateRandom:
    if kind == "lcg":
        return PrivateRandom(setup)
    return SharedRandom(setup) if kind == "shared" else SolarisRandom(setup)
