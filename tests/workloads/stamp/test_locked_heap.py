from dataclasses import dataclass

import pytest

from simcore import Machine, SettingError, Workload, expect, simulate
from simcore.guest import NULL, address_of, transaction, u32, work
from tests.support import POLICIES, run
from workloads.stamp.allocators import heap_bytes
from workloads.stamp.genome import Genome
from workloads.stamp.locked_heap import LockedHeap, make_allocator
from workloads.stamp.sorted_list import ListNode, SortedList
from workloads.stamp.tree_map import TreeNode, checked_entries
from workloads.stamp.vacation import Vacation
from workloads.stamp.vacation.database import CUSTOMER, KINDS

GENOME = Genome(gene_length=32, segment_length=8, segments=100, allocator="malloc")
VACATION = Vacation(queries=4, user_percent=60, relations=12, transactions=200, allocator="malloc")


def test_a_freed_block_goes_to_the_next_thread_that_asks_for_its_spacing(memory):
    heap = LockedHeap(memory, 112)
    small, large = heap.new(0, ListNode), heap.new(1, TreeNode)
    heap.free(TreeNode, large)
    heap.free(ListNode, small)
    heap.free(ListNode, NULL)
    offsets = [heap.allocate(2, size) - address_of(small) for size in (16, 12, 16, 8)]
    assert offsets == [16, 0, 48, 80]
    with pytest.raises(AssertionError, match="the heap is full"):
        heap.new(0, SortedList)


@dataclass
class Allocating(Workload):
    kind: str
    inside: bool

    def setup(self, setup):
        self.heap = make_allocator(self.kind, setup.memory, [300] * 4)
        self.blocks = setup.memory.array(u32, 80)

    def thread(self, tid):
        for index in range(20 * tid, 20 * tid + 20):
            if self.inside:
                with transaction("allocate"):
                    block = self.heap.allocate(tid, 8)
                    work(1000)
            else:
                block = self.heap.allocate(tid, 8)
            self.blocks[index] = block

    def check(self):
        expect(len({self.blocks[index] for index in range(80)}) == 80, "a block was handed out twice")


def test_transactions_that_allocate_run_one_at_a_time_unless_they_have_pools():
    pools, malloc = (run(Allocating(kind, inside=True), threads=4) for kind in ("pools", "malloc"))
    assert pools.stall == 0
    assert pools.cycles < 80 * 1000 < malloc.cycles


def test_the_lock_keeps_threads_apart_outside_transactions():
    assert simulate(Allocating("malloc", inside=False), threads=4).status == "ok"


@pytest.mark.parametrize("name", [name for name in POLICIES if name != "no_backoff"])  # it can livelock
@pytest.mark.parametrize("workload", [GENOME, VACATION], ids=["genome", "vacation"])
def test_the_programs_are_right_and_serialisable_under_every_policy(workload, name):
    result = simulate(workload, POLICIES[name], threads=8, check=True)
    assert (result.status, result.message) == ("ok", "")


@pytest.mark.parametrize("threads", [1, 64])
@pytest.mark.parametrize(
    "workload",
    [Genome(2, 2, 1, "malloc"), Genome(100, 32, 5, "malloc"), Vacation(100, 90, 0, 5, 0, "malloc")],
)
def test_the_heap_has_room_at_any_size_and_thread_count(workload, threads):
    result = simulate(workload, machine=Machine(cores=64), threads=threads)
    assert (result.status, result.message) == ("ok", "")


def free_bytes(heap):
    total = 0
    for index in range(2):
        block = heap.arena.free_lists[index]
        while block:
            total, block = total + 16 * (index + 1), block.next
    return total


def test_vacation_frees_all_that_it_removes(run_and_visit):
    """With one query to a request and many ids, no booking is refused, so none is leaked."""
    item, customer, booking = 32 + 32, 16 + 32 + 32, 16 + 16  # each with its nodes
    relations, scratch, seen = 300, 4 * heap_bytes(4), {}

    def measure(self):
        rows = [checked_entries(self.memory, self.database.tables[each]).shape[1] for each in range(4)]
        start = address_of(self.heap.arena) + 64
        seen["growth"] = (
            item * (sum(rows[:KINDS]) - KINDS * relations)
            + customer * (rows[CUSTOMER] - relations)
            + booking * self.ledgers[0].bookings
        )
        seen["taken"] = self.heap.arena.top - start - scratch - free_bytes(self.heap)

    assert run_and_visit(Vacation(1, 100, 30, relations, 1500, "malloc"), measure, threads=1).status == "ok"
    assert seen["taken"] == seen["growth"] < 0


@pytest.mark.parametrize("program", [Genome, Vacation])
def test_an_unknown_allocator_is_refused(program):
    with pytest.raises(SettingError, match=r"^allocator: "):
        program(allocator="hoard")
