"""The clients. Each draws a request and then carries it out, so a retry repeats the same request."""

from dataclasses import dataclass
from typing import NamedTuple, get_args

from simcore import Setup, Workload, expect, require_choice, require_range
from simcore.guest import Array, Inline, Struct, barrier, cast, i32, i64, inline, local, sizeof, transaction
from workloads.stamp.allocators import pool_bytes
from workloads.stamp.division import rounded_share
from workloads.stamp.locked_heap import AllocatorKind, make_allocator
from workloads.stamp.mersenne import Twister, new_twister, seed_for_run
from workloads.stamp.sorted_list import ListNode, SortedList
from workloads.stamp.tree_map import TreeNode
from workloads.stamp.vacation.audit import audit
from workloads.stamp.vacation.database import ABSENT, KINDS, Booking, Customer, Item
from workloads.stamp.vacation.populate import populate, price_from


class Queries(NamedTuple):
    """A client's arrays for the parts of its current request."""

    kinds: Array[i32]
    ids: Array[i32]
    is_addition: Array[i32]
    prices: Array[i32]


class Ledger(Struct, align=128):
    """The net effect of one client's requests, for the check."""

    units: i64
    bookings: i64


@dataclass
class Vacation(Workload):
    queries: int = 2
    query_percent: int = 90
    user_percent: int = 98
    relations: int = 16_384
    transactions: int = 4096
    allocator: AllocatorKind = "pools"

    suite = "STAMP"
    default_threads = 16

    def __post_init__(self) -> None:
        require_range(self, "queries", 1, 1000)
        require_range(self, "query_percent", 1, 100)
        require_range(self, "user_percent", 0, 100)
        require_range(self, "relations", 1, 2_097_152)
        require_range(self, "transactions", 0, 4_194_304)
        require_choice(self, "allocator", get_args(AllocatorKind))

    def setup(self, setup: Setup) -> None:
        memory, self.threads = setup.memory, setup.threads
        self.memory, self.share = memory, rounded_share(self.transactions, setup.threads)
        self.queried_ids = max(1, rounded_share(self.query_percent * self.relations, 100))
        self.database, self.initial_units = populate(memory, self.relations, seed_for_run(0, setup.seed))
        self.generators = memory.array(Twister, setup.threads, alone=True)
        for tid in range(setup.threads):
            self.generators[tid] = new_twister(memory, seed_for_run(tid, setup.seed))
        self.ledgers = memory.array(Inline[Ledger], setup.threads)
        self.heap = make_allocator(self.allocator, memory, [self._most_bytes_per_client()] * setup.threads)

    def thread(self, tid: int) -> None:
        barrier()
        generator = self.generators[tid]
        queries = Queries(self._scratch(tid), self._scratch(tid), self._scratch(tid), self._scratch(tid))
        if self.allocator == "malloc":
            barrier()  # no transaction may find the heap's lock taken
        units = bookings = 0
        for _ in range(self.share):
            choice = generator.draw() % 100
            if choice < self.user_percent:
                bookings += self._make_reservation(generator, queries, tid)
            elif choice % 2:
                bookings += self._delete_customer(generator)
            else:
                units += self._update_tables(generator, queries, tid)
        self.ledgers[tid].units, self.ledgers[tid].bookings = units, bookings
        barrier()

    def check(self) -> None:
        totals = audit(self.memory, self.database)
        ledgers = [self.ledgers[tid] for tid in range(self.threads)]
        units = self.initial_units + sum(ledger.units for ledger in ledgers)
        expect(totals.units == units, "the stock differs from what the clients added and withdrew")
        bookings = sum(ledger.bookings for ledger in ledgers)
        expect(totals.bookings == bookings, "the bookings differ from those that the clients made")

    def _make_reservation(self, generator: Twister, queries: Queries, tid: int) -> int:
        """Book the dearest item of each kind among those queried."""
        count, customer_id = 1 + generator.draw() % self.queries, self._draw_id(generator)
        for index in range(count):
            queries.kinds[index], queries.ids[index] = generator.draw() % KINDS, self._draw_id(generator)
        booked = 0
        with local(Array[i32], KINDS) as best_prices, local(Array[i32], KINDS) as best_ids:
            for kind in range(KINDS):
                best_prices[kind] = best_ids[kind] = ABSENT
            with transaction("make_reservation"):
                if self._find_dearest(queries, count, best_prices, best_ids):
                    self.database.ensure_customer(customer_id, self.heap, tid)
                for kind in range(KINDS):
                    item_id = best_ids[kind]
                    if item_id != ABSENT:
                        booked += self.database.reserve(customer_id, kind, item_id, self.heap, tid)
        return booked

    @inline
    def _find_dearest(self, queries: Queries, count: int, prices: Array[i32], ids: Array[i32]) -> bool:
        found = False
        for index in range(count):
            kind, item_id = queries.kinds[index], queries.ids[index]
            if self.database.free_units(kind, item_id) != ABSENT:
                price = self.database.price(kind, item_id)
                if price > prices[kind]:
                    prices[kind], ids[kind], found = price, item_id, True
        return found

    def _delete_customer(self, generator: Twister) -> int:
        customer_id = self._draw_id(generator)
        with transaction("delete_customer"):
            if self.database.bill(customer_id) == ABSENT:
                return 0
            return self.database.delete_customer(customer_id, self.heap)

    def _update_tables(self, generator: Twister, queries: Queries, tid: int) -> int:
        count = 1 + generator.draw() % self.queries
        for index in range(count):
            queries.kinds[index], queries.ids[index] = generator.draw() % KINDS, self._draw_id(generator)
            queries.is_addition[index] = is_addition = generator.draw() % 2
            if is_addition:
                queries.prices[index] = price_from(generator.draw())
        units = 0
        with transaction("update_tables"):
            for index in range(count):
                kind, item_id = queries.kinds[index], queries.ids[index]
                if queries.is_addition[index]:
                    units += self.database.restock(kind, item_id, queries.prices[index], self.heap, tid)
                else:
                    units += self.database.withdraw(kind, item_id, self.heap)
        return units

    @inline
    def _draw_id(self, generator: Twister) -> int:
        return 1 + generator.draw() % self.queried_ids

    @inline
    def _scratch(self, tid: int) -> Array[i32]:
        return cast(Array[i32], self.heap.allocate(tid, self.queries * sizeof(i32)))

    def _most_bytes_per_client(self) -> int:
        new_customer = pool_bytes(Customer, SortedList, TreeNode)
        reservation = new_customer + min(self.queries, KINDS) * pool_bytes(Booking, ListNode)
        update = self.queries * pool_bytes(Item, TreeNode)
        return (self.share + 1) * max(reservation, update)  # one request's worth holds the scratch arrays
