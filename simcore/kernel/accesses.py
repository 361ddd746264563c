"""Loads, stores and swaps, as far as the core's own L1."""

from typing import Any

import numpy as np

from simcore.guest.isa import FIRST_ADDRESS, Op
from simcore.htm import hooks, signatures, write_buffer
from simcore.htm.isolation import isolate, log_line
from simcore.htm.marks import bytes_of, mark_read, marks_on, own_marks
from simcore.kernel import words
from simcore.kernel.rewinding import note_buffered_store, note_store, note_use
from simcore.machine.bits import widened
from simcore.machine.caches import copy_of, is_hit
from simcore.machine.codes import Claim, Fault, JournalKind, Outcome
from simcore.machine.jit import compiled, compiled_apart
from simcore.machine.recording import journal
from simcore.machine.seldom import seldom
from simcore.machine.state import Core, State

_USUAL_LINE_SHIFT = 6


@compiled
def has_extras(state: State, core: Core) -> bool:
    """Whether its hits need the inner loop's general copy."""
    return core.has_extras or not state.config.has_plain_hits or state.config.line_shift != _USUAL_LINE_SHIFT


@compiled
def is_plain_hit(
    state: State,
    core: Core,
    address: int,
    width: int,
    writes: bool,
    pc: int,
    clock: int,
    horizon: int,
    extras: bool,
) -> bool:
    """If a valid access is a hit that needs no record or log entry, note its use of the line."""
    if extras and not state.config.has_plain_hits:
        return state.config.untimed
    number = address >> (state.config.line_shift if extras else _USUAL_LINE_SHIFT)
    copy = copy_of(state, core, number)
    if not is_hit(copy, writes):
        return False
    if not core.isolated:
        if clock >= horizon:
            return False
        note_use(state, core, copy, number, clock)
        return True
    marks = state.marks[copy.marks]
    touched = bytes_of(state, address, width) if extras else ((1 << width) - 1) << (address & 63)
    marked = marks.written_bytes if writes else marks.read_bytes
    if extras and writes and core.holds_lock and (touched & ~marked or state.config.grain_shift):
        return False  # the old bytes may not have been kept yet
    if not seldom(touched & ~marked != 0):
        # Whatever others ask, what this transaction has touched stays here, so doing so again needs no order.
        note_use(state, core, copy, number, clock)
        return True
    if clock >= horizon or (not marked and (writes or (extras and state.config.has_signatures))):
        return False
    note_use(state, core, copy, number, clock)
    if writes:
        marks.written_bytes |= touched
    else:
        mark_read(state, core, copy, number, touched, pc)
    return True


@compiled
def load(state: State, core: Core, instruction: Any, address: int, extras: bool) -> Any:
    if instruction.op == Op.LOAD_F32 and not (extras and core.is_lazy):
        return np.float64(state.singles[np.uint64(address >> 2)]).view(np.int64)
    return words.loaded(instruction, visible_word(state, core, address, extras and core.is_lazy), address)


@compiled
def store(state: State, core: Core, instruction: Any, address: int, value: int) -> None:
    note_store(state, core, address >> 3)
    index = np.uint64(address >> 3)
    if instruction.op == Op.STORE_F32:
        state.singles[np.uint64(address >> 2)] = np.int64(value).view(np.float64)
    else:
        state.words[index] = words.stored(instruction, state.words[index], address, value)


@compiled
def try_lazy_store(state: State, core: Core, instruction: Any, address: int, value: int) -> bool:
    """It goes into the buffer here, unless it is the first to its line or needs a record."""
    width = instruction.width
    if not state.config.has_plain_hits:
        return False
    marks = marks_on(state, core, address >> state.config.line_shift)
    if not marks.written_bytes:
        return False
    slot = write_buffer.slot_of(state, core, address)
    note_buffered_store(state, core, slot, marks)
    marks.written_bytes |= bytes_of(state, address, width)
    write_buffer.merge(state, slot, words.stored(instruction, 0, address, value), words.mask(address, width))
    core.memory_requests += 1
    return True


@compiled
def access(state: State, core: Core, instruction: Any, left: int, right: int, horizon: int) -> Outcome:
    """Any memory instruction, with all that it can entail."""
    writes, width = instruction.op >= Op.STORE, instruction.width
    address = left if instruction.op >= Op.SWAP else left + right
    if not is_valid(state, address, width):
        fault_at(state, core, address)
        return Outcome.ENDS_TURN
    logged, is_buffered = core.lines_written, writes and core.is_lazy
    touches_no_cache = is_buffered and instruction.op < Op.SWAP
    if not (state.config.untimed or touches_no_cache):
        outcome = _reach_l1(state, core, address, width, writes and not is_buffered, horizon)
        if outcome != Outcome.DONE:
            return outcome
    _perform(state, core, instruction, address, right)
    core.pc, core.clock = core.pc + 1, core.clock + (1 if touches_no_cache else state.config.l1_latency)
    if core.lines_written > logged:
        core.clock = max(core.clock, core.log_arrives)
    core.instructions += 1
    core.memory_requests += 1
    return Outcome.DONE


@compiled
def _reach_l1(state: State, core: Core, address: int, width: int, writes: bool, horizon: int) -> Outcome:
    number = address >> state.config.line_shift
    copy = copy_of(state, core, number)
    is_asked = state.config.acts_as_store != 0 and core.speculating != 0
    exclusive = (is_asked and _acts_as_store(state, core, number, writes)) or writes
    if not is_hit(copy, exclusive):
        core.request_line, core.request_exclusive = number, exclusive
        core.request_bytes = bytes_of(state, address, width)
        return Outcome.MISSES
    if core.clock >= horizon:
        return Outcome.PAST_HORIZON
    note_use(state, core, copy, number, core.clock)
    if core.isolated and not (exclusive and core.holds_lock):
        core.claim = Claim.UNASKED
        if isolate(state, core, copy, number, bytes_of(state, address, width), exclusive) and core.logs:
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
    word = visible_word(state, core, address, seldom(core.is_lazy))
    if not stores or op >= Op.SWAP:
        journal(state, core, JournalKind.LOAD, address, width, words.field(word, address, width, False))
    if op >= Op.SWAP:
        stores = words.field(word, address, width, op == Op.SWAP) == expected
    if stores:
        changed = words.stored(instruction, word, address, state.registers[register])
        if seldom(core.is_lazy or core.holds_lock):
            _buffer(state, core, address, widened(width), changed if core.is_lazy else word)
        if not core.is_lazy:
            store(state, core, instruction, address, state.registers[register])
        journal(state, core, JournalKind.STORE, address, width, words.field(changed, address, width, False))
    if op >= Op.SWAP:
        state.registers[register] = stores
    elif not stores:
        state.registers[register] = words.loaded(instruction, word, address)


@compiled_apart
def _buffer(state: State, core: Core, address: int, width: int, word: int) -> None:
    number = address >> state.config.line_shift
    marks = own_marks(state, core, copy_of(state, core, number), number)
    if state.config.has_signatures and not marks.written_bytes:
        signatures.add(state, core, number, False, True)
    note_buffered_store(state, core, write_buffer.slot_of(state, core, address), marks)
    write_buffer.put(state, core, address, bytes_of(state, address, width), word, words.mask(address, width))


@compiled
def visible_word(state: State, core: Core, address: int, is_lazy: bool) -> int:
    return write_buffer.overlaid(state, core, address) if is_lazy else state.words[np.uint64(address >> 3)]


@compiled
def fault_at(state: State, core: Core, address: int) -> None:
    inside = FIRST_ADDRESS <= address < state.config.memory_bytes
    core.fault, core.fault_detail = Fault.MISALIGNED_ADDRESS if inside else Fault.WILD_ADDRESS, address


@compiled
def is_valid(state: State, address: int, width: int) -> bool:
    return FIRST_ADDRESS <= address < state.config.memory_bytes and not address & (width - 1)
