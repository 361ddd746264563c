"""Loads, stores and swaps, as far as the core's own L1."""

from typing import Any

import numpy as np

from simcore.guest.isa import Op
from simcore.guest.memory import FIRST_ADDRESS
from simcore.htm import store_predictor
from simcore.htm.isolation import bytes_of, mark_read, mark_written
from simcore.machine.bits import sign_extend
from simcore.machine.codes import Fault, JournalKind, Outcome
from simcore.machine.jit import compiled
from simcore.machine.recording import journal
from simcore.machine.state import Copy, Core, State


@compiled
def is_plain_read(
    state: State, core: Core, address: int, width: int, pc: int, clock: int, horizon: int
) -> bool:
    """If the load is a hit that needs no record, note its use of the line."""
    if not _is_valid(state, address, width):
        return False
    if state.config.untimed:
        return True
    number = np.uint64(address >> state.config.line_shift)
    if not state.lines[number].sharers & core.plain_hit_bit:
        return False
    copy = _copy(state, core, number)
    # Whatever others ask, what this transaction has read stays here, so reading it again needs no order.
    touched = bytes_of(state, address, width) if core.isolated else 0
    if not touched or touched & ~copy.read_bytes:
        if clock >= horizon:
            return False
        if touched:
            mark_read(state, core, copy, number, touched, pc)
    copy.last_use = clock
    return True


@compiled
def is_plain_write(state: State, core: Core, address: int, width: int, clock: int, horizon: int) -> bool:
    if not _is_valid(state, address, width):
        return False
    if state.config.untimed:
        return True
    number = np.uint64(address >> state.config.line_shift)
    if not state.lines[number].owner & core.plain_hit_bit:
        return False
    copy = _copy(state, core, number)
    touched = bytes_of(state, address, width) if core.isolated else 0
    if not touched or touched & ~copy.written_bytes:
        if clock >= horizon or (touched and not copy.written_bytes):
            return False
        copy.written_bytes |= touched
    copy.last_use = clock
    return True


@compiled
def load(state: State, instruction: Any, address: int, register: np.uint64) -> None:
    if instruction.op == Op.LOAD_F32:
        state.float_registers[register] = state.singles[np.uint64(address >> 2)]
    else:
        state.registers[register] = _read(state, address, instruction.width, instruction.op == Op.LOAD)


@compiled
def store(state: State, instruction: Any, address: int, register: np.uint64) -> None:
    if instruction.op == Op.STORE_F32:
        state.singles[np.uint64(address >> 2)] = state.float_registers[register]
    else:
        _write(state, address, instruction.width, state.registers[register])


@compiled
def access(state: State, core: Core, instruction: Any, left: int, right: int, horizon: int) -> Outcome:
    """Any memory instruction, with all that it can entail."""
    writes, width = instruction.op >= Op.STORE, instruction.width
    address = left if instruction.op >= Op.SWAP else left + right
    if not _is_valid(state, address, width):
        inside = FIRST_ADDRESS <= address < state.config.memory_bytes
        core.fault, core.fault_detail = Fault.MISALIGNED_ADDRESS if inside else Fault.WILD_ADDRESS, address
        return Outcome.ENDS_TURN
    outcome = (
        Outcome.DONE if state.config.untimed else _reach_l1(state, core, address, width, writes, horizon)
    )
    if outcome == Outcome.DONE:
        _perform(state, core, instruction, address, right)
        core.pc, core.clock = core.pc + 1, core.clock + state.config.l1_latency
        core.instructions += 1
        core.memory_requests += 1
    return outcome


@compiled
def _reach_l1(state: State, core: Core, address: int, width: int, writes: bool, horizon: int) -> Outcome:
    number = address >> state.config.line_shift
    line, copy = state.lines[np.uint64(number)], _copy(state, core, np.uint64(number))
    predicting = state.config.store_predictor and core.isolated
    exclusive = writes or (predicting and store_predictor.expects_store(state, core))
    if not (line.owner if exclusive else line.sharers) & core.bit:
        core.request_line, core.request_exclusive = number, exclusive
        core.request_bytes = bytes_of(state, address, width)
        return Outcome.MISSES
    if core.clock >= horizon:
        return Outcome.ENDS_TURN
    copy.last_use = core.clock
    if core.isolated and writes:
        mark_written(state, core, copy, number, bytes_of(state, address, width))
    elif core.isolated:
        mark_read(state, core, copy, np.uint64(number), bytes_of(state, address, width), core.pc)
    if predicting:
        store_predictor.observe(state, core, address, writes)
    return Outcome.DONE


@compiled
def _perform(state: State, core: Core, instruction: Any, address: int, expected: int) -> None:
    register = np.uint64(core.window) + instruction.target
    op, width, stores = instruction.op, instruction.width, instruction.op >= Op.STORE
    if not stores or op >= Op.SWAP:
        journal(state, core, JournalKind.LOAD, address, width, _read(state, address, width, False))
    if op >= Op.SWAP:
        stores = _read(state, address, width, op == Op.SWAP) == expected
    if stores:
        store(state, instruction, address, register)
        journal(state, core, JournalKind.STORE, address, width, _read(state, address, width, False))
    if op >= Op.SWAP:
        state.registers[register] = stores
    elif not stores:
        load(state, instruction, address, register)


@compiled
def _copy(state: State, core: Core, number: np.uint64) -> Copy:
    return state.copies[np.uint64(core.first_copy) + number]


@compiled
def _is_valid(state: State, address: int, width: int) -> bool:
    return FIRST_ADDRESS <= address < state.config.memory_bytes and not address & (width - 1)


@compiled
def _read(state: State, address: int, width: int, signed: bool) -> int:
    bits = state.words[np.uint64(address >> 3)] >> 8 * (address & 7)
    return sign_extend(bits, 8 * width) if signed else bits & _mask(width)


@compiled
def _write(state: State, address: int, width: int, value: int) -> None:
    word, shift, mask = np.uint64(address >> 3), 8 * (address & 7), _mask(width)
    state.words[word] = state.words[word] & ~(mask << shift) | (value & mask) << shift


@compiled
def _mask(width: int) -> Any:
    return ~(np.int64(-256) << (8 * width - 8))
