"""Find the loops that only poll memory.

Once such a loop has gone round, each further round does the very same until another core has had a turn. So a
translation can count those rounds without running them.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from simcore.guest.isa import ZERO, Op
from simcore.guest.riscv import SINK
from simcore.kernel.translator.instructions import BRANCHES, LOADS, Instruction

_LONGEST = 16  # instructions
_COMPUTING = LOADS | {
    *(Op.ADD, Op.SUBTRACT, Op.AND, Op.OR, Op.XOR, Op.SHIFT_RIGHT, Op.SIGN_EXTEND),
    *(
        Op.ADD_32,
        Op.SUBTRACT_32,
        Op.SHIFT_LEFT_32,
        Op.SHIFT_RIGHT_32,
        Op.SHIFT_RIGHT_UNSIGNED,
        Op.IS_LESS,
        Op.IS_BELOW,
    ),
}


class Spin(NamedTuple):
    body: range
    cycles: int  # these two are of one round
    hits: int


def find_spins(
    rows: Mapping[int, Instruction], varying: NDArray[np.bool_], l1_latency: int
) -> dict[int, Spin]:
    """By each pc of their bodies."""
    spins: dict[int, Spin] = {}
    for last, row in rows.items():
        body = range(row.target, last + 1)
        is_loop = _jumps(row) and 0 < len(body) <= _LONGEST and all(pc in rows for pc in body)
        if is_loop and not varying[body].any() and _repeats_itself([rows[pc] for pc in body], body):
            hits = sum(rows[pc].op in LOADS for pc in body)
            work = sum(max(rows[pc].immediate, 1) - 1 for pc in body if rows[pc].op == Op.WORK)
            spins |= dict.fromkeys(body, Spin(body, len(body) + hits * (l1_latency - 1) + work, hits))
    return spins


def _jumps(row: Instruction) -> bool:
    return row.op in BRANCHES or row.op == Op.JUMP or (row.op == Op.LINK_AND_JUMP and row.left == SINK)


def _repeats_itself(rows: list[Instruction], body: range) -> bool:
    """Whether it is one straight path, with no store, that reads nothing which the round before has left."""
    for row in rows[:-1]:
        leaves = row.op in BRANCHES and row.target not in body
        if not (leaves or row.op in _COMPUTING or (row.op == Op.WORK and row.right == ZERO)):
            return False
    left_over = {row.target for row in rows if row.op in _COMPUTING}
    for row in rows:
        if {row.left, row.right} & left_over and row.op != Op.LINK_AND_JUMP:
            return False
        if row.op in _COMPUTING:
            left_over.discard(row.target)
    return True
