"""Deque: short transactions on the two ends of an array, which all increment one counter."""

from dataclasses import dataclass
from typing import get_args

from simcore import Setup, Workload, expect, require_choice, require_range
from simcore.guest import Inline, i32, inline, transaction
from workloads.lib.c_random import RandomKind, make_random
from workloads.lib.words import PaddedWord, Word

SLOTS = 16_386
LEFT_MARKER, RIGHT_MARKER = -1, -2
PUSH_LEFT, PUSH_RIGHT, POP_LEFT, POP_RIGHT = range(4)
MOST_WORDS_INSIDE = 8


@dataclass
class Deque(Workload):
    ops: int = 4096
    initial_items: int = 128
    think_words: int = 128
    random: RandomKind = "shared"

    suite = "GEMS"

    def __post_init__(self) -> None:
        require_range(self, "ops", 0, 100_000_000)
        require_range(self, "initial_items", 0, SLOTS - 2)
        require_range(self, "think_words", 1, 32_768)
        require_choice(self, "random", get_args(RandomKind))

    def setup(self, setup: Setup) -> None:
        memory, self.threads = setup.memory, setup.threads
        self.share = self.ops // setup.threads
        self.generator = make_random(self.random, setup)
        self.slots = memory.array(i32, SLOTS, alone=True)
        self.slot_view = memory.view(self.slots, SLOTS)
        self.slot_view[:] = RIGHT_MARKER
        self.slot_view[: self.initial_items + 1] = [LEFT_MARKER, *range(self.initial_items)]
        # Each cursor is at the free slot next to its end.
        self.left, self.right, self.counter = (memory.new(Word, alone=True) for _ in range(3))
        self.right.value = self.initial_items + 1
        self.filler = memory.array(i32, max(self.think_words, MOST_WORDS_INSIDE), alone=True)
        self.growth = memory.array(Inline[PaddedWord], setup.threads, alone=True)

    def thread(self, tid: int) -> None:
        growth = 0
        for item in range(self.share):
            kind = self.generator.draw(tid) % 4
            words_inside = self.generator.draw(tid) % MOST_WORDS_INSIDE
            with transaction("operation"):
                self.counter.value += 1
                growth += self._apply(kind, item)
                self._sum_filler(words_inside)
            self._sum_filler(self.generator.draw(tid) % self.think_words)
        self.growth[tid].value = growth

    def check(self) -> None:
        left, right, slots = self.left.value, self.right.value, self.slot_view
        growth = sum(self.growth[tid].value for tid in range(self.threads))
        expect(self.counter.value == self.share * self.threads, "the counter differs from the operations")
        expect(right - left - 1 == self.initial_items + growth, "the length differs from the pushes and pops")
        intact = (slots[: left + 1] == LEFT_MARKER).all() and (slots[right:] == RIGHT_MARKER).all()
        expect(intact and (slots[left + 1 : right] >= 0).all(), "the markers do not surround the items")

    def _apply(self, kind: int, item: int) -> int:
        """The change in length."""
        if kind == PUSH_LEFT:
            return self._push(self.left, -1, 0, item)
        if kind == PUSH_RIGHT:
            return self._push(self.right, 1, SLOTS - 1, item)
        if kind == POP_LEFT:
            return self._pop(self.left, 1, LEFT_MARKER, RIGHT_MARKER)
        return self._pop(self.right, -1, RIGHT_MARKER, LEFT_MARKER)

    @inline
    def _push(self, cursor: Word, outwards: int, last_slot: int, item: int) -> int:
        slot = cursor.value
        if slot == last_slot:
            return 0
        self.slots[slot] = item
        cursor.value = slot + outwards
        return 1

    @inline
    def _pop(self, cursor: Word, inwards: int, own_marker: int, other_marker: int) -> int:
        slot = cursor.value + inwards
        if self.slots[slot] == other_marker:
            return 0
        self.slots[slot] = own_marker
        cursor.value = slot
        return -1

    def _sum_filler(self, words: int) -> int:
        total = 0
        for index in range(words):
            total += self.filler[index]
        return total
