"""A B+-tree that splits full nodes on the way down, with a pool of nodes for each thread."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from simcore import expect
from simcore.guest import Array, Inline, Memory, Struct, address_of, field, i32, i64
from workloads.lib.bulk import read_words

MAX_KEYS = 9
KEPT_KEYS = 5


class Node(Struct, align=128):
    """Child i holds keys up to keys[i]. In a leaf the pointers stand for the keys' records."""

    keys: Array[i64] = field(length=MAX_KEYS)
    children: "Array[Node]" = field(length=MAX_KEYS + 1)
    count: i32
    is_leaf: i32


class Pool(Struct):
    nodes: Array[Inline[Node]]
    used: i32
    capacity: i32

    def take(self) -> Node:
        used = self.used
        assert used < self.capacity, "the thread's pool of nodes is empty"
        self.used = used + 1
        return self.nodes[used]


class Tree(Struct):
    root: Node

    def contains(self, key: int) -> bool:
        node = self.root
        while not node.is_leaf:
            node = node.children[_position(node, key)]
        position = _position(node, key)
        return position < node.count and node.keys[position] == key

    def insert(self, key: int, pool: Pool) -> None:
        node = self.root
        if node.count == MAX_KEYS:
            root = pool.take()
            root.is_leaf, root.count, root.children[0] = False, 0, node
            _split_child(root, 0, node, pool)
            self.root = node = root
        while not node.is_leaf:
            position = _position(node, key)
            child = node.children[position]
            if child.count == MAX_KEYS:
                _split_child(node, position, child, pool)
                if key > node.keys[position]:
                    child = node.children[position + 1]
            node = child
        _insert_at(node, _position(node, key), key, node)


def new_pool(memory: Memory, capacity: int) -> Pool:
    pool = memory.new(Pool, alone=True)
    pool.nodes, pool.capacity = memory.array(Inline[Node], capacity), capacity
    return pool


def new_tree(memory: Memory) -> Tree:
    tree = memory.new(Tree, alone=True)
    tree.root = memory.new(Node)
    tree.root.is_leaf = True
    return tree


def checked_keys(memory: Memory, tree: Tree) -> NDArray[np.int64]:
    """Every key in order, once the tree's shape has been checked, a level at a time."""
    nodes, low, high = np.array([address_of(tree.root)]), np.array([-(2**63)]), np.array([2**63 - 1])
    while True:
        keys, children, count, is_leaf = _read_nodes(memory, nodes)
        expect(((count >= 0) & (count <= MAX_KEYS)).all(), "a node's count does not fit it")
        used = np.arange(MAX_KEYS) < count[:, None]
        bounds = np.column_stack([low, np.where(used, keys, high[:, None]), high])
        expect((bounds[:, :-1] <= bounds[:, 1:]).all(), "the tree's keys are out of order")
        expect((is_leaf == is_leaf[0]).all(), "the tree's leaves differ in depth")
        if is_leaf[0]:
            return keys[used]
        linked = np.arange(MAX_KEYS + 1) <= count[:, None]
        nodes, low, high = children[linked], bounds[:, :-1][linked], bounds[:, 1:][linked]


def _read_nodes(memory: Memory, addresses: NDArray[Any]) -> tuple[NDArray[Any], ...]:
    """Each of `Node`'s fields, with a row for each node."""
    words = read_words(memory, Node, addresses).T
    keys, children, rest = np.split(words, np.cumsum([2 * MAX_KEYS, MAX_KEYS + 1]), axis=1)
    return keys.copy().view(np.int64), children, rest[:, 0], rest[:, 1]


def _position(node: Node, key: int) -> int:
    position, count = 0, node.count
    while position < count and key > node.keys[position]:
        position += 1
    return position


def _insert_at(node: Node, position: int, key: int, pointer: Node) -> None:
    count = node.count
    for index in range(count, position, -1):
        node.keys[index] = node.keys[index - 1]
        node.children[index + 1] = node.children[index]
    node.keys[position] = key
    node.children[position + 1] = pointer
    node.count = count + 1


def _split_child(parent: Node, position: int, child: Node, pool: Pool) -> None:
    """A leaf's separator is a copy of its last key. An inner node gives its next key up."""
    sibling, is_leaf = pool.take(), child.is_leaf
    first_moved = KEPT_KEYS if is_leaf else KEPT_KEYS + 1
    sibling.is_leaf, sibling.count = is_leaf, MAX_KEYS - first_moved
    sibling.children[0] = child.children[first_moved]
    for index in range(MAX_KEYS - first_moved):
        sibling.keys[index] = child.keys[first_moved + index]
        sibling.children[index + 1] = child.children[first_moved + index + 1]
    child.count = KEPT_KEYS
    _insert_at(parent, position, child.keys[first_moved - 1], sibling)
