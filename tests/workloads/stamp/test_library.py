import random

import numpy as np
import pytest

from simcore import UserError, WrongAnswer, run_untimed
from simcore.guest import Array, address_of, cast, i32, u32
from workloads.lib.red_black_tree import BLACK, RED
from workloads.stamp.allocators import SetupHeap, ThreadPools, heap_bytes
from workloads.stamp.division import block_of
from workloads.stamp.hash_table import new_table
from workloads.stamp.mersenne import new_twister, outputs, seed_for_run
from workloads.stamp.sorted_list import ListNode, new_list, subtract
from workloads.stamp.tree_map import TreeMap, checked_entries


def payloads(header):
    node, found = header.dummy.next, []
    while node:
        found.append(node.payload)
        node = node.next
    return found


def entries(memory, tree):
    return dict(checked_entries(memory, tree).T.tolist())


def test_the_twister_gives_the_standard_outputs():
    assert outputs(0, 1)[0] == 2357136044
    assert outputs(5489, 10_000)[-1] == 4123659995  # the C++ standard's value


def test_the_guest_twister_agrees_across_refills(memory):
    def fill(twister, drawn):
        for index in range(2000):
            drawn[index] = twister.draw()

    drawn = memory.array(u32, 2000)
    run_untimed(fill, new_twister(memory, 7), drawn)
    assert np.array_equal(memory.view(drawn, 2000), outputs(7, 2000))


def test_run_zero_has_the_original_seeds_and_other_runs_share_none():
    assert seed_for_run(7, 0) == 7
    assert len({seed_for_run(tid, run) for tid in range(64) for run in range(100)}) == 6400


def test_heap_objects_are_spaced_as_by_the_c_library(memory):
    assert [heap_bytes(size) for size in (8, 12, 16, 20, 24)] == [16, 16, 32, 32, 32]
    heap = SetupHeap(memory, 96)
    assert np.diff([heap.allocate(0, size) for size in (8, 16, 24, 8)]).tolist() == [16, 32, 32]


def test_a_pool_advances_by_seven_more_than_the_size_and_aligns_to_eight(memory):
    pools, position = ThreadPools(memory, [1000, 1000]), 0
    start = pools.registry.pools[1].block.contents
    for size in (8, 8, 12, 1, 24, 20, 8):
        pools.allocate(0, 5)
        assert pools.allocate(1, size) - start == -(-position // 8) * 8
        position += size + 7


def test_a_full_pool_is_a_fault(memory):
    with pytest.raises(UserError, match="pool is full"):
        run_untimed(ThreadPools(memory, [16]).allocate, 0, 17)


@pytest.mark.parametrize("total", [0, 1, 5, 241, 16_384])
@pytest.mark.parametrize("threads", [1, 3, 16, 64])
def test_blocks_cover_every_item_once(total, threads):
    covered = [item for tid in range(threads) for item in range(*block_of(total, threads, tid))]
    assert covered == list(range(total))


def test_a_sorted_list_behaves_as_a_set(memory):
    heap, model = SetupHeap(memory, 4096), set()
    header = new_list(heap, 0)
    for value in random.Random(0).choices(range(1, 60), k=150):
        assert header.find(value, subtract) == (value if value in model else 0)
        assert header.insert(value, subtract, heap, 0) == (value not in model)
        model.add(value)
        assert (payloads(header), header.length) == (sorted(model), len(model))


def test_a_hash_table_files_each_value_in_its_own_bucket(memory):
    table, pools = new_table(memory, 7), ThreadPools(memory, [4096])
    values = random.Random(0).choices(range(1, 99), k=150)
    for value in values:
        table.bucket(value).insert(value, subtract, pools, 0)
    assert table.size() == len(set(values))
    for bucket in range(7):
        assert payloads(table.buckets[bucket]) == sorted({value for value in values if value % 7 == bucket})
    assert address_of(table.buckets[1]) - address_of(table.buckets[0]) == 32


@pytest.mark.parametrize("keys", [3, 60])
def test_a_tree_behaves_as_a_dict_and_stays_balanced(memory, keys):
    tree, heap, model, rng = memory.new(TreeMap), SetupHeap(memory, 1 << 16), {}, random.Random(keys)
    for value in range(1, 400):
        key = rng.randrange(keys) - 2
        assert tree.get(key) == model.get(key, 0)
        if rng.random() < 0.5:
            assert tree.insert(key, value, heap, 0) == (key not in model)
            model.setdefault(key, value)
        else:
            assert tree.remove(key) == bool(model.pop(key, 0))
        assert entries(memory, tree) == model


def test_the_compiled_tree_agrees_with_a_dict(memory):
    def toggle(tree, keys: Array[i32], heap):
        for index in range(20_000):
            if not tree.remove(keys[index]):
                tree.insert(keys[index], index + 1, heap, 0)

    tree, keys, model = memory.new(TreeMap), memory.array(i32, 20_000), {}
    memory.view(keys, 20_000)[:] = outputs(1, 20_000) % 1000
    run_untimed(toggle, tree, keys, SetupHeap(memory, 1 << 20))
    for index in range(20_000):
        if not model.pop(keys[index], 0):
            model[keys[index]] = index + 1
    assert entries(memory, tree) == model


@pytest.mark.parametrize(
    ("damage", "problem"),
    [
        (lambda root: setattr(root.left, "key", 9), "out of order"),
        (lambda root: setattr(root.left, "parent", root.right), "its parent"),
        (lambda root: setattr(root, "colour", RED), "black parent"),
        (lambda root: setattr(root.left, "colour", BLACK), "number of black nodes"),
        (lambda root: setattr(root, "left", cast(ListNode, 1 << 29)), "wild"),
    ],
)
def test_a_damaged_tree_is_rejected(memory, damage, problem):
    tree, heap = memory.new(TreeMap), SetupHeap(memory, 96)
    for key in (1, 2, 3):
        tree.insert(key, key, heap, 0)
    damage(tree.root)
    with pytest.raises(WrongAnswer, match=problem):
        entries(memory, tree)
