"""The second phase: a finished block is announced to every thread that may own a block that it updates."""

from simcore.guest import NULL, Array, address_of, cast, f64, i32, inline, sizeof
from workloads.splash2.cholesky.dense import dot, factor_triangle, solve_rows
from workloads.splash2.cholesky.domains import triangle_size
from workloads.splash2.cholesky.mail import Mail
from workloads.splash2.cholesky.panels import Panels
from workloads.splash2.cholesky.records import (
    BLOCK_FINISHED,
    DOMAIN_UPDATE,
    STOP,
    Block,
    Message,
    Progress,
    Receipt,
)


class FanOut:
    def __init__(self, panels: Panels, mail: Mail) -> None:
        self.panels, self.grid, self.mail, self.pools = panels, panels.grid, mail, mail.pools

    def serve(self, tid: int) -> None:
        for column in range(self.panels.count):
            if self.grid.owner(column, column) == tid:
                self._finish_if_ready(tid, self.panels.table[column].blocks[0])
        # A matrix with unconnected parts has a last block, and so a stop message, for each.
        stops_due = self.panels.roots
        while stops_due:
            message = self.mail.receive(tid)
            kind, block = message.kind, message.block
            if kind == DOMAIN_UPDATE:
                self._add_domain_update(block, message)
            self.mail.recycle(tid, message)
            if kind == DOMAIN_UPDATE:
                self._count_update(tid, block)
            elif kind == BLOCK_FINISHED:
                self._use_block(tid, block)
            else:
                stops_due -= 1

    def _add_domain_update(self, block: Block, message: Message) -> None:
        border, update = message.domain.border, message.domain.update
        panel, start, stop = self.panels.table[block.column], message.column_start, message.column_stop
        first, place = panel.first, 0
        for down in range(message.row_start, message.row_stop):
            place = _place_of(border[down], block.rows, place)
            line, source = block.values + place * panel.width, update + triangle_size(down)
            for across in range(start, min(stop, down + 1)):
                line[border[across] - first] += source[across]

    def _use_block(self, tid: int, block: Block) -> None:
        column = block.column
        progress, width = self._progress(tid, column), self.panels.table[column].width
        receipt = cast(Receipt, self.pools.allocate(tid, sizeof(Receipt)))
        receipt.row, receipt.height = block.row, block.height
        receipt.rows, receipt.values = block.rows, block.values
        if receipt.row == column:
            progress.diagonal = receipt
            self._use_diagonal(tid, column)
        else:
            receipt.next = progress.others
            progress.others = receipt
            other = receipt
            while other:
                if receipt.row >= other.row:
                    self._update_if_owned(tid, receipt, other, width)
                else:
                    self._update_if_owned(tid, other, receipt, width)
                other = other.next
        progress.awaited -= 1
        if not progress.awaited:
            self._discard_receipts(progress)

    def _use_diagonal(self, tid: int, column: int) -> None:
        panel = self.panels.table[column]
        for place in range(1, panel.count):
            if panel.blocks[place].owner == tid:
                self._finish_if_ready(tid, panel.blocks[place])
        if panel.count == 1 and self.grid.owner(column, column) == tid:
            for receiver in range(self.grid.threads):
                self.mail.send(receiver, self.mail.compose(tid, STOP, NULL))

    def _update_if_owned(self, tid: int, lower: Receipt, upper: Receipt, width: int) -> None:
        if self.grid.owner(lower.row, upper.row) != tid:
            return
        block, panel = self.panels.find(lower.row, upper.row), self.panels.table[upper.row]
        columns, first, place = upper.rows, panel.first, 0
        for down in range(lower.height):
            place = _place_of(lower.rows[down], block.rows, place)
            line: Array[f64] = block.values + (place * panel.width - first)
            left, right = lower.values + down * width, upper.values
            for across in range(down + 1 if lower == upper else upper.height):
                line[columns[across]] -= dot(left, right, width)
                right += width
        self._count_update(tid, block)

    def _count_update(self, tid: int, block: Block) -> None:
        block.updates_due -= 1
        self._finish_if_ready(tid, block)

    def _finish_if_ready(self, tid: int, block: Block) -> None:
        if block.updates_due:
            return
        width = self.panels.table[block.column].width
        if block.row == block.column:
            factor_triangle(block.values, width)
        else:
            diagonal = self._progress(tid, block.column).diagonal
            if not diagonal:
                return
            solve_rows(block.values, block.height, diagonal.values, width)
        self._announce(tid, block)

    def _announce(self, tid: int, block: Block) -> None:
        row = block.row
        for grid_column in range(self.grid.columns):
            self.mail.send(self.grid.owner(row, grid_column), self.mail.compose(tid, BLOCK_FINISHED, block))
        for grid_row in range(self.grid.rows):
            if grid_row != row % self.grid.rows:
                self.mail.send(self.grid.owner(grid_row, row), self.mail.compose(tid, BLOCK_FINISHED, block))

    def _discard_receipts(self, progress: Progress) -> None:
        receipt = progress.others
        while receipt:
            following = receipt.next
            self.pools.free(address_of(receipt))
            receipt = following
        if progress.diagonal:
            self.pools.free(address_of(progress.diagonal))
        progress.diagonal, progress.others = NULL, NULL

    @inline
    def _progress(self, tid: int, column: int) -> Progress:
        return self.panels.progress[tid][column]


@inline
def _place_of(row: int, rows: Array[i32], place: int) -> int:
    """Where `row` stands in `rows`, at `place` or later."""
    while rows[place] != row:
        place += 1
    return place
