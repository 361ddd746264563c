"""Check that the database is sound, and that its bookings and its items agree."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from simcore import expect
from simcore.guest import Memory
from workloads.lib.bulk import read_words
from workloads.stamp.sorted_list import ListNode, SortedList
from workloads.stamp.tree_map import checked_entries
from workloads.stamp.vacation.database import CUSTOMER, KINDS, Booking, Customer, Database, Item


class Totals(NamedTuple):
    units: int
    bookings: int


def audit(memory: Memory, database: Database) -> Totals:
    units, in_use = 0, []
    for kind in range(KINDS):
        keys, records = checked_entries(memory, database.tables[kind])
        item_id, used, free, total, _ = read_words(memory, Item, records)
        expect((item_id == keys).all(), "an item is filed under another's id")
        sound = (used >= 0) & (free >= 0) & (total > 0) & (used + free == total)
        expect(sound.all(), "an item's used and free units do not make up its total")
        units += int(total.sum())
        in_use.append(np.repeat((kind << 32) + keys, used))
    booked = np.sort(_booked_items(memory, database))
    expect(np.array_equal(booked, np.sort(np.hstack(in_use))), "the bookings differ from the units in use")
    return Totals(units, len(booked))


def _booked_items(memory: Memory, database: Database) -> NDArray[np.int64]:
    """Each booking's kind and id as one number. All the customers' lists are walked in step."""
    keys, records = checked_entries(memory, database.tables[CUSTOMER])
    customer_id, lists = read_words(memory, Customer, records)
    expect((customer_id == keys).all(), "a customer is filed under another's id")
    _, node, _, remaining = read_words(memory, SortedList, lists)
    booked, previous = [np.empty(0, np.int64)], np.zeros(len(node), np.int64)
    while len(node):
        more = node != 0
        expect((more == (remaining != 0)).all(), "a list's length differs from its bookings")
        payload, node = read_words(memory, ListNode, node[more])
        kind, item_id, _ = read_words(memory, Booking, payload).astype(np.int64)
        current = (kind << 32) + item_id
        expect((current > previous[more]).all(), "a customer's bookings are out of order")
        booked.append(current)
        previous, remaining = current, remaining[more] - 1
    return np.hstack(booked)
