"""Divide the work: subtrees that one thread factors alone, and panels whose blocks are spread over all."""

import heapq
import math
from itertools import pairwise
from typing import NamedTuple

from simcore.guest import inline
from workloads.splash2.cholesky.supernodes import Forest, Strip, operations

_TOLERATED_IMBALANCE = 0.2
_LEAST_SHARE_IN_DOMAINS = 0.05


class Division(NamedTuple):
    domains: list[list[list[Strip]]]  # for each thread, the supernodes of each of its domains
    panels: list[Strip]


class ThreadGrid:
    """The squarest grid of threads. It is laid over the blocks again and again, like tiles."""

    def __init__(self, threads: int) -> None:
        self.threads = threads
        self.columns = max(side for side in range(1, math.isqrt(threads) + 1) if threads % side == 0)
        self.rows = threads // self.columns

    @inline
    def owner(self, block_row: int, block_column: int) -> int:
        return block_row % self.rows * self.columns + block_column % self.columns

    def audience(self, block_row: int) -> set[int]:
        """The threads that can need a finished block of this row."""
        across = {self.owner(block_row, column) for column in range(self.columns)}
        return across | {self.owner(row, block_row) for row in range(self.rows)}


def divide(forest: Forest, threads: int, panel_width: int) -> Division:
    weights: list[int] = []
    starts: list[int] = []
    for number, (strip, children) in enumerate(zip(forest.supernodes, forest.children, strict=True)):
        weights.append(operations(strip.width, len(strip.below)) + sum(weights[child] for child in children))
        starts.append(starts[children[0]] if children else number)
    shares = _domain_roots(forest, weights, threads)
    domains = [[forest.supernodes[starts[root] : root + 1] for root in sorted(share)] for share in shares]
    private = {number for share in shares for root in share for number in range(starts[root], root + 1)}
    shared = [strip for number, strip in enumerate(forest.supernodes) if number not in private]
    return Division(domains, [panel for strip in shared for panel in _cut(strip, panel_width)])


def _domain_roots(forest: Forest, weights: list[int], threads: int) -> list[list[int]]:
    """Break up the heaviest subtree until the threads' loads are even, or too small to matter."""
    roots = [number for number, strip in enumerate(forest.supernodes) if not len(strip.below)]
    total = sum(weights[root] for root in roots)
    while True:
        roots.sort(key=lambda root: (-weights[root], root))
        shares = _deal(roots, weights, threads)
        loads = [sum(weights[root] for root in share) for share in shares]
        even = max(loads) - min(loads) < _TOLERATED_IMBALANCE * max(loads)
        if even or max(loads) * threads < _LEAST_SHARE_IN_DOMAINS * total:
            return shares
        fork = roots.pop(0)
        while len(forest.children[fork]) == 1:
            fork = forest.children[fork][0]
        roots += forest.children[fork]


def _deal(roots: list[int], weights: list[int], threads: int) -> list[list[int]]:
    shares: list[list[int]] = [[] for _ in range(threads)]
    loads = [(0, tid) for tid in range(threads)]
    for root in roots:
        load, tid = loads[0]
        shares[tid].append(root)
        heapq.heapreplace(loads, (load + weights[root], tid))
    return shares


def _cut(supernode: Strip, panel_width: int) -> list[Strip]:
    width = supernode.width
    pieces = 1 if 3 * width <= 4 * panel_width else math.ceil(width / panel_width)
    edges = [width * piece // pieces for piece in range(pieces + 1)]
    return [Strip(stop - start, supernode.rows[start:]) for start, stop in pairwise(edges)]
