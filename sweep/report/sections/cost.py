"""The storage that a policy adds to each core of its design, counted as the study counts it.

Its signatures, and the state that its `rules` declare, come on top.
"""

from typing import NamedTuple

from sweep.report.points import Point, Settings

ADDRESS_BITS = 64


class Cost(NamedTuple):
    cores: int
    address_bits: int
    other_bits: int
    signature_bits: int  # for reads and for writes
    declared_bits: int | None  # on the whole chip; None without `rules`

    @property
    def bits(self) -> float:
        counted = self.address_bits + self.other_bits + self.signature_bits
        return counted + self.declared_bits / self.cores if self.declared_bits else counted


def cost(point: Point) -> Cost:
    declared = [bits for bits in point.values("rules_state_bits") if bits is not None]
    return cost_of(
        point.policy_settings, int(point.shared_settings["machine.cores"]), max(declared, default=None)
    )


def cost_of(policy: Settings, cores: int, declared_bits: int | None) -> Cost:
    addresses, other_bits = {
        "same_line_pair": (2 * cores, 3 * cores),  # a WaR bit and two match bits per thread
        "same_enemy_line": (cores, cores),
        "same_line": (1, cores),
    }.get(str(policy.get("magic_wait")), (0, 0))
    if "serialize.a_tx" in policy:
        counters = _bits_for(int(policy["serialize.a_tx"])) + _bits_for(int(policy["serialize.l_inst"]))
        flags = 3 * int(policy["serialize.table_ids"]) + 1  # R, Stx and Ltx per id, and S
        other_bits += counters + flags + _bits_for(cores)  # the last is the O-id
    signature_bits = 0 if "manager" in policy else int(policy.get("signature.bits", 0))
    return Cost(cores, addresses * ADDRESS_BITS, other_bits, 2 * signature_bits, declared_bits)


def _bits_for(values: int) -> int:
    return max(1, (values - 1).bit_length())
