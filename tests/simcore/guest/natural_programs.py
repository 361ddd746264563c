"""Programs as a newcomer writes them, with no thought for the language's limits."""

import random
from dataclasses import dataclass
from random import randint, randrange
from typing import Optional

from simcore import Workload, expect
from simcore.guest import Array, Heap, Inline, Struct, barrier, f64, i32, i64, local, transaction, u8, work


class Entry(Struct):
    key: i64
    value: i64
    next: "Entry | None"


class Table(Struct):
    buckets: Array[Entry | None]
    capacity: i32
    size: i32

    def __len__(self):
        return self.size

    def find(self, key: int) -> Entry | None:
        entry = self.buckets[hash(key) % self.capacity]
        while entry is not None:
            if entry.key == key:
                return entry
            entry = entry.next

    def get(self, key: int) -> int | None:
        if (entry := self.find(key)) is None:
            return None
        return entry.value

    def put(self, heap, tid, key, value):
        entry = self.find(key)
        if entry is None:
            if len(self) >= 0.75 * self.capacity:
                self.resize(heap, tid, 2 * self.capacity)
            entry = heap.new(tid, Entry)
            index = hash(key) % self.capacity
            entry.key, entry.next = key, self.buckets[index]
            self.buckets[index] = entry
            self.size += 1
        entry.value = value

    def remove(self, heap, tid, key) -> bool:
        index = hash(key) % self.capacity
        previous, entry = None, self.buckets[index]
        while entry and entry.key != key:
            previous, entry = entry, entry.next
        if entry is None:
            return False
        if previous is None:
            self.buckets[index] = entry.next
        else:
            previous.next = entry.next
        heap.free(tid, Entry, entry)
        self.size -= 1
        return True

    def resize(self, heap, tid, capacity):
        buckets = heap.new(tid, Array[Entry], capacity)
        for index in range(capacity):
            buckets[index] = None
        for index in reversed(range(self.capacity)):
            entry = self.buckets[index]
            while entry is not None:
                following, place = entry.next, hash(entry.key) % capacity
                entry.next, buckets[place] = buckets[place], entry
                entry = following
        heap.free(tid, Array[Entry], self.buckets, self.capacity)
        self.buckets, self.capacity = buckets, capacity


@dataclass
class HashMap(Workload):
    """Each thread has keys of its own, so CPython can repeat the threads one after another."""

    ops: int = 80

    def setup(self, setup):
        self.threads, self.seed = setup.threads, setup.seed
        self.heap = Heap(setup.memory, setup.threads, 2**16)
        self.table, self.model = (self.empty(setup.memory) for _ in range(2))

    def empty(self, memory):
        table = memory.new(Table, alone=True)
        table.buckets, table.capacity = self.heap.new(0, Array[Entry], 2), 2
        table.buckets[0] = table.buckets[1] = None
        return table

    def thread(self, tid):
        self.fill(self.table, tid)

    def fill(self, table, tid):
        for _ in range(self.ops):
            with transaction("update"):
                key = randrange(-200 * self.threads + tid, 200 * self.threads, self.threads)
                if random.random() < 0.8:
                    table.put(self.heap, tid, key, (table.get(key) or 0) + randint(1, 9) ** 2)
                else:
                    table.remove(self.heap, tid, key)

    def check(self):
        for tid in range(self.threads):
            random.seed(f"{self.seed}/{tid}")
            self.fill(self.model, tid)
        keys = range(-200 * self.threads, 200 * self.threads)
        expect(all(self.table.get(key) == self.model.get(key) for key in keys), "the tables differ")
        expect(len(self.table) == len(self.model) > 0, "the sizes differ")


class Ring(Struct):
    head: i32
    count: i32
    taken: i64


class Queue:
    def __init__(self, memory, capacity):
        self.capacity, self.ring, self.slots = capacity, memory.new(Ring), memory.array(i32, capacity)

    def push(self, item):
        if self.ring.count == self.capacity:
            return False
        self.slots[(self.ring.head + self.ring.count) % self.capacity] = item
        self.ring.count += 1
        return True

    def pop(self) -> Optional[int]:  # noqa: UP045
        if not self.ring.count:
            return None
        item = self.slots[self.ring.head]
        _, self.ring.head = divmod(self.ring.head + 1, self.capacity)
        self.ring.count -= 1
        return item


@dataclass
class Pipeline(Workload):
    items: int = 12

    def setup(self, setup):
        self.queue, self.pairs = Queue(setup.memory, 3), setup.threads // 2

    def thread(self, tid):
        for number in range(1, self.items + 1):
            done = False
            while not done:
                with transaction("push or pop"):
                    if tid % 2 == 0:
                        done = self.queue.push(number)
                    else:
                        item = self.queue.pop()
                        if item is not None:
                            self.queue.ring.taken += item
                            done = True
                work(random.choice([10, 50, 400]))

    def check(self):
        expect(self.queue.ring.taken == self.pairs * sum(range(self.items + 1)), "an item was lost")


class Cell(Struct):
    money: f64
    visited: u8


STEPS = [(0, 1), (1, 0), (0, -1), (-1, 0)]


@dataclass
class Town(Workload):
    """Money moves between the cells of a grid, and then thread 0 searches it."""

    side: int = 4

    def setup(self, setup):
        self.cells = setup.memory.array(Inline[Cell], self.side**2)
        for number in range(self.side**2):
            self.cells[number].money = 100

    def neighbour(self, number, step) -> int | None:
        row, column = divmod(number, self.side)
        row, column = row + step[0], column + step[1]
        if 0 <= row < self.side and 0 <= column < self.side:
            return row * self.side + column

    def thread(self, tid):
        for _ in range(10):
            payer, payee = random.sample(range(self.side**2), 2)
            if random.choices((True, False), weights=(3, 1))[0]:
                payee = self.neighbour(payer, random.choice(STEPS))
            if payee is None:
                continue
            with transaction("pay"):
                amount = round(random.uniform(1, self.cells[payer].money / 2))
                self.cells[payer].money -= amount
                self.cells[payee].money += amount
        barrier()
        if tid == 0:
            self.search(random.randrange(self.side), self.side**2 + tid)
            total = sum(self.cells[each].money for each in range(self.side**2))
            if total != 100 * self.side**2:
                raise ValueError(f"the town has {total}")

    def search(self, start, room):
        with local(Array[i32], room) as stack:
            stack[0], depth, self.cells[start].visited = start, 1, True
            while depth:
                depth -= 1
                here = stack[depth]
                for step in STEPS:
                    there = self.neighbour(here, step)
                    if there is not None and not self.cells[there].visited:
                        self.cells[there].visited = True
                        stack[depth] = there
                        depth += 1

    def check(self):
        expect(all(self.cells[each].visited for each in range(self.side**2)), "a cell was not found")
