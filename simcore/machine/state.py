"""Everything that the kernel reads and writes. A set of cores is a mask with a bit for each."""

from typing import Annotated, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from simcore.guest.isa import INSTRUCTION
from simcore.machine.codes import Activity, Cause
from simcore.machine.records import Index, Int16, Int32, Table

NEVER = 1 << 52
NOBODY = -1
NO_TAG = 0xFFFFFFFF
EXACT_BUCKETS = 16
HISTOGRAM_BUCKETS = 400  # enough for any number of cycles


class Config:
    """The machine and the policy, fixed for the run. Most names are those of their settings."""

    line_shift: int
    grain_shift: int  # a mask of a line's bytes has 64 bits, so in a longer line each stands for several
    l1_sets: int
    l1_ways: int
    is_l1_roomy: bool  # these four say how `State.copies` is laid out
    set_stride: int
    way_stride: int
    copies_per_cache: int
    l1_latency: int
    link_latency: int
    lookup_delay: int  # these are from `protocol.Timing`
    probe_delay: int
    l2_delay: int
    forward_delay: int
    upgrade_delay: int
    memory_delay: int
    busy_delay: int
    retry_delay: int
    on_chip_jitter: bool
    miss_jitter: int
    trap_latency: int
    undo_word_latency: int
    undo_line_latency: int
    restart_latency: int
    backoff_draw_latency: int
    backoff_iteration: int
    interrupt_period: int
    interrupt_cost: int
    time_slice: int  # 0 if each thread has a core
    switch_latency: int
    token_latency: int
    system_call_latency: int
    memory_bytes: int
    log_lines: int
    largest_window: int  # of the program's functions, in registers
    last_cycle: int  # the run's duration or its limit; a native program lowers it as its region ends
    commit_limit: int

    has_log: bool  # the design
    publishes: bool  # a commit stores a buffer's lines
    buffers_in_l1: bool
    is_lazy: bool
    is_bounded: bool
    keeps_reads_in_l2: bool
    aborts_on_interrupt: bool
    defers_interrupts: bool
    nesting_limit: int
    lock_line: int  # 0 if there is no fallback lock
    has_signatures: bool
    reports_evictions: bool

    may_begin: int  # the addresses of the policy's hooks, or 0
    falls_back: int
    on_begin: int
    acts_as_store: int
    resolve: int
    on_nack: int
    on_doom: int
    on_abort: int
    on_commit: int
    call_address: int  # of `State.call`
    translation: int  # of the program, or 0
    isolates: bool  # not if transactions are the guest's software, or run alone
    watches_holders: bool  # a transaction can be aborted, or looked at, at any instruction
    retries_at_once: bool  # nothing can come between a NACK and the next try
    needs_holders_in_step: bool  # before the verdicts, and not only if they lose

    is_native: bool
    is_uncounted: bool  # outside a native program's timed region
    text_address: int  # of the first instruction
    text_length: int  # in instructions
    reads_float_flags: bool
    clock_ghz: float
    time_origin: float  # the program's clock at cycle 0, in nanoseconds

    untimed: bool  # bypass the memory system
    journaling: bool
    has_plain_hits: bool  # it is timed, and no journal has to see each hit
    diagnosing: bool
    has_trace: bool
    trace_from: int
    has_asides: bool
    longest_turn: int  # 1 if an aside reads memory, where it must not find another core's future stores


class Chip:
    """What belongs to no one core."""

    running_cores: int
    cores_at_barrier: int
    tentative_cores: int
    serial_tail: int  # the core whose S flag is set
    committers: int  # nothing can abort these
    token_waiters: int
    tickets: int  # given out for the token and for futexes
    lock_holder: int
    lock_spinners: int
    eviction_count: int  # by the request that is being served
    tally: int
    commits: int
    l2_uses: int
    journal_length: int
    trace_length: int
    values_printed: int
    traced_until: int  # the first cycle that the trace had no room for
    first_preempted: int
    last_preempted: int
    starving_cycles: int
    behind_starving_cycles: int
    starving_aborts: int
    starving_abort_cycles: int
    futile_stall_cycles: int
    duelling_upgrades: int
    friendly_fire: int
    starving_elders: int
    restart_convoys: int
    convoy_aborts: int
    fallbacks: int
    aborts: Annotated[NDArray[np.int64], (np.int64, len(Cause))]
    faulty_core: int
    calling_core: int
    host_call: int
    open_attempts: int
    most_threads: int  # of a native program, at once
    last_thread_id: int
    is_ending: bool
    turns_taken: int  # these two measure the host's work
    rewinds: int


class Call:
    """What the kernel tells a hook, and what the hook asks for. A rule is known by its place in the list."""

    cores: int  # the address of `State.cores`
    words: int  # that of `State.rule_words`
    core_count: int
    transaction_count: int

    me: int
    now: int
    line: int
    is_write: bool
    holders: int
    readers: int
    writer: int  # with signatures there can be several
    enemies: int
    was_nacked: bool
    is_locked: bool

    rule: int  # the one that is running, or that answered
    victims: int
    yields_to: int  # a holder to which the requester loses
    awaited: int
    awaiting_rule: int
    iterations: int
    cycles: int
    backs_off: bool
    has_drawn: bool
    passes_turn: bool
    awaits_lock: bool
    failure: int  # counted from 1
    failure_detail: int


class Core:
    """A thread and the core that it runs on. A preempted thread gets a cache and a bit as it resumes."""

    index: int
    cache: int
    first_copy: int  # of that cache's, in `State.copies`
    bit: int
    phase: int
    resumes_in: int  # the phase that follows a request or a sleep
    clock: int
    next_interrupt: int
    slice_end: int
    overflows_at: int  # from this cycle on, a line that its transaction needs has left the caches

    # The thread.
    instructions: int
    memory_requests: int
    pc: int
    window: Index  # the index of its register 0
    first_register: int
    window_limit: int
    stack_limit: int
    spun: int  # cycles of the WORK or PAUSE at pc
    next_preempted: int
    fault: int
    fault_detail: int

    # Running past its horizon.
    tentative_from: int  # 0 if all that it has done is certain
    stretch: int
    copies_saved: int
    words_saved: int
    buffered_words_saved: int
    replay_until: int

    # Its request to the directory.
    request_line: int
    request_exclusive: bool
    request_bytes: int
    request_issued: int
    nacked_tries: int
    nacked_by: int  # at the latest
    claim: int
    just_granted: bool  # the access comes before any timer, or its line could be lost again and again
    granted_at: int
    previous_in_queue: Index
    next_in_queue: Index

    # Its transaction.
    depth: int
    isolated: bool  # its accesses are marked, and can be undone
    is_lazy: bool  # its stores go into the buffer
    logs: bool
    has_displaced_marks: bool
    holds_lock: bool  # then the buffer keeps the bytes that they replace
    speculating: int  # its bit, if the directory hears of its marks: not under the lock
    transaction: int
    timestamp: int
    checkpoint_pc: int
    checkpoint_window: int
    instructions_at_begin: int
    lines_read: int
    lines_written: int
    first_marks: int
    end_of_marks: int
    first_log_line: int
    log_store_due: bool  # its latest store hit, but the log's line has yet to be fetched
    log_arrives: int  # when one that was fetched beside a store's own line is there
    consecutive_aborts: int
    times_put_off: int  # by the rules, at this begin
    doomed: bool

    # Its commit, and the fallback lock.
    ticket: int
    lines_published: int
    lock_step: int

    # A native thread.
    returns_status: bool  # its transaction began with a try
    has_called_host: bool  # in this attempt
    status_bits: int
    futex: int

    # Why it aborts, and for whom it waits.
    cause: int
    may_retry: bool
    backs_off: bool
    delay: int  # before it begins again
    overflow_line: int
    fatal_line: int
    enemy: int
    awaited: int  # the enemy that a magic wait would be for
    awaited_commits: int  # when it was doomed; a change means that that enemy has committed
    wants_magic_wait: bool
    waits_for: int
    magic_waiters: int
    has_serial_turn: bool
    next_in_serial_queue: int  # the O-id
    judged_under: int  # these four are rules; this one gave the latest verdict on it as a holder
    doomed_under: int
    awaits_under: int
    waits_under: int

    # For the diagnosis.
    site: int  # of its latest conflict
    first_asked: int
    attempt_began: int
    first_reached_begin: int
    stall_caused: int  # by this attempt
    holders_aborted: int  # likewise
    was_overtaken: bool  # by a reader, at its latest NACK
    doomed_by_starving: bool
    retries_after_starving: bool
    bad_cycles_booked: int
    recovery_cycles_booked: int
    untraced_activity: int  # the first that a full trace had no room for
    untraced_since: int

    deferred_interrupt: int
    random_stream: int
    jitter_stream: int

    # The program's `random` and `print`.
    draws: int
    draws_at_begin: int
    generated: int  # where its generator stands, which is past `draws` after an abort or a rewind
    has_printed: bool  # in this attempt
    printed_from: int
    aside_cycle: int
    aside_steps: int  # in that cycle

    # Counts.
    activity: int
    activity_since: int
    own_activity: int  # what it goes back to after a stall or a pause
    cycles: Annotated[NDArray[np.int64], (np.int64, len(Activity))]
    commits: int
    max_consecutive_aborts: int


class Line:
    """The directory's entry for a line, and the transactional marks on it, which outlive eviction."""

    sharers: int  # every core whose L1 holds it
    owner: int  # the one that holds it Exclusive or Modified
    readers: int
    writer: int
    free_at: int  # when the directory can start on its next request
    l2_last_use: int  # 0 if it is not in the L2
    queue_length: int
    queue_first: Index


class Listing:
    """Whom the directory probes for a line, if marks are signatures. It is not told of every eviction."""

    sharers: int
    sticky_owner: int
    suspects: int  # those that NACKed it since it missed the L2, until it is granted


class SignatureBit:
    """The cores in whose signatures this bit is set."""

    readers: int
    writers: int


class Eviction:
    line: int
    was_owned: bool  # by the requester's L1


class BufferedWord:
    value: int
    mask: int  # the bits that count


class Copy:
    """A way of an L1: all that a hit has to look at."""

    last_use: int  # 0 unless it is valid
    line: Index  # which keeps the way when it is invalidated, until another line needs it
    marks: Index  # 0 if the core's transaction has not touched the line
    index: Index  # its own, in `State.copies`
    readable: Index  # the line's address, once a load would be known to pass every test; see `copies.tag`
    writable: Index
    way: Int16
    is_owned: bool


class Marks:
    """The bytes of a line that a transaction has touched, and the instructions that first did."""

    line: Index
    copy_index: Index  # 0 if the line has no way
    read_bytes: int
    written_bytes: int
    read_pc: Int32
    write_pc: Int32


class Savepoint:
    """A core as its tentative stretch found it."""

    core: int
    pc: int
    window: int
    spun: int
    instructions: int
    memory_requests: int
    lines_read: int
    lines_written: int
    end_of_marks: int
    draws: int
    log_store_due: bool


class SavedCopy:
    copy_index: Index
    marks: Index
    last_use: int
    read_bytes: int
    written_bytes: int


class SavedWord:
    word: int
    value: int


class SavedBufferedWord:
    slot: int
    value: int
    mask: int
    written_bytes: int


class Site:
    line: int
    pc: int
    holder_pc: int
    address: int  # these two are of its first conflict
    holder_address: int
    sharing: int
    conflicts: int
    stall_cycles: int
    aborts: int


class Profile:
    """Totals for a static transaction. All but `aborts` are over its commits."""

    commits: int
    aborts: int
    lines_read: int
    lines_written: int
    instructions: int
    most_retries: int
    longest_latency: int
    retries: Annotated[NDArray[np.int64], (np.int64, HISTOGRAM_BUCKETS)]
    latencies: Annotated[NDArray[np.int64], (np.int64, HISTOGRAM_BUCKETS)]


class Entry:
    """Whether the program's translation can start at an instruction."""

    cycles: int  # that must be left before the limit, or 0 if it cannot
    address: int


class Turn:
    """A node of the scheduler's tree, with the least values of the cores below it."""

    key: int
    reach: int


class JournalEntry:
    address: int
    value: int
    kind: Int16
    core: Int16
    width: Int16
    isolated: bool
    locked: bool


class TraceEntry:
    cycle: int
    detail: int
    core: Int16
    kind: Int16
    other: Int16


class Printed:
    cycle: int
    value: int
    pc: Int32
    core: Int16
    fate: Int16


class State(NamedTuple):
    config: Config
    chip: Chip
    call: Call
    code: Annotated[NDArray[Any], INSTRUCTION, 1]
    entries: Table[Entry]  # by pc
    flow: NDArray[np.int64]  # its running sum is how often each instruction has been interpreted
    micro_op: Annotated[Any, INSTRUCTION, 0]  # an instruction that the kernel makes up
    pages: NDArray[np.uint8]  # what a native program may do with each
    cores: Table[Core]
    turns: Table[Turn]
    registers: NDArray[np.int64]
    float_registers: NDArray[np.float64]  # the same storage
    checkpoints: NDArray[np.int64]  # each transaction's window, at its thread's first register
    words: NDArray[np.int64]  # guest memory
    singles: NDArray[np.float32]  # the same storage
    logged_words: NDArray[np.int64]  # a line's old data for each of `marks`
    lines: Table[Line]
    copies: Table[Copy]  # an empty entry, then each cache's
    hints: Annotated[NDArray[np.uint16], 2]  # [cache, a line's low bits]: the way in which it was last found
    displaced_marks: Annotated[NDArray[np.uint32], 2]  # [cache, line]: the marks of a line with no way
    marks: Table[Marks]  # an empty entry, then each core's, in the order that its transaction made them
    written_lines: NDArray[np.uint32]  # laid out as `marks`, in the order of first stores
    buffer: Table[BufferedWord]  # a line's worth for each of `marks`
    signatures: Table[SignatureBit]
    hashes: Annotated[
        NDArray[np.uint32], 3
    ]  # [hash, byte of a line's number, its value]: the XOR of four is the bit
    listings: Table[Listing]  # by line
    evictions: Table[Eviction]
    l2_tags: Annotated[NDArray[np.uint32], 2]  # [set, way]
    savepoints: Table[Savepoint]  # [cache]
    saved_registers: NDArray[np.int64]  # laid out as `registers`
    saved_copies: Annotated[Table[SavedCopy], 2]  # [cache, n]
    saved_words: Annotated[Table[SavedWord], 2]  # [cache, n]
    saved_buffer: Annotated[Table[SavedBufferedWord], 2]  # [cache, n]
    rule_words: NDArray[np.int64]
    profiles: Table[Profile]
    sites: Table[Site]
    aborted_by: Annotated[
        NDArray[np.int64], 2
    ]  # [victim's transaction, enemy's], and last for an access outside any
    journal: Table[JournalEntry]
    trace: Table[TraceEntry]
    generators: Annotated[NDArray[np.int64], 2]  # [thread, word]
    printed: Table[Printed]
