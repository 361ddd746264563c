"""Build the database that the clients find."""

from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from simcore import run_untimed
from simcore.guest import Array, Inline, Memory, Struct, cast, i32, inline, sizeof
from workloads.stamp.allocators import SetupHeap, heap_bytes, malloc
from workloads.stamp.mersenne import outputs
from workloads.stamp.sorted_list import SortedList
from workloads.stamp.tree_map import TreeMap, TreeNode
from workloads.stamp.vacation.database import BATCH, KINDS, TABLES, Customer, Database, Item

Draws = TypeVar("Draws", int, NDArray[np.int64])


class _Row(Struct):
    id: i32
    units: i32
    price: i32


@inline
def price_from(draw: Draws) -> Draws:
    return 50 + 10 * (draw % 5)


def populate(memory: Memory, relations: int, seed: int) -> tuple[Database, int]:
    """The database, and the number of units in it."""
    database = malloc(memory, Database)
    for table in range(TABLES):
        database.tables[table] = malloc(memory, TreeMap)
    objects = KINDS * [Item, TreeNode] + [Customer, SortedList, TreeNode]
    heap = SetupHeap(memory, relations * sum(heap_bytes(sizeof(struct)) for struct in objects))
    rows = _draw_rows(relations, seed)
    words = memory.array(i32, rows.size)
    memory.view(words, rows.size)[:] = rows.ravel()
    run_untimed(_insert_rows, database, cast(Array[Inline[_Row]], words), relations, heap)
    return database, int(rows[:KINDS, :, 1].sum())


def _draw_rows(relations: int, seed: int) -> NDArray[np.int64]:
    """For each table, its rows in the order of insertion."""
    ids, tables = list(range(1, relations + 1)), []
    for swaps, draws in outputs(seed, TABLES * 4 * relations).reshape(TABLES, 2, relations, 2):
        for first, second in zip(*(swaps.T % relations).tolist(), strict=True):
            ids[first], ids[second] = ids[second], ids[first]
        tables.append(np.column_stack([ids, BATCH * (1 + draws[:, 0] % 5), price_from(draws[:, 1])]))
    return np.stack(tables)


def _insert_rows(database: Database, rows: Array[Inline[_Row]], relations: int, heap: SetupHeap) -> None:
    for index in range(KINDS * relations):
        row = rows[index]
        database.add_item(index // relations, row.id, row.units, row.price, heap, 0)
    for index in range(KINDS * relations, TABLES * relations):
        database.add_customer(rows[index].id, heap, 0)
