"""Allocate the state of one run, with every core about to start."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from simcore.guest.isa import MAX_WINDOW, STACK_POINTER, Program
from simcore.guest.memory import Memory
from simcore.guest.pointers import round_up
from simcore.lazy_memory import lazy_zeros
from simcore.machine.records import table
from simcore.machine.scheduler import IDLE_KEY
from simcore.machine.state import (
    NEVER,
    NOBODY,
    Chip,
    Config,
    Core,
    EnemyRecord,
    JournalEntry,
    Learned,
    Line,
    MagicWait,
    Prediction,
    Profile,
    Resolution,
    State,
    TraceEntry,
    Turn,
)
from simcore.randomness import Stream, seed_sequence
from simcore.settings import Machine, Policy

# The odd amount keeps the threads' windows in different sets of the host's cache.
REGISTERS_PER_THREAD = 65_536 + 136
LOG_BYTES = 1 << 16  # a longer log wraps round, which matters only to its footprint


def build_state(
    program: Program,
    memory: Memory,
    stacks: Sequence[range],
    machine: Machine,
    policy: Policy,
    *,
    seed: int = 0,
    untimed: bool = False,
    journal_entries: int = 0,
    trace_entries: int = 0,
) -> State:
    """The run works on `memory` in place."""
    threads, transactions = len(program.entries), len(program.transactions)
    image = memory.bytes[: round_up(memory.end, machine.line_bytes)]
    config = _config(machine, policy, len(image), untimed, journal_entries > 0)
    lines = 0 if untimed else len(image) // machine.line_bytes + threads * config.log_lines
    registers = lazy_zeros(threads * REGISTERS_PER_THREAD, np.int64)
    cores = _cores(program, stacks, config, seed)
    registers[cores["window"] + STACK_POINTER] = [stack.stop for stack in stacks]
    return State(
        config=config,
        chip=_chip(threads),
        code=program.code,
        cores=cores,
        turns=_first_turns(threads, config),
        registers=registers,
        float_registers=registers.view(np.float64),
        checkpoints=lazy_zeros((threads, MAX_WINDOW), np.int64),
        words=image.view(np.int64),
        singles=image.view(np.float32),
        logged_words=lazy_zeros(len(image) // 8, np.int64),
        lines=table(Line, lines),
        l1_tags=lazy_zeros((threads, *_sets_and_ways(machine, machine.l1_bytes, machine.l1_ways)), np.int32),
        l1_last_use=lazy_zeros((threads, lines), np.int64),
        l2_tags=lazy_zeros(_sets_and_ways(machine, machine.l2_bytes, machine.l2_ways), np.int32),
        read_sets=lazy_zeros((threads, lines), np.int32),
        enemies=table(EnemyRecord, threads, threads),
        learned=table(Learned, threads, transactions),
        predictions=table(Prediction, threads, policy.predictor_entries),
        profiles=table(Profile, transactions),
        journal=table(JournalEntry, journal_entries),
        trace=table(TraceEntry, trace_entries),
    )


def _sets_and_ways(machine: Machine, size: int, ways: int) -> tuple[int, int]:
    return size // machine.line_bytes // ways, ways


def _config(machine: Machine, policy: Policy, memory_bytes: int, untimed: bool, journaling: bool) -> Config:
    values = asdict(machine) | asdict(policy) | (asdict(policy.serialize) if policy.serialize else {})
    values.update(
        line_shift=machine.line_bytes.bit_length() - 1,
        unblock_latency=machine.link_latency if machine.unblock_latency is None else machine.unblock_latency,
        probe_delay=machine.link_latency + machine.l2_latency + machine.link_latency,
        memory_bytes=memory_bytes,
        log_lines=LOG_BYTES // machine.line_bytes,
        resolution=Resolution[policy.resolution.upper()],
        aborts_holders=policy.resolution in ("timestamp", "hybrid"),
        magic_wait=MagicWait[policy.magic_wait.upper()],
        untimed=untimed,
        journaling=journaling,
    )
    config = table(Config, 1)[0]
    for name in values.keys() & config.dtype.names:
        config[name] = values[name]
    return config


def _chip(threads: int) -> Chip:
    chip = table(Chip, 1)[0]
    chip.running_cores, chip.serial_tail, chip.faulty_core = threads, NOBODY, NOBODY
    return chip


def _cores(program: Program, stacks: Sequence[range], config: Config, seed: int) -> Any:
    def draws(stream: Stream) -> Any:
        return seed_sequence(seed, stream).generate_state(len(stacks), np.uint64).view(np.int64)

    cores, index = table(Core, len(stacks)), np.arange(len(stacks))
    cores["index"], cores["bit"], cores["pc"] = index, 1 << index, program.entries
    cores["window"] = index * REGISTERS_PER_THREAD
    cores["window_limit"] = cores["window"] + REGISTERS_PER_THREAD - MAX_WINDOW
    cores["stack_limit"] = [stack.start for stack in stacks]
    cores["first_log_line"] = (config.memory_bytes >> config.line_shift) + index * config.log_lines
    cores["timestamp"] = NEVER
    for name in ("waits_for", "next_in_serial_queue", "first_open_prediction"):
        cores[name] = NOBODY
    cores["backoff_stream"], cores["jitter_stream"] = draws(Stream.BACKOFF), draws(Stream.JITTER)
    period = config.interrupt_period
    cores["next_interrupt"] = draws(Stream.INTERRUPTS) % period if period else NEVER
    return cores


def _first_turns(threads: int, config: Config) -> Any:
    leaves = 1 << (threads - 1).bit_length()
    turns = table(Turn, 2 * leaves)
    for name, idle, first in (("key", IDLE_KEY, np.arange(threads)), ("reach", NEVER, config.probe_delay)):
        column = turns[name]
        column[:] = idle
        column[leaves : leaves + threads] = first  # at cycle 0 a key is the core's index
        for node in range(leaves - 1, 0, -1):
            column[node] = min(column[2 * node], column[2 * node + 1])
    return turns
