"""A row of the instruction table as the translator reads it, and the kinds of operation."""

from typing import NamedTuple

from simcore.guest.isa import Op

LOADS = frozenset({Op.LOAD, Op.LOAD_UNSIGNED, Op.LOAD_F32, Op.LOAD_32, Op.LOAD_64, Op.LOAD_BOXED})
STORES = frozenset({Op.STORE, Op.STORE_F32, Op.STORE_32})
ACCESSES = LOADS | STORES
BRANCHES = frozenset(op for op in Op if op.name.startswith("IF_"))
JUMPS = frozenset({Op.JUMP, Op.CALL, Op.LINK_AND_JUMP})


class Instruction(NamedTuple):
    immediate: int
    target: int
    left: int
    right: int
    op: int
    shift: int
    width: int
