"""Which instructions a translation has, and where it can be entered."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from simcore.guest.isa import Op
from simcore.guest.riscv import SINK
from simcore.kernel.translator.instructions import ACCESSES, BRANCHES, JUMPS, STORES, Instruction
from simcore.kernel.translator.spins import Spin, find_spins
from simcore.machine.state import Config

_END_A_BLOCK = JUMPS | {Op.RETURN, Op.JUMP_INDIRECT, Op.WORK}
_MOST_CALLERS = 6
_LONGEST_BLOCK = 48  # cycles; the interpreter does what there is no time for


class Assumptions(NamedTuple):
    """The fields of `Config` that a translation has built in."""

    is_native: int
    untimed: int
    isolates: int
    l1_sets: int
    set_stride: int
    way_stride: int
    l1_latency: int
    line_shift: int
    grain_shift: int
    is_lazy: int
    has_lock: int
    has_signatures: int
    reads_float_flags: int
    text_address: int
    text_length: int

    @classmethod
    def of(cls, config: Config) -> "Assumptions":
        derived = {"untimed": config.untimed or config.is_uncounted, "has_lock": config.lock_line != 0}
        return cls(
            *(int(derived[name] if name in derived else getattr(config, name)) for name in cls._fields)
        )


@dataclass(frozen=True)
class Plan:
    """A block is entered only if all of it fits before the limit. Branches may leave it early."""

    instructions: dict[int, Instruction]  # by pc, in order
    heads: set[int]  # of the blocks
    labels: list[int]  # those, each access, and what follows one that the kernel often does itself
    cycles: dict[int, int]  # from each instruction to the end of its block
    returns: dict[int, list[int]]  # where each indirect jump is likely to lead
    spins: dict[int, Spin]
    varying: NDArray[np.bool_]  # by pc: whether the immediate has to be read from the table

    def entries(self) -> list[int]:
        """Not at a spell of work, of which part may have been done."""
        return [pc for pc in self.labels if self.instructions[pc].op != Op.WORK]


def plan_for(
    code: NDArray[Any], chosen: NDArray[np.bool_], varying: NDArray[np.bool_], assumed: Assumptions
) -> Plan:
    pcs = np.flatnonzero(chosen).tolist()
    rows = dict(zip(pcs, map(Instruction._make, code[list(Instruction._fields)][pcs].tolist()), strict=True))
    heads = {row.target for row in rows.values() if row.op in BRANCHES or row.op in JUMPS} & rows.keys()
    heads |= {pc for pc in rows if pc - 1 not in rows or rows[pc - 1].op in _END_A_BLOCK}
    cycles: dict[int, int] = {}
    for pc in reversed(pcs):
        if cycles.get(pc + 1, 0) >= _LONGEST_BLOCK:
            heads.add(pc + 1)
        rest = 0 if pc + 1 in heads else cycles.get(pc + 1, 0)
        cycles[pc] = rest + (assumed.l1_latency if rows[pc].op in ACCESSES else 1)
    labels = set(heads)
    if not assumed.untimed:
        labels |= {pc for pc in pcs if rows[pc].op in ACCESSES}
        labels |= {pc + 1 for pc in pcs if rows[pc].op in (ACCESSES if assumed.is_lazy else STORES)}
    return Plan(
        rows,
        heads,
        sorted(labels & rows.keys()),
        cycles,
        _returns(rows),
        find_spins(rows, varying, assumed.l1_latency),
        varying,
    )


def _returns(rows: dict[int, Instruction]) -> dict[int, list[int]]:
    """After the calls of the nearest function that starts above it, if those are few."""
    after_calls = defaultdict(list)
    for pc, row in rows.items():
        is_call = row.op == Op.CALL or (row.op == Op.LINK_AND_JUMP and row.left != SINK)
        if is_call and pc + 1 in rows:
            after_calls[row.target].append(pc + 1)
    returns: dict[int, list[int]] = {}
    destinations: list[int] = []
    for pc, row in rows.items():
        destinations = after_calls.get(pc, destinations)
        if row.op in (Op.RETURN, Op.JUMP_INDIRECT) and len(destinations) <= _MOST_CALLERS:
            returns[pc] = destinations
    return returns
