"""The hardware cost of the grid's policies."""

from sweep.report.document import Column, Section
from sweep.report.grid import Grid
from sweep.report.sections.common import grid_table
from sweep.report.sections.cost import ADDRESS_BITS, cost

COLUMNS = (
    Column("policy"),
    Column("cores", decimals=0),
    Column("bits_per_core", "bits per core", decimals=0),
    Column("address_bytes", "bytes of addresses", decimals=0),
    Column("total_bytes", "bytes in all", decimals=0),
)
NOTE = (
    f"Bytes are for the whole chip, with {ADDRESS_BITS}-bit addresses. This counts the state of "
    "magic waiting and of the serial queue, and not the store predictor."
)
RULES_NOTE = (
    "A policy with rules also has the state that they declare, addresses included, for the workload with "
    "the most static transactions. What the engine keeps for them, such as timestamps and counts of lines, "
    "is left out."
)
SIGNATURE_NOTE = (
    "The totals include each core's two signatures. The marks in the cache that they would replace are not "
    "taken off."
)
BUFFER_NOTE = (
    "A design's own storage, such as its write buffer, is not counted, so this does not compare designs."
)


def hardware(grid: Grid) -> Section:
    costs = [(entry.policy, cost(entry.point)) for entry in grid.entries]
    largest = {(policy, each.cores): each for policy, each in sorted(costs, key=lambda pair: pair[1].bits)}
    shown = dict.fromkeys((policy, largest[policy, each.cores]) for policy, each in costs)
    rows = [
        {
            **policy.axes,
            "policy": policy.name,
            "cores": each.cores,
            "bits_per_core": each.bits,
            "address_bytes": each.address_bits * each.cores / 8 if each.declared_bits is None else None,
            "signature_bits": each.signature_bits,
            "total_bytes": each.bits * each.cores / 8,
        }
        for policy, each in shown
        if each.bits or each.declared_bits is not None
    ]
    notes = [NOTE, *[RULES_NOTE] * any(each.declared_bits is not None for _, each in shown)]
    columns, title = list(COLUMNS), "Storage added to LogTM"
    if any(each.signature_bits for _, each in shown):
        columns.append(Column("signature_bits", "signature bits per core", decimals=0))
        notes.append(SIGNATURE_NOTE)
    if any(point.has_buffer for point in grid.points):
        title = "Storage added to each policy's design"
        notes.append(BUFFER_NOTE)
    table = grid_table(grid, "hardware", title, columns, rows, entries=(), notes=notes)
    return Section("Hardware cost", tables=[table])
