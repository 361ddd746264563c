"""The ways to run guest code. The kernel is imported late, because Numba takes a second to load."""

import time
from collections.abc import Callable
from types import SimpleNamespace
from typing import Any, ParamSpec, TypeVar

from simcore.errors import SettingError, UserError, WrongAnswer
from simcore.guest.compiler import Entry, compile_program, decode_result
from simcore.guest.isa import FIRST_ARGUMENT, STACK_ALIGNMENT
from simcore.guest.memory import Memory, active_memory
from simcore.preparation import Prepared, prepare
from simcore.result import Result, Status
from simcore.settings import DEFAULT_CYCLE_LIMIT, MAX_CYCLES, Machine, Policy, require_range
from simcore.workload import Workload

P = ParamSpec("P")
R = TypeVar("R")

MAX_TRACE_EVENTS = 1_000_000
MAX_UNTIMED_CYCLES = 50_000_000_000


def simulate(
    workload: Workload,
    policy: Policy = Policy(),  # noqa: B008  (frozen)
    machine: Machine = Machine(),  # noqa: B008
    *,
    threads: int | None = None,
    seed: int = 0,
    check: bool = False,
    trace: bool = False,
    cycle_limit: int = DEFAULT_CYCLE_LIMIT,
) -> Result:
    """Do one run. Its numbers depend on these arguments alone, and not on `check` or `trace`.

    `check` also verifies that the run is serialisable, and `trace` keeps its first events. A fault in the
    guest, a deadlock, the cycle limit or a wrong answer is reported in the result's status and message.
    """
    from simcore.machine import build, driver, readout
    from simcore.serializability import JOURNAL_ENTRIES, Replay

    options = SimpleNamespace(seed=seed, cycle_limit=cycle_limit)
    require_range(options, "seed", 0, 2**63 - 1)
    require_range(options, "cycle_limit", 1, MAX_CYCLES)
    prepared = prepare(workload, resolve_threads(workload, machine, threads), seed, machine.line_bytes)
    state = build.build_state(
        prepared.program,
        prepared.memory,
        prepared.stacks,
        machine,
        policy,
        seed=seed,
        journal_entries=JOURNAL_ENTRIES if check else 0,
        trace_entries=MAX_TRACE_EVENTS if trace else 0,
    )
    replay = Replay(state) if check else None
    driver.load_kernel(state)
    started = time.perf_counter()
    next_cycle = driver.run(state, cycle_limit, replay.catch_up if replay else None)
    host_seconds = time.perf_counter() - started
    status, message = driver.outcome(state, prepared.program, next_cycle, cycle_limit)
    if status == "ok":
        status, message = _verdict(prepared, replay.verify if replay else None)
    measured = readout.measurements(state, prepared.program)
    return Result(status=status, message=message, host_seconds=host_seconds, **measured)


def resolve_threads(workload: Workload, machine: Machine, threads: int | None = None) -> int:
    """The number of threads that a run will have."""
    fixed = workload.fixed_threads()
    if threads is None:
        threads = fixed or workload.default_threads
    require_range(SimpleNamespace(threads=threads), "threads", 1, 1_000_000)
    if fixed not in (None, threads):
        raise SettingError("threads", f"this workload has exactly {fixed} threads, not {threads}")
    if threads > machine.cores:
        raise SettingError(
            "threads", f"{threads} threads need as many cores, and machine.cores is {machine.cores}"
        )
    return threads


def run_untimed(function: Callable[P, R], *arguments: P.args, **keywords: P.kwargs) -> R:
    """Call a guest function from `setup` or `check` as CPython would, but compiled: for long computations."""
    from simcore.machine import build, driver

    if keywords:
        raise TypeError("run_untimed passes arguments by position only")
    memory = active_memory()
    program, (result_type,) = compile_program([Entry(function, arguments)])
    stack = range(memory.untimed_stack, memory.untimed_stack_pointer & -STACK_ALIGNMENT)
    state = build.build_state(program, memory, [stack], Machine(l1_latency=1), Policy(), untimed=True)
    status, message = driver.outcome(
        state, program, driver.run(state, MAX_UNTIMED_CYCLES), MAX_UNTIMED_CYCLES
    )
    if status != "ok":
        raise UserError(f"in untimed code, {message}")
    result: Any = decode_result(result_type, iter(state.registers[FIRST_ARGUMENT:]), memory)
    return result


def compile_kernel() -> None:
    """Compile the kernel, or load it from the cache, now rather than in the first run."""
    with Memory().activate():
        run_untimed(_nothing)


def _nothing() -> None:
    pass


def _verdict(prepared: Prepared, verify_replay: Callable[[], None] | None) -> tuple[Status, str]:
    try:
        if verify_replay:
            verify_replay()
        with prepared.memory.activate():
            prepared.workload.check()
    except WrongAnswer as error:
        return "failed", f"wrong answer: {error}"
    return "ok", ""
