"""Loads, stores and swaps, as far as the core's own L1."""

from typing import Any

import numpy as np

from simcore.guest.isa import FIRST_ADDRESS, Op
from simcore.guest.riscv import PAGE_SHIFT, PAGES, READABLE, WRITABLE
from simcore.htm import hooks, signatures, write_buffer
from simcore.htm.attempts import rules_see_accesses
from simcore.htm.isolation import isolate, log_line
from simcore.htm.marks import bytes_of, mark_read, marks_on, own_marks_anywhere
from simcore.kernel import words
from simcore.kernel.rewinding import note_buffered_store, note_store, note_use
from simcore.machine.codes import Claim, Fault, JournalKind, Outcome, Tried
from simcore.machine.copies import copy_of, is_hit, likely_copy_of, tag
from simcore.machine.jit import compiled, compiled_apart
from simcore.machine.primitives import seldom, widened
from simcore.machine.recording import journal
from simcore.machine.state import Core, State


@compiled
def try_access(state: State, core: Core, address: int, pc: int, clock: int, horizon: int) -> int:
    """For a translation."""
    op = state.code[pc].op
    if op == Op.STORE or op == Op.STORE_F32 or op == Op.STORE_32:
        return try_store(state, core, address, pc, clock, horizon)
    return try_load(state, core, address, pc, clock, horizon)


@compiled
def try_load(state: State, core: Core, address: int, pc: int, clock: int, horizon: int) -> int:
    """Return a `Tried`."""
    this = state.code[pc]
    if not _is_allowed(state, address, this.width, READABLE):
        return Tried.REFUSED.value
    if not (state.config.untimed or _is_plain_hit(state, core, address, False, pc, clock, horizon)):
        return Tried.REFUSED.value
    state.registers[core.window + this.target] = words.loaded(
        this, visible_word(state, core, address), address
    )
    return Tried.HIT.value


@compiled
def try_store(state: State, core: Core, address: int, pc: int, clock: int, horizon: int) -> int:
    this = state.code[pc]
    if not _is_allowed(state, address, this.width, WRITABLE):
        return Tried.REFUSED.value
    if core.is_lazy:
        return Tried.NO_CACHE.value if _try_lazy_store(state, core, pc, address) else Tried.REFUSED.value
    if not (state.config.untimed or _is_plain_hit(state, core, address, True, pc, clock, horizon)):
        return Tried.REFUSED.value
    store(state, core, this, address, state.registers[core.window + this.target])
    return Tried.HIT.value


@compiled
def _is_allowed(state: State, address: int, width: int, right: int) -> bool:
    if state.config.is_native:
        return not address & (width - 1) and may_access(state, address, right)
    return is_valid(state, address, width)


@compiled
def may_access(state: State, address: int, right: int) -> bool:
    """In a native program."""
    return state.pages[address >> PAGE_SHIFT & (PAGES - 1)] & right != 0


@compiled
def _is_plain_hit(
    state: State, core: Core, address: int, writes: bool, pc: int, clock: int, horizon: int
) -> bool:
    """If it is a hit that needs no record or log entry, note its use of the line."""
    width, copy = state.code[pc].width, likely_copy_of(state, core, address >> state.config.line_shift)
    if not (state.config.has_plain_hits and is_hit(copy, writes)) or rules_see_accesses(state, core):
        return False
    if not core.isolated:
        if clock >= horizon:
            return False
        note_use(state, core, copy, clock)
        return True
    marks = state.marks[copy.marks]
    touched = bytes_of(state, address, width)
    marked = marks.written_bytes if writes else marks.read_bytes
    if core.holds_lock and writes and (touched & ~marked or state.config.grain_shift):
        return False  # the old bytes may not have been kept yet
    if not seldom(touched & ~marked != 0):
        # Whatever others ask, what this transaction has touched stays here, so doing so again needs no order.
        note_use(state, core, copy, clock)
        return True
    if clock >= horizon or (not marked and (writes or state.config.has_signatures)):
        return False
    note_use(state, core, copy, clock)
    if writes:
        marks.written_bytes |= touched
    else:
        mark_read(state, core, copy, touched, pc)
    return True


@compiled
def store(state: State, core: Core, instruction: Any, address: int, value: int) -> None:
    note_store(state, core, address >> 3)
    index = address >> 3
    if instruction.op == Op.STORE_F32:
        state.singles[address >> 2] = np.int64(value).view(np.float64)
    else:
        state.words[index] = words.stored(instruction, state.words[index], address, value)


@compiled
def _try_lazy_store(state: State, core: Core, pc: int, address: int) -> bool:
    """It goes into the buffer here, unless it is the first to its line or needs a record."""
    if not state.config.has_plain_hits:
        return False
    instruction = state.code[pc]
    width, value = instruction.width, state.registers[core.window + instruction.target]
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
    exclusive = (rules_see_accesses(state, core) and _acts_as_store(state, core, number, writes)) or writes
    if not is_hit(copy, exclusive):
        core.request_line, core.request_exclusive = number, exclusive
        core.request_bytes = bytes_of(state, address, width)
        return Outcome.MISSES
    if core.clock >= horizon:
        return Outcome.PAST_HORIZON
    note_use(state, core, copy, core.clock)
    tag(state, core, copy)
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
        note_use(state, core, copy, core.clock)
    else:
        core.log_store_due = True


@compiled
def _perform(state: State, core: Core, instruction: Any, address: int, expected: int) -> None:
    register = core.window + instruction.target
    op, width, stores = instruction.op, instruction.width, instruction.op >= Op.STORE
    word = visible_word(state, core, address)
    if not stores or op >= Op.SWAP:
        journal(state, core, JournalKind.LOAD, address, width, words.field(word, address, width, False))
    if op >= Op.SWAP:
        stores = words.field(word, address, width, op == Op.SWAP) == expected
    if stores:
        changed = words.stored(instruction, word, address, state.registers[register])
        if core.is_lazy or core.holds_lock:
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
    marks = own_marks_anywhere(state, core, number)
    if state.config.has_signatures and not marks.written_bytes:
        signatures.add(state, core, number, False, True)
    note_buffered_store(state, core, write_buffer.slot_of(state, core, address), marks)
    write_buffer.put(state, core, address, bytes_of(state, address, width), word, words.mask(address, width))


@compiled
def visible_word(state: State, core: Core, address: int) -> int:
    return write_buffer.overlaid(state, core, address) if core.is_lazy else state.words[address >> 3]


@compiled
def fault_at(state: State, core: Core, address: int) -> None:
    inside = FIRST_ADDRESS <= address < state.config.memory_bytes
    core.fault, core.fault_detail = Fault.MISALIGNED_ADDRESS if inside else Fault.WILD_ADDRESS, address


@compiled
def is_valid(state: State, address: int, width: int) -> bool:
    return FIRST_ADDRESS <= address < state.config.memory_bytes and not address & (width - 1)
