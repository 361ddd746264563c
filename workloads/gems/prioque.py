"""Prioque: an LFU cache, kept as a min-heap by frequency. Most accesses go to the same few keys."""

from collections import Counter
from dataclasses import dataclass
from typing import get_args

from simcore import Setup, Workload, expect, require_choice, require_range
from simcore.guest import Array, Inline, Struct, i32, inline, transaction
from workloads.lib.c_random import RandomKind, make_random
from workloads.lib.words import Word
from workloads.lib.zipf import zipf_keys

ROOT = 1  # the heap starts at 1, so that 0 can mean absent
ABSENT = DUMMY_KEY = 0


class Entry(Struct, align=128):
    frequency: i32
    key: i32


@dataclass
class Prioque(Workload):
    ops: int = 8192
    entries: int = 256
    keys: int = 2048
    random: RandomKind = "shared"

    suite = "GEMS"

    def __post_init__(self) -> None:
        require_range(self, "ops", 0, 20_000_000)
        require_range(self, "entries", 2, 1_000_000)
        require_range(self, "keys", 1, 1_000_000)
        require_choice(self, "random", get_args(RandomKind))

    def setup(self, setup: Setup) -> None:
        memory, self.share = setup.memory, self.ops // setup.threads
        self.generator = make_random(self.random, setup)
        self.heap = memory.array(Inline[Entry], self.entries + 1, alone=True)
        self.positions = memory.array(i32, self.keys + 1, alone=True)
        self.size = memory.new(Word, alone=True)
        self.size.value = self.entries

        warm_up = zipf_keys(setup.rng, self.keys, self.share // 2).tolist()
        for key in warm_up:
            self._access(key)
        self.access_counts = Counter(warm_up)
        self.requests = memory.array(Array[i32], setup.threads, alone=True)
        for tid in range(setup.threads):
            self.requests[tid] = memory.array(i32, self.share, alone=True)
            requests = memory.view(self.requests[tid], self.share)
            requests[:] = zipf_keys(setup.rng, self.keys, self.share)
            self.access_counts.update(requests.tolist())

    def thread(self, tid: int) -> None:
        requests = self.requests[tid]
        for index in range(self.share):
            self.generator.draw(tid)
            self.generator.draw(tid)
            key = requests[index]
            with transaction("access"):
                self._access(key)

    def check(self) -> None:
        expect(self.size.value == self.entries, "the heap's size has changed")
        places = range(ROOT, self.entries + 1)
        ordered = all(self.heap[place // 2].frequency <= self.heap[place].frequency for place in places[1:])
        expect(ordered, "the heap is out of order")
        cached = sorted(
            (self.heap[place].key, place) for place in places if self.heap[place].key != DUMMY_KEY
        )
        listed = [(key, self.positions[key]) for key in range(1, self.keys + 1) if self.positions[key]]
        expect(cached == listed, "the table and the heap disagree")
        if len(self.access_counts) <= self.entries:  # so only dummies were evicted
            frequencies = {key: self.heap[place].frequency for key, place in cached}
            expect(frequencies == self.access_counts, "a frequency differs from its key's accesses")

    def _access(self, key: int) -> None:
        position = self.positions[key]
        if position == ABSENT:
            self._remove_root()
            self._insert(key)
        else:
            assert position <= self.size.value
            self.heap[position].frequency += 1
            self._sift_down(position)

    def _remove_root(self) -> None:
        last = self.size.value
        self.positions[self.heap[ROOT].key] = ABSENT
        self._put(ROOT, self.heap[last].frequency, self.heap[last].key)
        self.size.value = last - 1
        self._sift_down(ROOT)

    def _insert(self, key: int) -> None:
        position = self.size.value + 1
        self.size.value = position
        while position > ROOT:
            parent = self.heap[position // 2]
            frequency = parent.frequency
            if frequency <= 1:
                break
            self._put(position, frequency, parent.key)
            position //= 2
        self._put(position, 1, key)

    def _sift_down(self, start: int) -> None:
        position, frequency, key = start, self.heap[start].frequency, self.heap[start].key
        while True:
            child, size = 2 * position, self.size.value
            if child > size:
                break
            least = self.heap[child].frequency
            if child < size:
                sibling = self.heap[child + 1].frequency
                if sibling < least:
                    child, least = child + 1, sibling
            if least >= frequency:
                break
            self._put(position, least, self.heap[child].key)
            position = child
        self.heap[position].frequency, self.heap[position].key = frequency, key
        if position != start:
            self.positions[key] = position

    @inline
    def _put(self, position: int, frequency: int, key: int) -> None:
        self.heap[position].frequency, self.heap[position].key = frequency, key
        self.positions[key] = position
