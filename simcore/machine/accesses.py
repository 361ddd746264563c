"""Loads, stores and swaps, as far as the core's own L1."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from simcore.guest.isa import Op
from simcore.guest.memory import FIRST_ADDRESS
from simcore.htm import store_predictor
from simcore.htm.isolation import mark_read, mark_written
from simcore.machine.bits import sign_extend
from simcore.machine.jit import compiled
from simcore.machine.recording import journal
from simcore.machine.state import Core, Fault, JournalKind, State, Stop


@compiled
def check_address(state: State, core: Core, address: int, width: int) -> bool:
    inside = FIRST_ADDRESS <= address < state.config.memory_bytes
    if inside and not address & (width - 1):
        return True
    core.fault = Fault.MISALIGNED_ADDRESS if inside else Fault.WILD_ADDRESS
    core.fault_detail = address
    return False


@compiled
def reach_l1(state: State, core: Core, address: int, writes: bool, pc: int, clock: int, horizon: int) -> Stop:
    """Make the access's hit and its marks, or say why it has to wait."""
    if state.config.untimed:
        return Stop.NOT_YET
    number = address >> state.config.line_shift
    line = state.lines[np.uint64(number)]
    predicting = state.config.store_predictor and core.isolated
    exclusive = writes or (predicting and store_predictor.expects_store(state, core, pc))
    if not (line.owner if exclusive else line.sharers) & core.bit:
        core.request_line, core.request_exclusive = number, exclusive
        return Stop.MISS
    # Whatever others ask, a line that this transaction has marked stays here, so its hits need no order.
    if clock >= horizon and not (line.writer if exclusive else line.writer | line.readers) & core.bit:
        return Stop.OUT_OF_TURN
    state.l1_last_use[np.uint64(core.index), np.uint64(number)] = clock
    if core.isolated:
        if writes:
            mark_written(state, core, line, number)
        else:
            mark_read(state, core, line, number)
        if predicting:
            store_predictor.observe(state, core, pc, address, writes)
    return Stop.NOT_YET


@compiled
def load(
    state: State, core: Core, instruction: Any, address: int, integers: NDArray[Any], floats: NDArray[Any]
) -> None:
    value = _read(state, core, address, instruction.width)
    if instruction.op == Op.LOAD_F32:
        floats[instruction.target] = state.singles[address >> 2]
    else:
        integers[instruction.target] = _widen(value, instruction.width, instruction.op == Op.LOAD)


@compiled
def store(
    state: State, core: Core, instruction: Any, address: int, integers: NDArray[Any], floats: NDArray[Any]
) -> None:
    if instruction.op == Op.STORE_F32:
        state.singles[address >> 2] = floats[instruction.target]
        journal(state, core, JournalKind.STORE, address, 4, read_bits(state.words, address, 4))
    else:
        _write(state, core, address, instruction.width, integers[instruction.target])


@compiled
def swap(
    state: State, core: Core, instruction: Any, address: int, expected: int, integers: NDArray[Any]
) -> None:
    found = _read(state, core, address, instruction.width)
    matches = _widen(found, instruction.width, instruction.op == Op.SWAP) == expected
    if matches:
        _write(state, core, address, instruction.width, integers[instruction.target])
    integers[instruction.target] = matches


@compiled
def read_bits(words: NDArray[np.int64], address: int, width: int) -> int:
    return words[np.uint64(address >> 3)] >> 8 * (address & 7) & _mask(width)


@compiled
def _read(state: State, core: Core, address: int, width: int) -> int:
    value = read_bits(state.words, address, width)
    journal(state, core, JournalKind.LOAD, address, width, value)
    return value


@compiled
def _write(state: State, core: Core, address: int, width: int, value: int) -> None:
    word, shift, mask = np.uint64(address >> 3), 8 * (address & 7), _mask(width)
    state.words[word] = state.words[word] & ~(mask << shift) | (value & mask) << shift
    journal(state, core, JournalKind.STORE, address, width, value & mask)


@compiled
def _widen(value: int, width: int, signed: bool) -> int:
    return sign_extend(value, 8 * width) if signed else value


@compiled
def _mask(width: int) -> Any:
    return ~(np.int64(-256) << (8 * width - 8))
