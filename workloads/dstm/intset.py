"""IntSet and IntSetRelease: a sorted list between two sentinels. They differ in how they walk it."""

from dataclasses import dataclass
from typing import NamedTuple

from simcore import expect
from simcore.guest import NULL, Struct, i32, inline, sizeof
from simcore.stm import Limits, Ref, Transaction
from workloads.dstm.integer_set import KEYS, IntegerSet


class Node(Struct):
    key: i32
    next: Ref


class Place(NamedTuple):
    """Two open nodes, of which `current` is the first whose key is not below the one sought."""

    previous: Ref
    current: Ref
    node: Node


@dataclass
class IntSet(IntegerSet):
    """Opens every node on its way for writing."""

    def limits(self) -> Limits:
        return Limits(objects=KEYS + 2, object_bytes=sizeof(Node), opens=KEYS + 6)

    def fill(self, keys: list[int]) -> None:
        self.head: Ref = NULL
        for key in (KEYS, *sorted(keys, reverse=True), -1):
            following, self.head = self.head, self.objects.create()
            node = self.objects.contents(Node, self.head)
            node.key, node.next = key, following

    @inline
    def visit(self, tx: Transaction, ref: Ref) -> Node:
        return tx.write(Node, ref)

    @inline
    def leave(self, tx: Transaction, ref: Ref) -> None:
        pass

    def insert(self, tx: Transaction, key: int) -> bool:
        place = self._find(tx, key)
        if place.node.key == key:
            return False
        fresh = tx.new()
        node = tx.write(Node, fresh)
        node.key, node.next = key, place.current
        tx.write(Node, place.previous).next = fresh
        return True

    def delete(self, tx: Transaction, key: int) -> bool:
        place = self._find(tx, key)
        if place.node.key != key:
            return False
        tx.write(Node, place.previous).next = place.node.next
        tx.free(place.current)
        return True

    def members(self) -> list[int]:
        node = self.objects.contents(Node, self.head)
        keys = [node.key]
        while node.next:
            node = self.objects.contents(Node, node.next)
            expect(node.key > keys[-1], f"the list has {node.key} after {keys[-1]}")
            keys.append(node.key)
        expect((keys[0], keys[-1]) == (-1, KEYS), "the list has lost a sentinel")
        return keys[1:-1]

    def _find(self, tx: Transaction, key: int) -> Place:
        previous = self.head
        current = self.visit(tx, previous).next
        node = self.visit(tx, current)
        while node.key < key:
            self.leave(tx, previous)
            previous, current = current, node.next
            node = self.visit(tx, current)
        return Place(previous, current, node)


@dataclass
class IntSetRelease(IntSet):
    """Opens nodes temporarily, and holds only the last two."""

    @inline
    def visit(self, tx: Transaction, ref: Ref) -> Node:
        return tx.read_temporarily(Node, ref)

    @inline
    def leave(self, tx: Transaction, ref: Ref) -> None:
        tx.release(ref)
