"""What a load takes from a 64-bit word of memory, and what a store makes of one."""

from typing import Any

import numpy as np

from simcore.guest.isa import Op
from simcore.guest.riscv import BOX
from simcore.machine.bits import sign_extend
from simcore.machine.jit import compiled


@compiled
def loaded(instruction: Any, word: int, address: int) -> Any:
    """The register's bits."""
    if instruction.op == Op.LOAD_F32:
        return np.float64(np.int32(field(word, address, 4, True)).view(np.float32)).view(np.int64)
    value = field(word, address, instruction.width, instruction.op == Op.LOAD or instruction.op == Op.LOAD_32)
    return value | BOX if instruction.op == Op.LOAD_BOXED else value


@compiled
def stored(instruction: Any, word: int, address: int, value: Any) -> int:
    if instruction.op == Op.STORE_F32:
        value = np.int64(np.float32(np.int64(value).view(np.float64)).view(np.int32))
    changed = mask(address, instruction.width)
    return word & ~changed | value << 8 * (address & 7) & changed


@compiled
def field(word: int, address: int, width: int, signed: bool) -> int:
    bits = word >> 8 * (address & 7)
    return sign_extend(bits, 8 * width) if signed else bits & mask(0, width)


@compiled
def mask(address: int, width: int) -> Any:
    return ~(np.int64(-256) << (8 * width - 8)) << 8 * (address & 7)
