"""The shared part of the factor: its panels, their blocks, and what each block and thread waits for."""

from collections import Counter
from itertools import combinations_with_replacement, pairwise

import numpy as np

from simcore.guest import Array, Inline, Memory, cast, i32, sizeof
from workloads.splash2.cholesky.division import Division, ThreadGrid
from workloads.splash2.cholesky.factor import Factor
from workloads.splash2.cholesky.matrix import Indices
from workloads.splash2.cholesky.records import Block, Panel, Progress
from workloads.splash2.cholesky.supernodes import Strip


class Panels:
    def __init__(self, memory: Memory, factor: Factor, division: Division, order: int) -> None:
        self.grid = ThreadGrid(len(division.domains))
        self.count = len(division.panels)
        self.roots = sum(not len(strip.below) for strip in division.panels)
        self.of_column = memory.array(i32, order, alone=True)
        self._of_column = memory.view(self.of_column, order)
        for number, strip in enumerate(division.panels):
            self._of_column[strip.rows[: strip.width]] = number

        borders = [domain[-1].below for share in division.domains for domain in share]
        from_domains = self._updates_from(borders)
        due = from_domains + self._updates_from([strip.below for strip in division.panels])
        self.table = memory.array(Inline[Panel], self.count, alone=True)
        self.blocks: list[Block] = []
        for number, strip in enumerate(division.panels):
            self._lay_out(memory, factor, number, strip)
        awaited = np.zeros((self.grid.threads, self.count), np.int32)
        for block in self.blocks:
            block.updates_due = due[block.row, block.column]
            awaited[list(self.grid.audience(block.row)), block.column] += 1
        self.progress = memory.array(Array[Inline[Progress]], self.grid.threads, alone=True)
        words = sizeof(Progress) // sizeof(i32)
        for tid in range(self.grid.threads):
            self.progress[tid] = memory.array(Inline[Progress], self.count, alone=True)
            memory.view(cast(Array[i32], self.progress[tid]), words * self.count)[::words] = awaited[tid]
        self.messages = int(awaited.sum()) + from_domains.total() + self.roots * self.grid.threads

    def find(self, row: int, column: int) -> Block:
        panel = self.table[column]
        blocks, low, high = panel.blocks, 0, panel.count - 1
        while low < high:
            middle = (low + high) >> 1
            if blocks[middle].row < row:
                low = middle + 1
            else:
                high = middle
        return blocks[low]

    def _updates_from(self, sources: list[Indices]) -> Counter[tuple[int, int]]:
        """A source updates the block at every crossing of the panels that its rows touch."""
        touched = (np.unique(self._of_column[rows])[::-1].tolist() for rows in sources)
        return Counter(pair for panels in touched for pair in combinations_with_replacement(panels, 2))

    def _lay_out(self, memory: Memory, factor: Factor, number: int, strip: Strip) -> None:
        block_rows, starts = np.unique(self._of_column[strip.rows], return_index=True)
        panel = self.table[number]
        panel.first, panel.width, panel.count = strip.first, strip.width, len(block_rows)
        panel.blocks = memory.array(Block, panel.count, alone=True)
        for place, (start, stop) in enumerate(pairwise([*starts.tolist(), len(strip.rows)])):
            block = panel.blocks[place] = memory.new(Block, alone=True)
            block.row, block.column = int(block_rows[place]), number
            block.owner, block.height = self.grid.owner(block.row, number), stop - start
            block.rows = factor.rows_of(strip) + start
            block.values = factor.values_of(strip) + start * strip.width
            self.blocks.append(block)
