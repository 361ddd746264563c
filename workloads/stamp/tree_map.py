"""A map from numbers to addresses, as a red-black tree of plain nodes."""

import numpy as np
from numpy.typing import NDArray

from simcore import expect
from simcore.guest import Memory, Struct, address_of, i32, inline, u32
from workloads.lib.bulk import read_words
from workloads.lib.red_black_tree import BLACK, RED, RedBlackTree
from workloads.stamp.allocators import Allocator
from workloads.stamp.sorted_list import subtract


class TreeNode(Struct):
    key: i32
    value: u32
    parent: "TreeNode"
    left: "TreeNode"
    right: "TreeNode"
    colour: i32


class TreeMap(Struct):
    """Zeroed memory is an empty map."""

    root: TreeNode
    comparison: u32  # where C keeps a function pointer

    def get(self, key: int) -> int:
        """The key's value, or 0."""
        node = _TREES.find(self, key)
        return node.value if node else 0

    def insert(self, key: int, value: int, allocator: Allocator, tid: int) -> bool:
        node = allocator.new(tid, TreeNode)
        node.value = value
        return _TREES.insert(self, key, node)

    def remove(self, key: int, allocator: Allocator | None = None) -> bool:
        node = _TREES.remove(self, key)
        if allocator is not None:
            allocator.free(TreeNode, node)
        return bool(node)


class _PlainTree(RedBlackTree[TreeMap, TreeNode]):
    @inline
    def root(self, tree: TreeMap) -> TreeNode:
        return tree.root

    @inline
    def key(self, tree: TreeMap, node: TreeNode) -> int:
        return node.key

    @inline
    def left(self, tree: TreeMap, node: TreeNode) -> TreeNode:
        return node.left

    @inline
    def right(self, tree: TreeMap, node: TreeNode) -> TreeNode:
        return node.right

    @inline
    def parent(self, tree: TreeMap, node: TreeNode) -> TreeNode:
        return node.parent

    @inline
    def colour(self, tree: TreeMap, node: TreeNode) -> int:
        return node.colour

    @inline
    def set_root(self, tree: TreeMap, node: TreeNode) -> None:
        tree.root = node

    @inline
    def set_key(self, tree: TreeMap, node: TreeNode, key: int) -> None:
        node.key = key

    @inline
    def set_left(self, tree: TreeMap, node: TreeNode, child: TreeNode) -> None:
        node.left = child

    @inline
    def set_right(self, tree: TreeMap, node: TreeNode, child: TreeNode) -> None:
        node.right = child

    @inline
    def set_parent(self, tree: TreeMap, node: TreeNode, parent: TreeNode) -> None:
        node.parent = parent

    @inline
    def set_colour(self, tree: TreeMap, node: TreeNode, colour: int) -> None:
        node.colour = colour

    @inline
    def compare(self, tree: TreeMap, key: int, node: TreeNode) -> int:
        _ = tree.comparison  # the load that an indirect call would make
        return subtract(key, node.key)

    @inline
    def copy_entry(self, tree: TreeMap, source: TreeNode, target: TreeNode) -> None:
        target.key, target.value = source.key, source.value


_TREES = _PlainTree()


def checked_entries(memory: Memory, tree: TreeMap) -> NDArray[np.int64]:
    """A row of keys and a row of their values, once the order, links and colours have been checked."""
    entries, black_heights = [np.empty((2, 0), np.int64)], set()
    # A column for each link of one level. The root's parent counts as red, since the root must be black.
    links = np.array([[address_of(tree.root)], [0], [RED], [0], [-(2**32)], [2**32]])
    while links.size:
        present = links[0] != 0
        black_heights.update(np.flatnonzero(np.bincount(links[3][~present])).tolist())
        node, above, colour_above, blacks, low, high = links.compress(present, axis=1)
        key, value, parent, left, right, colour = read_words(memory, TreeNode, node).astype(np.int64, "C")
        expect(((low < key) & (key < high)).all(), "a tree's keys are out of order")
        expect((parent == above).all(), "a tree node does not point to its parent")
        expect(((colour == BLACK) | (colour_above == BLACK)).all(), "a red node lacks a black parent")
        entries.append(np.array([key, value]))
        blacks += colour == BLACK
        pairs = [(left, right), (node, node), (colour, colour), (blacks, blacks), (low, key), (key, high)]
        links = np.array(pairs).reshape(len(pairs), -1)
    expect(len(black_heights) == 1, "a tree's paths differ in their number of black nodes")
    return np.hstack(entries)
