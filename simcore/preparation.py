"""Set a workload up and compile it, once for all the policies and machines that will run it."""

import copy
import threading
from collections import OrderedDict
from dataclasses import dataclass
from types import FunctionType

import numpy as np
from numpy.typing import NDArray

from simcore.errors import CompileError
from simcore.guest.compiler import Entry, compile_program
from simcore.guest.isa import Op, Program
from simcore.guest.memory import STACK_BYTES, Memory
from simcore.guest.snapshot import Definitions, Snapshot
from simcore.randomness import Stream, seed_sequence, seeded_random
from simcore.readout.names import LineNames
from simcore.stm.manager import Manager
from simcore.stm.objects import ObjectWorkload
from simcore.stm.program_cache import ProgramCache
from simcore.stm.runtime import Runtime
from simcore.workload import Setup, Workload

_DEFINITIONS_KEPT = 64


@dataclass(frozen=True)
class Prepared:
    parameters: Snapshot | None  # None if they cannot be compared, so that it is never reused
    definitions: Definitions | None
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
    def __init__(self) -> None:
        self.prepared: Prepared | None = None
        self.programs = ProgramCache()
        self._definitions: OrderedDict[object, Definitions] = OrderedDict()

    def made_from(self, parameters: Snapshot | None) -> Prepared | None:
        prepared = self.prepared
        if prepared and prepared.definitions and prepared.parameters == parameters:
            return None if prepared.definitions.have_changed() else prepared
        return None

    def definitions(self, code: tuple[object, ...]) -> Definitions:
        """The same object for as long as nothing that the code can reach is redefined, as in a notebook."""
        known = self._definitions.pop(code, None)
        self._definitions[code] = known if known and not known.have_changed() else Definitions(code)
        if len(self._definitions) > _DEFINITIONS_KEPT:
            self._definitions.popitem(last=False)
        return self._definitions[code]


_latest = _Latest()


def prepare(
    workload: Workload,
    threads: int,
    seed: int,
    line_bytes: int,
    runtime: Runtime = Runtime(),  # noqa: B008  (frozen)
) -> Prepared:
    """The workload, with its memory as the timed region finds it."""
    parameters = Snapshot.of((workload, threads, seed, line_bytes, runtime))
    if prepared := _latest.made_from(parameters):
        prepared.reset_memory()
        return prepared
    _latest.prepared = None  # so that two are never in memory at once
    _latest.prepared = _prepare(copy.deepcopy(workload), threads, seed, line_bytes, runtime, parameters)
    return _latest.prepared


def _prepare(
    workload: Workload,
    threads: int,
    seed: int,
    line_bytes: int,
    runtime: Runtime,
    parameters: Snapshot | None,
) -> Prepared:
    memory = Memory(line_bytes)
    rng = np.random.Generator(np.random.PCG64(seed_sequence(seed, Stream.WORKLOAD)))
    setup = Setup(memory, threads, seed, rng)
    with memory.activate(), seeded_random(seed, "setup"):
        if isinstance(workload, ObjectWorkload):
            workload.objects = runtime.objects(setup, workload.limits())
        workload.setup(setup)
        image = memory.bytes[: memory.end].copy()
        definitions = _latest.definitions(parameters.code) if parameters else None
        if isinstance(workload, ObjectWorkload):
            workload.objects.reserve()
            # Its runs are short and many, so compiling for each would take much of their time.
            program = _latest.programs.get(workload, threads, definitions, _compile)
        else:
            program = _compile(workload, threads)
    if runtime.manager and program.draws:
        _refuse_draws_by(runtime.manager, program)
    bottoms = [memory.allocate(STACK_BYTES, align=4096) for _ in range(threads)]
    stacks = tuple(range(bottom, bottom + STACK_BYTES) for bottom in bottoms)
    return Prepared(
        parameters, definitions, workload, memory, image, stacks, program, LineNames(workload, memory)
    )


def _refuse_draws_by(manager: Manager, program: Program) -> None:
    """They would shift the workload's draws, and an abort would make the manager repeat its choices."""
    members = (
        each for owner in (*type(manager).__mro__, *manager.record.__mro__) for each in vars(owner).values()
    )
    codes = [each.__code__ for each in members if isinstance(each, FunctionType)]
    lines = {(code.co_filename, line) for code in codes for _, _, line in code.co_lines()}
    for pc in np.flatnonzero(program.code["op"] == Op.RANDOM).tolist():
        file, line, _ = program.sources[pc]
        if (file, line) in lines:
            raise CompileError(f"{file}:{line}: random is the workload's; a manager uses me.random_below(n)")


def _compile(workload: Workload, threads: int) -> Program:
    return compile_program([Entry(workload.thread_function(tid), (tid,)) for tid in range(threads)])[0]
