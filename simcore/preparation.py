"""Set a workload up and compile it, once for all the policies and machines that will run it."""

import copy
import threading
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from simcore.guest.compiler import Entry, compile_program
from simcore.guest.isa import Program
from simcore.guest.memory import STACK_BYTES, Memory
from simcore.randomness import Stream, seed_sequence
from simcore.readout.names import LineNames
from simcore.workload import Setup, Workload


@dataclass(frozen=True)
class Prepared:
    recipe: tuple[Any, ...]
    workload: Workload  # a copy, after its set-up
    memory: Memory
    image: NDArray[np.uint8]  # the memory as set-up left it, below the stacks
    stacks: tuple[range, ...]
    program: Program
    line_names: LineNames

    def reset_memory(self) -> None:
        """Undo the last run, and whatever its check allocated."""
        self.memory.bytes[: len(self.image)] = self.image
        self.memory.bytes[len(self.image) : self.memory.end] = 0
        self.memory.end = self.stacks[-1].stop


class _Latest(threading.local):
    prepared: Prepared | None = None


_latest = _Latest()


def prepare(workload: Workload, threads: int, seed: int, line_bytes: int) -> Prepared:
    """The workload, with its memory as the timed region finds it."""
    recipe = (workload, threads, seed, line_bytes)
    if _latest.prepared and _latest.prepared.recipe == recipe:
        _latest.prepared.reset_memory()
    else:
        _latest.prepared = None  # so that two are never in memory at once
        _latest.prepared = _prepare(copy.deepcopy(workload), threads, seed, line_bytes)
    return _latest.prepared


def _prepare(parameters: Workload, threads: int, seed: int, line_bytes: int) -> Prepared:
    workload, memory = copy.deepcopy(parameters), Memory(line_bytes)
    rng = np.random.Generator(np.random.PCG64(seed_sequence(seed, Stream.WORKLOAD)))
    with memory.activate():
        workload.setup(Setup(memory, threads, seed, rng))
    image = memory.bytes[: memory.end].copy()
    bottoms = [memory.allocate(STACK_BYTES, align=4096) for _ in range(threads)]
    program, _ = compile_program([Entry(workload.thread_function(tid), (tid,)) for tid in range(threads)])
    stacks = tuple(range(bottom, bottom + STACK_BYTES) for bottom in bottoms)
    return Prepared(
        (parameters, threads, seed, line_bytes),
        workload,
        memory,
        image,
        stacks,
        program,
        LineNames(workload, memory),
    )
