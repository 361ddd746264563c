"""A sorted, singly linked list without duplicates. Its payloads are addresses."""

from collections.abc import Callable

from simcore.guest import NULL, Inline, Struct, i32, inline, u32
from workloads.stamp.allocators import Allocator

Comparison = Callable[[int, int], int]


class ListNode(Struct):
    payload: u32
    next: "ListNode"


class SortedList(Struct):
    """Zeroed memory is an empty list."""

    dummy: Inline[ListNode]
    comparison: u32  # where C keeps a function pointer
    length: i32

    def find(self, wanted: int, compare: Comparison) -> int:
        """The payload that equals `wanted`, or 0."""
        node = self._predecessor(wanted, compare).next
        return node.payload if node and self._order(node, wanted, compare) == 0 else 0

    def insert(self, payload: int, compare: Comparison, allocator: Allocator, tid: int) -> bool:
        previous = self._predecessor(payload, compare)
        following = previous.next
        if following and self._order(following, payload, compare) == 0:
            return False
        node = allocator.new(tid, ListNode)
        node.payload, node.next = payload, following
        previous.next = node
        self.length += 1
        return True

    def _predecessor(self, payload: int, compare: Comparison) -> ListNode:
        previous = self.dummy
        node = previous.next
        while node and self._order(node, payload, compare) < 0:
            previous, node = node, node.next
        return previous

    @inline
    def _order(self, node: ListNode, payload: int, compare: Comparison) -> int:
        _ = self.comparison  # the load that an indirect call would make
        return compare(node.payload, payload)


def new_list(allocator: Allocator, tid: int) -> SortedList:
    header = allocator.new(tid, SortedList)
    header.dummy.payload, header.dummy.next = 0, NULL
    header.comparison, header.length = 0, 0
    return header


def subtract(first: int, second: int) -> int:
    """The comparison for numbers and addresses."""
    return first - second
