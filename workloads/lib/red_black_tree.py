"""The bottom-up red-black algorithm, apart from how its nodes are stored."""

from abc import ABC, abstractmethod
from typing import Generic, TypeVar

from simcore.guest import NULL, Struct, inline

T = TypeVar("T")
N = TypeVar("N", bound=Struct)

RED, BLACK = 0, 1
LEFT, RIGHT = 0, 1


class RedBlackTree(ABC, Generic[T, N]):
    """A subclass supplies the accessors, as `@inline` methods.

    `tree` is any guest value that they need, such as a header or a transaction. An absent child is NULL, and
    no accessor is asked about NULL, so there is no sentinel for threads to fight over.
    """

    @abstractmethod
    def root(self, tree: T) -> N: ...

    @abstractmethod
    def key(self, tree: T, node: N) -> int: ...

    @abstractmethod
    def left(self, tree: T, node: N) -> N: ...

    @abstractmethod
    def right(self, tree: T, node: N) -> N: ...

    @abstractmethod
    def parent(self, tree: T, node: N) -> N: ...

    @abstractmethod
    def colour(self, tree: T, node: N) -> int: ...

    @abstractmethod
    def set_root(self, tree: T, node: N) -> None: ...

    @abstractmethod
    def set_key(self, tree: T, node: N, key: int) -> None: ...

    @abstractmethod
    def set_left(self, tree: T, node: N, child: N) -> None: ...

    @abstractmethod
    def set_right(self, tree: T, node: N, child: N) -> None: ...

    @abstractmethod
    def set_parent(self, tree: T, node: N, parent: N) -> None: ...

    @abstractmethod
    def set_colour(self, tree: T, node: N, colour: int) -> None: ...

    @inline
    def compare(self, tree: T, key: int, node: N) -> int:
        """Negative if `key` belongs to the node's left, positive if to its right."""
        return key - self.key(tree, node)

    @inline
    def copy_entry(self, tree: T, source: N, target: N) -> None:
        """Override this if a node holds more than its key."""
        self.set_key(tree, target, self.key(tree, source))

    def find(self, tree: T, key: int) -> N:
        node = self.root(tree)
        while node:
            order = self.compare(tree, key, node)
            if order == 0:
                break
            node = self.left(tree, node) if order < 0 else self.right(tree, node)
        return node

    def insert(self, tree: T, key: int, fresh: N) -> bool:
        """Link the uninitialised node `fresh` in under `key`, unless the key is already there."""
        node = self.root(tree)
        parent, order = node, 0
        while node:
            parent, order = node, self.compare(tree, key, node)
            if order == 0:
                return False
            node = self.left(tree, node) if order < 0 else self.right(tree, node)
        self.set_key(tree, fresh, key)
        self.set_left(tree, fresh, node)
        self.set_right(tree, fresh, node)
        self.set_parent(tree, fresh, parent)
        self.set_colour(tree, fresh, RED)
        if parent:
            self._set_child(tree, parent, LEFT if order < 0 else RIGHT, fresh)
        else:
            self.set_root(tree, fresh)
        self._balance_after_insert(tree, fresh)
        return True

    def remove(self, tree: T, key: int) -> N:
        """The node that left the tree, which may be the key's successor's, or NULL if the key was absent."""
        node = self.find(tree, key)
        if not node:
            return NULL
        if self.left(tree, node) and self.right(tree, node):
            successor = self._leftmost(tree, self.right(tree, node))
            self.copy_entry(tree, successor, node)
            node = successor
        child = self.left(tree, node)
        if not child:
            child = self.right(tree, node)
        if child:  # an only child is red, and its parent black
            self.set_colour(tree, child, BLACK)
        elif self.colour(tree, node) == BLACK:
            self._balance_before_unlink(tree, node)
        self._replace(tree, node, child)
        return node

    def _balance_after_insert(self, tree: T, node: N) -> None:
        parent = self.parent(tree, node)
        while self._is_red(tree, parent):
            grandparent = self.parent(tree, parent)
            side = self._side_of(tree, parent, grandparent)
            uncle = self._child(tree, grandparent, 1 - side)
            self.set_colour(tree, grandparent, RED)
            if not self._is_red(tree, uncle):
                if self._side_of(tree, node, parent) != side:
                    self._rotate(tree, parent, side)
                    parent = node
                self.set_colour(tree, parent, BLACK)
                self._rotate(tree, grandparent, 1 - side)
                break
            self.set_colour(tree, parent, BLACK)
            self.set_colour(tree, uncle, BLACK)
            node, parent = grandparent, self.parent(tree, grandparent)
        self._blacken(tree, self.root(tree))

    def _balance_before_unlink(self, tree: T, node: N) -> None:
        """Make up for the black node that the paths through `node` are about to lose."""
        parent = self.parent(tree, node)
        while parent and self.colour(tree, node) == BLACK:
            side = self._side_of(tree, node, parent)
            sibling = self._child(tree, parent, 1 - side)
            if self.colour(tree, sibling) == RED:
                self.set_colour(tree, sibling, BLACK)
                self.set_colour(tree, parent, RED)
                self._rotate(tree, parent, side)
                sibling = self._child(tree, parent, 1 - side)
            if self._is_red(tree, self.left(tree, sibling)) or self._is_red(tree, self.right(tree, sibling)):
                self._borrow_from_sibling(tree, parent, side, sibling)
                return
            self.set_colour(tree, sibling, RED)
            node, parent = parent, self.parent(tree, parent)
        self._blacken(tree, node)

    def _borrow_from_sibling(self, tree: T, parent: N, side: int, sibling: N) -> None:
        far = self._child(tree, sibling, 1 - side)
        if not self._is_red(tree, far):
            far, sibling = sibling, self._child(tree, sibling, side)
            self._rotate(tree, far, 1 - side)
        self.set_colour(tree, sibling, self.colour(tree, parent))
        self.set_colour(tree, parent, BLACK)
        self.set_colour(tree, far, BLACK)
        self._rotate(tree, parent, side)

    def _rotate(self, tree: T, node: N, side: int) -> None:
        """Move `node` down to `side`. Its other child takes its place."""
        riser = self._child(tree, node, 1 - side)
        inner = self._child(tree, riser, side)
        self._set_child(tree, node, 1 - side, inner)
        if inner:
            self.set_parent(tree, inner, node)
        self._replace(tree, node, riser)
        self._set_child(tree, riser, side, node)
        self.set_parent(tree, node, riser)

    def _replace(self, tree: T, node: N, heir: N) -> None:
        parent = self.parent(tree, node)
        if heir:
            self.set_parent(tree, heir, parent)
        if parent:
            self._set_child(tree, parent, self._side_of(tree, node, parent), heir)
        else:
            self.set_root(tree, heir)

    def _leftmost(self, tree: T, node: N) -> N:
        child = self.left(tree, node)
        while child:
            node, child = child, self.left(tree, child)
        return node

    @inline
    def _blacken(self, tree: T, node: N) -> None:
        """A needless write, above all to the root, would conflict with every reader."""
        if self.colour(tree, node) == RED:
            self.set_colour(tree, node, BLACK)

    @inline
    def _is_red(self, tree: T, node: N) -> bool:
        return self.colour(tree, node) == RED if node else False

    @inline
    def _side_of(self, tree: T, node: N, parent: N) -> int:
        return LEFT if self.left(tree, parent) == node else RIGHT

    @inline
    def _child(self, tree: T, node: N, side: int) -> N:
        return self.left(tree, node) if side == LEFT else self.right(tree, node)

    @inline
    def _set_child(self, tree: T, node: N, side: int, child: N) -> None:
        if side == LEFT:
            self.set_left(tree, node, child)
        else:
            self.set_right(tree, node, child)
