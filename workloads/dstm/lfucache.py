"""LFUCache: a web cache that evicts its least frequently used page. A table finds a page in a heap."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from simcore import Setup, expect, require_range
from simcore.guest import Array, Struct, i32, i64, sizeof
from simcore.stm import Limits, Ref, Transaction
from workloads.dstm.benchmark import Benchmark

PAGES = 2048
LEVELS = 8
SLOTS = 2**LEVELS - 1  # numbered from 1, so that the children of n are 2n and 2n + 1
NOT_CACHED, NO_PAGE = 0, -1
ODDS_TOTAL = 1_000_000


class Page(Struct):
    key: i32
    slot: i32


class Slot(Struct):
    frequency: i64
    page: i32


@dataclass
class LFUCache(Benchmark):
    """Its one account is the sum of the frequencies in the heap."""

    earlier_accesses: int = 100_000  # the cache starts with the pages that so many accesses favour

    def __post_init__(self) -> None:
        super().__post_init__()
        require_range(self, "earlier_accesses", 0, 10**12)

    def limits(self) -> Limits:
        return Limits(objects=PAGES + SLOTS, object_bytes=sizeof(Slot), opens=4 * LEVELS + 4)

    def build(self, setup: Setup) -> None:
        odds = 1 / np.arange(1, PAGES + 1) ** 2
        odds /= odds.sum()
        self.cumulative = setup.memory.array(i32, PAGES, alone=True)
        setup.memory.view(self.cumulative, PAGES)[:] = np.rint(np.cumsum(odds) * ODDS_TOTAL)
        self.table, self.heap = self._create(setup, PAGES), self._create(setup, SLOTS, first=1)
        for key in range(PAGES):
            self.objects.contents(Page, self.table[key]).key = key
        accesses = setup.rng.multinomial(self.earlier_accesses, odds)
        cached = np.argsort(accesses, kind="stable")[-SLOTS:]
        for number, key in enumerate(cached.tolist(), start=1):
            slot = self.objects.contents(Slot, self.heap[number])
            slot.frequency, slot.page = int(accesses[key]), key if accesses[key] else NO_PAGE
            self.objects.contents(Page, self.table[key]).slot = number if accesses[key] else NOT_CACHED
        self.initial_sum = setup.memory.array(i64, 1)
        self.initial_sum[0] = int(accesses[cached].sum())

    def choose(self, tid: int) -> int:
        draw = (self.generator.draw(tid) << 16 | self.generator.draw(tid)) % ODDS_TOTAL
        low, high = 0, PAGES - 1
        while low < high:
            middle = (low + high) >> 1
            if draw < self.cumulative[middle]:
                high = middle
            else:
                low = middle + 1
        return low

    def operate(self, tx: Transaction, choice: int) -> int:
        number = tx.read(Page, self.table[choice]).slot
        if number != NOT_CACHED:
            slot = tx.write(Slot, self.heap[number])
            slot.frequency += 1
            self._sink(tx, number, slot, slot.frequency - 1)
            return 1
        root = tx.write(Slot, self.heap[1])
        evicted_frequency = root.frequency
        self._point(tx, root.page, NOT_CACHED)
        root.page, root.frequency = choice, 1
        self._point(tx, choice, 1)
        self._sink(tx, 1, root, 1)  # past its equals too, so that it has time to gather hits
        return 1 - evicted_frequency

    def audit(self, changes: NDArray[np.int64]) -> None:
        slots = {n: self.objects.contents(Slot, self.heap[n]) for n in range(1, SLOTS + 1)}
        is_heap = all(slots[n // 2].frequency <= slots[n].frequency for n in range(2, SLOTS + 1))
        expect(is_heap, "a page is more frequent than one below it in the heap")
        numbers = (self.objects.contents(Page, self.table[key]).slot for key in range(PAGES))
        in_table = [(key, number) for key, number in enumerate(numbers) if number != NOT_CACHED]
        in_heap = sorted((slot.page, number) for number, slot in slots.items() if slot.page != NO_PAGE)
        expect(in_table == in_heap, "the table and the heap do not point to each other")
        total = sum(slot.frequency for slot in slots.values())
        expect(
            total == self.initial_sum[0] + changes[0], "the frequencies disagree with the committed accesses"
        )

    def _create(self, setup: Setup, count: int, first: int = 0) -> Array[Ref]:
        refs = setup.memory.array(Ref, first + count, alone=True)
        for index in range(first, first + count):
            refs[index] = self.objects.create()
        return refs

    def _sink(self, tx: Transaction, number: int, slot: Slot, highest_passed: int) -> None:
        """Swap the slot's page with its less frequent child's, while that is at most `highest_passed`."""
        start = number
        while 2 * number < SLOTS:
            left = tx.read(Slot, self.heap[2 * number]).frequency
            right = tx.read(Slot, self.heap[2 * number + 1]).frequency
            if min(left, right) > highest_passed:
                break
            below = 2 * number + (right < left)
            child = tx.write(Slot, self.heap[below])
            slot.page, child.page = child.page, slot.page
            slot.frequency, child.frequency = child.frequency, slot.frequency
            self._point(tx, slot.page, number)
            number, slot = below, child
        if number != start:
            self._point(tx, slot.page, number)

    def _point(self, tx: Transaction, key: int, number: int) -> None:
        if key != NO_PAGE:
            tx.write(Page, self.table[key]).slot = number
