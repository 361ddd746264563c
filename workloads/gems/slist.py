"""Slist: very long searches of a list that no one changes. Each ends by incrementing one counter."""

from dataclasses import dataclass
from typing import get_args

from simcore import Setup, Workload, expect, require_choice, require_range
from simcore.guest import NULL, Array, Inline, Struct, cast, i32, inline, local, transaction
from workloads.lib.c_random import RandomKind, make_random
from workloads.lib.words import Word


class Node(Struct):
    key: i32
    next: "Node"
    previous: "Node"


@dataclass
class Slist(Workload):
    ops: int = 500
    length: int = 64
    reads_per_node: int = 275
    final_reads: int = 200
    random: RandomKind = "shared"
    check_searches: bool = False

    suite = "GEMS"

    def __post_init__(self) -> None:
        require_range(self, "ops", 0, 100_000_000)
        require_range(self, "length", 2, 65_536)
        require_range(self, "reads_per_node", 0, 1_000_000)
        require_range(self, "final_reads", 0, 1_000_000)
        require_choice(self, "random", get_args(RandomKind))

    def setup(self, setup: Setup) -> None:
        memory, self.threads = setup.memory, setup.threads
        self.share = self.ops // setup.threads
        self.generator = make_random(self.random, setup)
        nodes = memory.array(Inline[Node], self.length, alone=True)
        for index in range(self.length):
            nodes[index].key = 2 * index
            nodes[index].next = nodes[index + 1] if index + 1 < self.length else NULL
            nodes[index].previous = nodes[index - 1] if index else NULL
        self.head = nodes[0]
        self.unwritten, self.searches = memory.new(Word, alone=True), memory.new(Word, alone=True)

    def thread(self, tid: int) -> None:
        for _ in range(self.share):
            key = self.generator.draw(tid) % (self.length // 2)
            with transaction("search"):
                node = self._find(key)
                _read_repeatedly(self.searches, self.final_reads)
                self.searches.value += 1
            if self.check_searches:
                assert node == self._node_with(key), "a search gave the wrong result"

    def check(self) -> None:
        expect(self.searches.value == self.share * self.threads, "the counter differs from the operations")

    @inline
    def _find(self, key: int) -> Node:
        node = self.head
        while node:
            found = node.key == key
            _read_repeatedly(self.unwritten, self.reads_per_node)
            if found:
                break
            node = node.next
        return node

    @inline
    def _node_with(self, key: int) -> Node:
        """Worked out in registers, with no access to the list."""
        return NULL if key % 2 else cast(Array[Inline[Node]], self.head)[key // 2]


@inline
def _read_repeatedly(counter: Word, reads: int) -> None:
    """Inlined, so that a store predictor sees two different loads, as in the original's two loops."""
    with local(Array[i32], 1) as total:
        total[0] = 0
        for _ in range(reads):
            total[0] += counter.value
