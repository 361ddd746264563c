"""Loads, stores and swaps, as far as the core's own L1."""

from typing import Any

import numpy as np

from simcore.guest.isa import Op
from simcore.guest.memory import FIRST_ADDRESS
from simcore.htm import hooks
from simcore.htm.isolation import bytes_of, log_line, mark_read, mark_written
from simcore.kernel.rewinding import note_store, note_use
from simcore.machine.bits import sign_extend
from simcore.machine.caches import copy_of, is_hit
from simcore.machine.codes import Claim, Fault, JournalKind, Outcome
from simcore.machine.jit import compiled
from simcore.machine.recording import journal
from simcore.machine.state import Core, State


@compiled
def is_plain_hit(
    state: State, core: Core, address: int, width: int, writes: bool, pc: int, clock: int, horizon: int
) -> bool:
    """If the access is a hit that needs no record or log entry, note its use of the line."""
    if not _is_valid(state, address, width):
        return False
    if not state.config.has_plain_hits:
        return state.config.untimed
    number = address >> state.config.line_shift
    copy = copy_of(state, core, number)
    if not is_hit(copy, writes):
        return False
    if not core.isolated:
        if clock >= horizon:
            return False
        note_use(state, core, copy, number, clock)
        return True
    marks, touched = state.marks[copy.marks], bytes_of(state, address, width)
    marked = marks.written_bytes if writes else marks.read_bytes
    if not touched & ~marked:
        # Whatever others ask, what this transaction has touched stays here, so doing so again needs no order.
        note_use(state, core, copy, number, clock)
        return True
    if clock >= horizon or (writes and not marked):
        return False
    note_use(state, core, copy, number, clock)
    if writes:
        marks.written_bytes |= touched
    else:
        mark_read(state, core, copy, number, touched, pc)
    return True


@compiled
def load(state: State, instruction: Any, address: int) -> Any:
    """The register's bits."""
    if instruction.op == Op.LOAD_F32:
        return np.float64(state.singles[np.uint64(address >> 2)]).view(np.int64)
    return _read(state, address, instruction.width, instruction.op == Op.LOAD)


@compiled
def store(state: State, core: Core, instruction: Any, address: int, value: int) -> None:
    note_store(state, core, address >> 3)
    if instruction.op == Op.STORE_F32:
        state.singles[np.uint64(address >> 2)] = np.int64(value).view(np.float64)
    else:
        _write(state, address, instruction.width, value)


@compiled
def access(state: State, core: Core, instruction: Any, left: int, right: int, horizon: int) -> Outcome:
    """Any memory instruction, with all that it can entail."""
    writes, width = instruction.op >= Op.STORE, instruction.width
    address = left if instruction.op >= Op.SWAP else left + right
    if not _is_valid(state, address, width):
        inside = FIRST_ADDRESS <= address < state.config.memory_bytes
        core.fault, core.fault_detail = Fault.MISALIGNED_ADDRESS if inside else Fault.WILD_ADDRESS, address
        return Outcome.ENDS_TURN
    logged = core.lines_written
    outcome = (
        Outcome.DONE if state.config.untimed else _reach_l1(state, core, address, width, writes, horizon)
    )
    if outcome == Outcome.DONE:
        _perform(state, core, instruction, address, right)
        core.pc, core.clock = core.pc + 1, core.clock + state.config.l1_latency
        if core.lines_written > logged:
            core.clock = max(core.clock, core.log_arrives)
        core.instructions += 1
        core.memory_requests += 1
    return outcome


@compiled
def _reach_l1(state: State, core: Core, address: int, width: int, writes: bool, horizon: int) -> Outcome:
    number = address >> state.config.line_shift
    copy = copy_of(state, core, number)
    is_asked = state.config.acts_as_store != 0 and core.isolated
    exclusive = (is_asked and _acts_as_store(state, core, number, writes)) or writes
    if not is_hit(copy, exclusive):
        core.request_line, core.request_exclusive = number, exclusive
        core.request_bytes = bytes_of(state, address, width)
        return Outcome.MISSES
    if core.clock >= horizon:
        return Outcome.PAST_HORIZON
    note_use(state, core, copy, number, core.clock)
    if core.isolated:
        core.claim, touched = Claim.UNASKED, bytes_of(state, address, width)
        if not exclusive:
            mark_read(state, core, copy, number, touched, core.pc)
        elif mark_written(state, core, copy, number, touched):
            _store_to_log(state, core)
    return Outcome.DONE


@compiled
def _acts_as_store(state: State, core: Core, number: int, writes: bool) -> bool:
    """The rules are asked once, however often the access is tried."""
    if core.claim == Claim.UNASKED:
        state.call.line, state.call.is_write = number, writes
        answer = hooks.call(state, state.config.acts_as_store, core, core.clock)
        core.claim = Claim.AS_A_STORE if answer else Claim.AS_IT_IS
    return core.claim == Claim.AS_A_STORE


@compiled
def _store_to_log(state: State, core: Core) -> None:
    """The log's data is kept elsewhere, so this has only a footprint, and a cost if it misses."""
    number = log_line(state, core, core.lines_written - 1)
    copy = copy_of(state, core, number)
    if is_hit(copy, True):
        note_use(state, core, copy, number, core.clock)
    else:
        core.log_store_due = True


@compiled
def _perform(state: State, core: Core, instruction: Any, address: int, expected: int) -> None:
    register = np.uint64(core.window) + instruction.target
    op, width, stores = instruction.op, instruction.width, instruction.op >= Op.STORE
    if not stores or op >= Op.SWAP:
        journal(state, core, JournalKind.LOAD, address, width, _read(state, address, width, False))
    if op >= Op.SWAP:
        stores = _read(state, address, width, op == Op.SWAP) == expected
    if stores:
        store(state, core, instruction, address, state.registers[register])
        journal(state, core, JournalKind.STORE, address, width, _read(state, address, width, False))
    if op >= Op.SWAP:
        state.registers[register] = stores
    elif not stores:
        state.registers[register] = load(state, instruction, address)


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
