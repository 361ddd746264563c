"""The storage that each policy adds to LogTM."""

from typing import NamedTuple

from sweep.report.document import Column, Section, Table
from sweep.report.grid import Grid
from sweep.report.points import Point, Settings

ADDRESS_BITS = 64


class Cost(NamedTuple):
    """Bits per core."""

    addresses: int
    other: int

    @property
    def bits(self) -> int:
        return self.addresses + self.other


def cost(policy: Settings, cores: int) -> Cost:
    addresses, other = {
        "same_line_pair": (2 * cores, 3 * cores),  # a WaR bit and two match bits per other thread
        "same_enemy_line": (cores, cores),
        "same_line": (1, cores),
    }.get(str(policy.get("magic_wait")), (0, 0))
    if "serialize.a_tx" in policy:
        counters = _bits_for(int(policy["serialize.a_tx"])) + _bits_for(int(policy["serialize.l_inst"]))
        flags = 3 * int(policy["serialize.table_ids"]) + 1  # R, Stx and Ltx per id, and S
        other += counters + flags + _bits_for(cores)  # the last is the O-id
    return Cost(addresses * ADDRESS_BITS, other)


def cores_of(point: Point) -> int:
    return int(point.shared_settings["machine.cores"])


def hardware(grid: Grid) -> Section:
    rows = []
    for (policy, cores), point in {
        (each.policy, cores_of(each.point)): each.point for each in grid.entries
    }.items():
        per_core = cost(point.policy_settings, cores)
        if per_core.bits:
            rows.append(
                {
                    **policy.axes,
                    "policy": policy.name,
                    "cores": cores,
                    "bits_per_core": per_core.bits,
                    "address_bytes": per_core.addresses * cores / 8,
                    "total_bytes": per_core.bits * cores / 8,
                }
            )
    columns = [
        *(Column(axis) for axis in grid.axes if any(axis in row for row in rows)),
        Column("policy"),
        Column("cores", decimals=0),
        Column("bits_per_core", "bits per core", decimals=0),
        Column("address_bytes", "bytes of addresses", decimals=0),
        Column("total_bytes", "bytes in all", decimals=0),
    ]
    note = (
        f"For the whole chip, with {ADDRESS_BITS}-bit addresses. This counts the state of magic waiting and "
        "of the serial queue, as the study does, and not the store predictor."
    )
    return Section(
        "Hardware cost", tables=[Table("hardware", "Storage added to LogTM", columns, rows, [note])]
    )


def _bits_for(values: int) -> int:
    return max(1, (values - 1).bit_length())
