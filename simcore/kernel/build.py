"""Allocate the state of one run, with every core about to start."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from random import Random
from typing import Any

import numpy as np
from numpy.typing import NDArray

from simcore.errors import SettingError
from simcore.guest.isa import INSTRUCTION, MAX_WINDOW, STACK_POINTER, Op, Program
from simcore.htm.hashes import hash_tables
from simcore.htm.pathologies import OVERFLOW_SITES
from simcore.kernel.design import design_values
from simcore.kernel.drawing import GENERATOR_WORDS
from simcore.kernel.rewinding import LONGEST_STRETCH
from simcore.lazy_memory import lazy_zeros
from simcore.machine import state as kernel
from simcore.machine.caches import MOST_EVICTIONS
from simcore.machine.codes import Activity, Phase
from simcore.machine.copies import HINT_BITS, layout_values
from simcore.machine.protocol import timing
from simcore.machine.records import table
from simcore.machine.scheduler import CORE_BITS, IDLE_KEY
from simcore.machine.state import NEVER, NO_TAG, NOBODY, Call, Chip, Config, State
from simcore.policy import Policy
from simcore.randomness import Stream, seed_sequence, thread_generator
from simcore.rules.compiler.host_code import CompiledRules
from simcore.settings import MAX_CORES, Machine

_STAGGER = 136  # keeps the cores' rows of a table in different sets of the host's cache
_SPARE_RECORDS = 10  # likewise
REGISTERS_PER_THREAD = 65_536 + _STAGGER
LOG_BYTES = 1 << 16  # a longer log wraps round, which matters only to its footprint
SITES = 1 << 15
PRINTED_VALUES = 1 << 14
_MOST_RECORDS = 1 << 32  # marks and copies have 32-bit indices


@dataclass(frozen=True, kw_only=True)
class RunOptions:
    last_cycle: int
    commit_limit: int = NEVER
    seed: int = 0
    untimed: bool = False
    diagnosing: bool = False
    journal_entries: int = 0
    trace_entries: int = 0
    trace_from: int = NEVER
    generator: Random | None = None  # for a lone thread to go on from, in place of the seed's
    design: Policy = field(default_factory=Policy)  # of which the rules are given apart
    pages: NDArray[np.uint8] = field(default_factory=lambda: np.zeros(0, np.uint8))


def build_state(
    program: Program,
    memory: NDArray[np.uint8],
    stacks: Sequence[range],
    machine: Machine,
    rules: CompiledRules | None,
    options: RunOptions,
) -> State:
    """The run works on `memory` in place. With no rules, transactions are left to the guest's software."""
    threads, transactions = len(program.entries), len(program.transactions)
    caches = min(threads, machine.cores)
    config = _config(program, machine, rules, options, len(memory))
    lines = 0 if options.untimed else len(memory) // machine.line_bytes + caches * int(config.log_lines)
    if config.falls_back and (program.code["op"] == Op.BEGIN).any():
        config.lock_line, lines = lines, lines + 1
    marks, signature = 1 + caches * (lines + _SPARE_RECORDS), options.design.signature
    buffered_lines = marks if config.is_lazy or config.lock_line else 0
    if marks >= _MOST_RECORDS:
        problem = (
            f"{lines:,} lines of memory are too many for {caches} cores; use longer lines or fewer cores"
        )
        raise SettingError("machine.line_bytes", problem)
    if caches * config.copies_per_cache >= _MOST_RECORDS:
        raise SettingError("machine.l1_bytes", f"{caches} such caches have over four billion lines in all")
    l2_shape = machine.l2_bytes // machine.line_bytes // machine.l2_ways, machine.l2_ways
    registers = lazy_zeros(threads * REGISTERS_PER_THREAD, np.int64)
    cores = _cores(program, stacks, config, options.seed)
    _assign_caches(cores, caches, lines, config, options.seed)
    registers[cores["window"] + STACK_POINTER] = [stack.stop for stack in stacks]
    counted = max(1, transactions)  # outside any transaction, a core's is 0
    rule_words = rules.translation.storage.fresh_words(threads, counted) if rules else np.zeros(1, np.int64)
    return State(
        config=config,
        chip=_chip(threads, caches),
        call=_call(config, cores, rule_words, counted),
        code=program.code,
        entries=table(kernel.Entry, len(program.code) + 1),
        flow=lazy_zeros(len(program.code) + 1, np.int64),
        micro_op=np.zeros(1, INSTRUCTION)[0],
        pages=options.pages,
        cores=cores,
        turns=first_turns(cores, config),
        registers=registers,
        float_registers=registers.view(np.float64),
        checkpoints=lazy_zeros(len(registers), np.int64),
        words=memory.view(np.int64),
        singles=memory.view(np.float32),
        logged_words=lazy_zeros(marks * machine.line_bytes // 8, np.int64),
        lines=table(kernel.Line, lines),
        copies=_copies(caches, config),
        hints=lazy_zeros((caches, (1 << HINT_BITS) + _STAGGER), np.uint16),
        displaced_marks=lazy_zeros((caches, lines), np.uint32),
        marks=table(kernel.Marks, marks),
        written_lines=lazy_zeros(marks, np.uint32),
        buffer=table(kernel.BufferedWord, buffered_lines * machine.line_bytes // 8),
        signatures=table(kernel.SignatureBit, signature.bits if signature else 0),
        hashes=hash_tables(signature) if signature else np.zeros((0, 0, 0), np.uint32),
        listings=table(kernel.Listing, lines if signature else 0),
        evictions=table(kernel.Eviction, MOST_EVICTIONS),
        l2_tags=lazy_zeros(l2_shape, np.uint32),
        savepoints=table(kernel.Savepoint, caches),
        saved_registers=lazy_zeros(len(registers), np.int64),
        saved_copies=table(kernel.SavedCopy, caches, 2 * LONGEST_STRETCH + _STAGGER),  # with the log's
        saved_words=table(kernel.SavedWord, caches, LONGEST_STRETCH + _STAGGER),
        saved_buffer=table(kernel.SavedBufferedWord, caches, LONGEST_STRETCH + _STAGGER),
        rule_words=rule_words,
        profiles=table(kernel.Profile, transactions),
        sites=table(kernel.Site, OVERFLOW_SITES + SITES),
        aborted_by=lazy_zeros((transactions, transactions + 1), np.int64),
        journal=table(kernel.JournalEntry, options.journal_entries),
        trace=table(kernel.TraceEntry, options.trace_entries),
        generators=_generators(cores, options) if program.draws else np.zeros((0, 0), np.int64),
        printed=table(kernel.Printed, PRINTED_VALUES if program.pieces else 0),
    )


def _config(
    program: Program, machine: Machine, rules: CompiledRules | None, options: RunOptions, size: int
) -> Config:
    line_shift = machine.line_bytes.bit_length() - 1
    values = (
        asdict(machine) | timing(machine)._asdict() | vars(options) | design_values(options.design, rules)
    )
    values.update(
        line_shift=line_shift,
        **layout_values(machine.l1_bytes // machine.line_bytes, machine.l1_ways),
        copies_per_cache=machine.l1_bytes // machine.line_bytes + _SPARE_RECORDS,
        grain_shift=max(0, line_shift - 6),
        time_slice=machine.time_slice if len(program.entries) > machine.cores else 0,
        memory_bytes=size,
        log_lines=LOG_BYTES // machine.line_bytes,
        largest_window=program.largest_window,
        has_asides=(program.code["op"] == Op.ASIDE).any(),
        longest_turn=1 if program.peeks and len(program.entries) > 1 else NEVER,
        has_trace=options.trace_from != NEVER,
        journaling=options.journal_entries > 0,
        has_plain_hits=not (options.untimed or options.journal_entries),
    )
    config = table(Config, 1)[0]
    for name in values.keys() & config.dtype.names:
        config[name] = values[name]
    return config


def _copies(caches: int, config: Config) -> Any:
    """An empty way has tags of 0, which in the first set would match the address 0."""
    copies = table(kernel.Copy, 1 + caches * int(config.copies_per_cache))
    first_sets = copies[1:].reshape(caches, -1)[:, : config.l1_ways * config.way_stride : config.way_stride]
    first_sets["readable"] = first_sets["writable"] = NO_TAG
    return copies


def _call(config: Config, cores: Any, rule_words: NDArray[np.int64], transactions: int) -> Call:
    calls = table(Call, 1)
    call, config.call_address = calls[0], calls.ctypes.data
    call.cores, call.words = cores.ctypes.data, rule_words.ctypes.data
    call.core_count, call.transaction_count = len(cores), transactions
    return call


def _chip(threads: int, caches: int) -> Chip:
    chip = table(Chip, 1)[0]
    chip.running_cores, chip.traced_until = threads, NEVER
    chip.serial_tail = chip.lock_holder = chip.faulty_core = chip.calling_core = NOBODY
    chip.first_preempted, chip.last_preempted = caches if threads > caches else NOBODY, threads - 1
    return chip


def _draws(seed: int, stream: Stream, count: int) -> Any:
    return seed_sequence(seed, stream).generate_state(count, np.uint64).view(np.int64)


def _generators(cores: Any, options: RunOptions) -> NDArray[np.int64]:
    """CPython's state is a block of words that it has just generated, and how many of them it has used."""
    generators = [options.generator or thread_generator(options.seed, tid) for tid in range(len(cores))]
    states = np.array([each.getstate()[1] for each in generators], np.int64)
    cores["generated"], cores["draws"] = GENERATOR_WORDS, states[:, GENERATOR_WORDS]
    return states[:, :GENERATOR_WORDS].copy()


def _cores(program: Program, stacks: Sequence[range], config: Config, seed: int) -> Any:
    cores, index = table(kernel.Core, len(stacks)), np.arange(len(stacks))
    cores["index"], cores["pc"] = index, program.entries
    cores["window"] = cores["first_register"] = index * REGISTERS_PER_THREAD
    cores["stretch"] = LONGEST_STRETCH // 16
    cores["window_limit"] = cores["window"] + REGISTERS_PER_THREAD - MAX_WINDOW
    cores["stack_limit"] = [stack.start for stack in stacks]
    cores["first_log_line"] = (config.memory_bytes >> config.line_shift) + index * config.log_lines
    for name in ("timestamp", "next_interrupt", "slice_end", "overflows_at"):
        cores[name] = NEVER
    for name in ("waits_for", "next_in_serial_queue", "untraced_activity", "judged_under", "doomed_under"):
        cores[name] = NOBODY
    cores["random_stream"] = _draws(seed, Stream.BACKOFF, len(cores))
    cores["jitter_stream"] = _draws(seed, Stream.JITTER, len(cores))
    return cores


def _assign_caches(cores: Any, caches: int, lines: int, config: Config, seed: int) -> None:
    """The first threads start on the cores, whose timers are out of step, and the rest wait in order."""
    running, waiting, index = cores[:caches], cores[caches:], np.arange(caches)
    running["cache"], running["first_copy"], running["bit"] = (
        index,
        1 + index * config.copies_per_cache,
        1 << index,
    )
    running["first_marks"] = running["end_of_marks"] = 1 + index * (lines + _SPARE_RECORDS)
    if config.interrupt_period:
        running["next_interrupt"] = _draws(seed, Stream.INTERRUPTS, caches) % config.interrupt_period
    if config.time_slice:
        running["slice_end"] = _draws(seed, Stream.SLICES, caches) % config.time_slice + 1
    waiting["phase"], waiting["activity"] = Phase.PREEMPTED, Activity.INTERRUPT
    cores["next_preempted"] = [*range(1, len(cores)), NOBODY]


def first_turns(cores: Any, config: Config) -> Any:
    leaves = MAX_CORES
    turns, running = table(kernel.Turn, 2 * leaves), cores[cores["phase"] == Phase.RUNNING]
    keys, reaches = running["clock"] << CORE_BITS | running["index"], running["clock"] + config.probe_delay
    for name, idle, first in (("key", IDLE_KEY, keys), ("reach", NEVER, reaches)):
        column = turns[name]
        column[:] = idle
        column[leaves + running["cache"]] = first
        for node in range(leaves - 1, 0, -1):
            column[node] = min(column[2 * node], column[2 * node + 1])
    return turns
