"""Marks as Bloom filters. A core that the directory probes tests its signatures, and a false hit acts like a
true one. The exact marks stay beside them, for the log and the diagnosis.
"""

from simcore.machine.directory import fetch_into_l2, misses_l2
from simcore.machine.jit import compiled, compiled_apart
from simcore.machine.state import Core, Line, SignatureBit, State


@compiled_apart
def add(state: State, core: Core, number: int, as_read: bool, as_written: bool) -> None:
    for index in range(len(state.hashes)):
        bit = _bit_of(state, index, number)
        bit.readers |= core.speculating if as_read else 0
        bit.writers |= core.speculating if as_written else 0


@compiled_apart
def clear(state: State, core: Core) -> None:
    for position in range(core.first_marks, core.end_of_marks):
        for index in range(len(state.hashes)):
            bit = _bit_of(state, index, state.marks[position].line)
            bit.readers &= ~core.bit
            bit.writers &= ~core.bit


@compiled
def add_all_marks(state: State, core: Core) -> None:
    for position in range(core.first_marks, core.end_of_marks):
        marks = state.marks[position]
        add(state, core, marks.line, marks.read_bytes != 0, marks.written_bytes != 0)


@compiled_apart
def probe(state: State, line: Line, core: Core) -> tuple[int, int]:
    """The other cores that the request reaches, and whose read and write signatures object to it."""
    listing = state.listings[core.request_line]
    readers, writers = _hits(state, core.request_line)
    if listing.suspects or misses_l2(line, core):
        # The directory knows nothing of the line, so even a load has to ask about both.
        probed = -1 if misses_l2(line, core) else listing.suspects
        readers = readers if core.request_exclusive or not state.config.is_lazy else 0
    elif core.request_exclusive:
        probed = listing.sharers
    else:
        probed, readers = line.owner | listing.sticky_owner, 0
    return readers & probed & ~core.bit, writers & probed & ~core.bit


@compiled_apart
def on_answer(state: State, line: Line, core: Core, nackers: int) -> int:
    """Before the caches change. Return who is listed for the line afterwards."""
    listing, missed = state.listings[core.request_line], misses_l2(line, core)
    is_unknown = missed or listing.suspects != 0
    if not nackers:
        kept = 0 if core.request_exclusive else line.sharers if is_unknown else listing.sharers
        listing.sharers, listing.sticky_owner, listing.suspects = kept | core.bit, 0, 0
    elif is_unknown:
        listing.suspects = nackers
    if nackers and missed:
        fetch_into_l2(state, core)  # the probes go out beside the fetch, so a NACK does not spare it
    return listing.sharers


@compiled
def on_owned_eviction(state: State, core: Core, number: int) -> None:
    """It stays listed while a signature hits. A shared copy goes silently, and so always does."""
    listing = state.listings[number]
    readers, writers = _hits(state, number)
    listing.sticky_owner = writers & core.bit
    listing.sharers &= readers | writers | ~core.bit


@compiled
def _hits(state: State, number: int) -> tuple[int, int]:
    readers, writers = -1, state.chip.committers if state.config.is_lazy else -1
    for index in range(len(state.hashes)):
        bit = _bit_of(state, index, number)
        readers, writers = readers & bit.readers, writers & bit.writers
    return readers, writers


@compiled
def _bit_of(state: State, index: int, number: int) -> SignatureBit:
    position = 0
    for byte in range(4):
        position ^= state.hashes[index, byte, number >> 8 * byte & 255]
    return state.signatures[position]
