"""Contention: long transactions of blind reads and writes, which all start on one small array."""

import itertools
import math
from collections import defaultdict
from dataclasses import dataclass
from types import SimpleNamespace
from typing import Literal

from simcore import SettingError, Setup, Workload, expect, require_choice, require_range
from simcore.guest import Array, Inline, Struct, f64, field, i32, transaction
from workloads.lib.words import PaddedWord

TABLE_ENTRIES = 512


class Phase(Struct):
    read_share: f64
    elements: Array[Inline[PaddedWord]]
    length: i32
    accesses: i32


class Uniforms(Struct):
    """The cursor is in memory, so it rolls back and a retry repeats its accesses."""

    table: Array[f64] = field(length=TABLE_ENTRIES)
    cursor: i32

    def draw(self) -> float:
        cursor = self.cursor
        self.cursor = (cursor + 1) % TABLE_ENTRIES
        return self.table[cursor]


@dataclass
class Contention(Workload):
    ops: int = 1024
    small_elements: int = 1
    big_elements: int = 1024
    size: int = 64
    phase_shares: tuple[float, ...] = (0.1, 0.8, 0.1)
    phase_arrays: tuple[Literal["small", "big"], ...] = ("small", "big", "big")
    phase_reads: tuple[float, ...] = (0.1, 0.9, 0.9)
    duty_cycle: float = 0.5

    suite = "GEMS"

    def __post_init__(self) -> None:
        require_range(self, "ops", 0, 10_000_000)
        for key in ("small_elements", "big_elements"):
            require_range(self, key, 1, 1_000_000)
        require_range(self, "size", 1, 10_000)
        require_range(self, "duty_cycle", 0.01, 1.0)
        if not len(self.phase_shares) == len(self.phase_arrays) == len(self.phase_reads):
            raise SettingError("phase_shares", "must be as long as phase_arrays and phase_reads")
        for share, array, reads in zip(self.phase_shares, self.phase_arrays, self.phase_reads, strict=True):
            phase = SimpleNamespace(phase_shares=share, phase_arrays=array, phase_reads=reads)
            require_range(phase, "phase_shares", 0.0, 1.0)
            require_choice(phase, "phase_arrays", ("small", "big"))
            require_range(phase, "phase_reads", 0.0, 1.0)

    def setup(self, setup: Setup) -> None:
        memory, self.share = setup.memory, self.ops // setup.threads
        lengths = {"small": self.small_elements, "big": self.big_elements}
        arrays = {
            name: memory.array(Inline[PaddedWord], length, alone=True) for name, length in lengths.items()
        }
        self.elements = [arrays[name][index] for name in arrays for index in range(lengths[name])]
        self.most_idle_writes = 2 * self.size * (1 - self.duty_cycle) / self.duty_cycle
        self.idle_array = memory.array(Inline[PaddedWord], math.ceil(self.most_idle_writes), alone=True)

        self.phase_count = len(self.phase_shares)
        self.phases = memory.array(Inline[Phase], self.phase_count, alone=True)
        for index, name in enumerate(self.phase_arrays):
            phase = self.phases[index]
            phase.elements, phase.length = arrays[name], lengths[name]
            phase.read_share = self.phase_reads[index]
            phase.accesses = math.ceil(round(self.phase_shares[index] * self.size, 9))

        self.uniforms = memory.array(Uniforms, setup.threads, alone=True)
        self.writers: dict[PaddedWord, set[int]] = defaultdict(set)
        for tid in range(setup.threads):
            self.uniforms[tid] = memory.new(Uniforms, alone=True)
            table = memory.view(self.uniforms[tid].table, TABLE_ENTRIES)
            table[:] = setup.rng.random(TABLE_ENTRIES)
            self._foresee_writes(tid, table.tolist())

    def thread(self, tid: int) -> None:
        uniforms = self.uniforms[tid]
        for mark in range(tid * self.share + 1, (tid + 1) * self.share + 1):
            with transaction("access"):
                for index in range(self.phase_count):
                    _run_phase(self.phases[index], uniforms, mark)
            for index in range(int(uniforms.draw() * self.most_idle_writes)):
                self.idle_array[index].value = mark

    def check(self) -> None:
        for element in self.elements:
            expect(
                element.value in self.writers.get(element, {0}), "an element holds what no transaction wrote"
            )

    def _foresee_writes(self, tid: int, table: list[float]) -> None:
        """Keep only the thread's last write to each element, since no earlier one can survive."""
        draw, last_marks = itertools.cycle(table).__next__, {}
        stored = (self.phases[index] for index in range(self.phase_count))
        phases = [(each.accesses, each.read_share, each.elements, each.length) for each in stored]
        for mark in range(tid * self.share + 1, (tid + 1) * self.share + 1):
            for accesses, read_share, elements, length in phases:
                for _ in range(accesses):
                    kind, place = draw(), draw()
                    if kind >= read_share:
                        last_marks[elements[int(place * length)]] = mark
            draw()
        for element, mark in last_marks.items():
            self.writers[element].add(mark)


def _run_phase(phase: Phase, uniforms: Uniforms, mark: int) -> int:
    done = seen = 0
    while done < phase.accesses:
        reads = uniforms.draw() < phase.read_share
        element = phase.elements[int(uniforms.draw() * phase.length)]
        if reads:
            seen = element.value
        else:
            element.value = mark
        done += 1
    return seen
