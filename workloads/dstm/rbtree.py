"""RBTree: a red-black tree whose nodes are opened for reading, and upgraded when they have to change."""

from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple

from simcore import expect
from simcore.guest import NULL, Struct, i32, sizeof
from simcore.stm import Limits, Ref, Transaction
from workloads.dstm.integer_set import KEYS, IntegerSet
from workloads.lib.red_black_tree import BLACK, RED, RedBlackTree

MOST_OPENS = 128  # a path has at most 16 nodes; each, its sibling and two nephews may be read, then written


class Node(Struct):
    key: i32
    colour: i32
    left: Ref
    right: Ref
    parent: Ref


class Header(Struct):
    root: Ref


class Untimed(NamedTuple):
    """Stands in for a transaction during the set-up."""

    read: Any
    write: Any


class Tree(RedBlackTree[Any, Ref]):
    """Every access opens its node. The accessors are not inlined, which halves the time to compile."""

    def __init__(self, header: Ref) -> None:
        self.header = header

    def root(self, tree: Transaction) -> Ref:
        return tree.read(Header, self.header).root

    def set_root(self, tree: Transaction, node: Ref) -> None:
        tree.write(Header, self.header).root = node

    def key(self, tree: Transaction, node: Ref) -> int:
        return tree.read(Node, node).key

    def set_key(self, tree: Transaction, node: Ref, key: int) -> None:
        tree.write(Node, node).key = key

    def left(self, tree: Transaction, node: Ref) -> Ref:
        return tree.read(Node, node).left

    def set_left(self, tree: Transaction, node: Ref, child: Ref) -> None:
        tree.write(Node, node).left = child

    def right(self, tree: Transaction, node: Ref) -> Ref:
        return tree.read(Node, node).right

    def set_right(self, tree: Transaction, node: Ref, child: Ref) -> None:
        tree.write(Node, node).right = child

    def parent(self, tree: Transaction, node: Ref) -> Ref:
        return tree.read(Node, node).parent

    def set_parent(self, tree: Transaction, node: Ref, parent: Ref) -> None:
        tree.write(Node, node).parent = parent

    def colour(self, tree: Transaction, node: Ref) -> int:
        return tree.read(Node, node).colour

    def set_colour(self, tree: Transaction, node: Ref, colour: int) -> None:
        tree.write(Node, node).colour = colour


@dataclass
class RBTree(IntegerSet):
    def limits(self) -> Limits:
        return Limits(objects=KEYS + 1, object_bytes=sizeof(Node), opens=MOST_OPENS)

    def fill(self, keys: list[int]) -> None:
        self.tree = Tree(self.objects.create())
        contents = cache(self.objects.contents)
        for key in keys:
            self.tree.insert(Untimed(contents, contents), key, self.objects.create())

    def insert(self, tx: Transaction, key: int) -> bool:
        return not self.tree.find(tx, key) and self.tree.insert(tx, key, tx.new())

    def delete(self, tx: Transaction, key: int) -> bool:
        node = self.tree.remove(tx, key)
        if node:
            tx.free(node)
        return bool(node)

    def members(self) -> list[int]:
        keys: list[int] = []
        root = self.objects.contents(Header, self.tree.header).root
        self._black_height(root, NULL, RED, range(KEYS), keys)
        return keys

    def _black_height(self, ref: Ref, parent: Ref, colour_above: int, allowed: range, keys: list[int]) -> int:
        """Check a subtree, and add its keys to `keys`."""
        if not ref:
            return 0
        node = self.objects.contents(Node, ref)
        key, colour = node.key, node.colour
        expect(key in allowed, f"the key {key} is out of order")
        expect(node.parent == parent, f"the node of {key} has the wrong parent")
        expect(BLACK in (colour, colour_above), f"the node of {key} is red, as the root or under a red node")
        keys.append(key)
        left = self._black_height(node.left, ref, colour, range(allowed.start, key), keys)
        right = self._black_height(node.right, ref, colour, range(key + 1, allowed.stop), keys)
        expect(left == right, f"the paths below {key} differ in their black nodes")
        return left + (colour == BLACK)
