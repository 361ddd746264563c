"""The first phase: a thread factors its own subtrees, and sends their effect to the shared blocks."""

from simcore.guest import NULL, Array, Inline, Memory, address_of, cast, f64, i32, inline, sizeof
from workloads.splash2.cholesky.dense import dot, factor_triangle, solve_rows
from workloads.splash2.cholesky.division import Division
from workloads.splash2.cholesky.factor import Factor
from workloads.splash2.cholesky.mail import Mail
from workloads.splash2.cholesky.panels import Panels
from workloads.splash2.cholesky.pools import HEADER_BYTES
from workloads.splash2.cholesky.records import DOMAIN_UPDATE, Domain, Span, Supernode
from workloads.splash2.cholesky.supernodes import Strip


@inline
def triangle_size(rows: int) -> int:
    """Also where that row starts in a packed triangle."""
    return rows * (rows + 1) >> 1


def bytes_for_domains(division: Division, order: int) -> int:
    """All that this phase asks of the pools, apart from messages."""
    borders = [len(domain[-1].below) for share in division.domains for domain in share]
    updates = sum(triangle_size(size) * sizeof(f64) + 2 * size * sizeof(i32) for size in borders)
    threads = len(division.domains)
    return updates + threads * order * sizeof(i32) + (3 * len(borders) + threads) * HEADER_BYTES


class Domains:
    def __init__(
        self, memory: Memory, factor: Factor, division: Division, order: int, panels: Panels, mail: Mail
    ) -> None:
        self.order, self.panels, self.mail, self.pools = order, panels, mail, mail.pools
        self.supernode_of_column = memory.array(Supernode, order, alone=True)
        self.first = memory.array(Domain, len(division.domains), alone=True)
        for tid, share in enumerate(division.domains):
            for strips in reversed(share):
                domain = self._lay_out(memory, factor, strips)
                domain.next, self.first[tid] = self.first[tid], domain

    def factor_all(self, tid: int) -> None:
        # For each row of the matrix, its place in whatever is being updated.
        places = cast(Array[i32], self.pools.allocate(tid, self.order * sizeof(i32)))
        domain = self.first[tid]
        while domain:
            for number in range(domain.count):
                self._factor_supernode(domain, domain.supernodes[number], places)
            if domain.border_size:
                self._export(tid, domain, places)
            domain = domain.next
        self.pools.free(address_of(places))

    def _lay_out(self, memory: Memory, factor: Factor, strips: list[Strip]) -> Domain:
        domain, root = memory.new(Domain, alone=True), strips[-1]
        domain.count, domain.end = len(strips), root.first + root.width
        domain.border_size, domain.border = len(root.below), factor.rows_of(root) + root.width
        domain.supernodes = memory.array(Inline[Supernode], len(strips), alone=True)
        for number, strip in enumerate(strips):
            supernode = domain.supernodes[number]
            supernode.width, supernode.height = strip.width, len(strip.rows)
            supernode.rows, supernode.values = factor.rows_of(strip), factor.values_of(strip)
            for column in range(strip.first, strip.first + strip.width):
                self.supernode_of_column[column] = supernode
        return domain

    def _factor_supernode(self, domain: Domain, target: Supernode, places: Array[i32]) -> None:
        _note_places(places, target.rows, target.height)
        source = target.sources
        while source:
            following = source.next
            self._pass_on(domain, source, _update_supernode(target, source, places))
            source = following
        values, width = target.values, target.width
        factor_triangle(values, width)
        solve_rows(values + width * width, target.height - width, values, width)
        self._pass_on(domain, target, width)

    def _pass_on(self, domain: Domain, source: Supernode, used: int) -> None:
        """List the source under the next supernode that it updates, if that is in the domain."""
        source.used, source.next = used, NULL
        if used < source.height and source.rows[used] < domain.end:
            target = self.supernode_of_column[source.rows[used]]
            source.next = target.sources
            target.sources = source

    def _export(self, tid: int, domain: Domain, places: Array[i32]) -> None:
        size = domain.border_size
        columns = cast(Array[i32], self.pools.allocate(tid, size * sizeof(i32)))
        row_starts = cast(Array[i32], self.pools.allocate(tid, size * sizeof(i32)))
        update = cast(Array[f64], self.pools.allocate(tid, triangle_size(size) * sizeof(f64)))
        for index in range(triangle_size(size)):
            update[index] = 0.0
        domain.update = update
        _note_places(places, domain.border, size)
        for number in range(domain.count):
            source = domain.supernodes[number]
            rows = source.rows + source.used
            for index in range(source.height - source.used):
                place = places[rows[index]]
                columns[index], row_starts[index] = place, triangle_size(place)
            _accumulate(update, source, columns, row_starts)
        self._send_update(tid, domain)
        self.pools.free(address_of(columns))
        self.pools.free(address_of(row_starts))

    def _send_update(self, tid: int, domain: Domain) -> None:
        columns = self._run_from(domain, 0)
        while columns.start < domain.border_size:
            rows = columns
            while rows.start < domain.border_size:
                block = self.panels.find(self._panel(domain, rows.start), self._panel(domain, columns.start))
                message = self.mail.compose(tid, DOMAIN_UPDATE, block)
                message.domain = domain
                message.row_start, message.row_stop = rows
                message.column_start, message.column_stop = columns
                self.mail.send(block.owner, message)
                rows = self._run_from(domain, rows.stop)
            columns = self._run_from(domain, columns.stop)

    def _run_from(self, domain: Domain, start: int) -> Span:
        """The border's rows, from `start` on, that lie in one panel."""
        stop = start
        while stop < domain.border_size and self._panel(domain, stop) == self._panel(domain, start):
            stop += 1
        return Span(start, stop)

    @inline
    def _panel(self, domain: Domain, place: int) -> int:
        return self.panels.of_column[domain.border[place]]


def _note_places(places: Array[i32], rows: Array[i32], count: int) -> None:
    for place in range(count):
        places[rows[place]] = place


def _update_supernode(target: Supernode, source: Supernode, places: Array[i32]) -> int:
    """Subtract the source's effect, and return the first of its rows beyond the target's columns."""
    rows, values, width, start = source.rows, source.values, source.width, source.used
    first, stop = target.rows[0], start
    while stop < source.height and rows[stop] < first + target.width:
        stop += 1
    for down in range(start, source.height):
        line = target.values + places[rows[down]] * target.width
        for across in range(start, min(stop, down + 1)):
            line[rows[across] - first] -= dot(values + down * width, values + across * width, width)
    return stop


def _accumulate(update: Array[f64], source: Supernode, columns: Array[i32], row_starts: Array[i32]) -> None:
    width = source.width
    values = source.values + source.used * width
    for down in range(source.height - source.used):
        line = update + row_starts[down]
        for across in range(down + 1):
            line[columns[across]] -= dot(values + down * width, values + across * width, width)
