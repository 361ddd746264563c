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


def hardware(grid: Grid) -> Section:
    rows = [
        {
            **policy.axes,
            "policy": policy.name,
            "cores": each.cores,
            "bits_per_core": each.bits,
            "address_bytes": each.address_bits * each.cores / 8,
            "total_bytes": each.bits * each.cores / 8,
        }
        for policy, each in dict.fromkeys((entry.policy, cost(entry.point)) for entry in grid.entries)
        if each.bits
    ]
    table = grid_table(grid, "hardware", "Storage added to LogTM", COLUMNS, rows, entries=(), notes=[NOTE])
    return Section("Hardware cost", tables=[table])
