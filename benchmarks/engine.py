"""Time the kernel, and its two yardsticks. Times are CPU seconds, the least of a few repeats."""

import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple
from unittest.mock import patch

import simpy

from simcore import Machine, Policy, Workload, resolve_threads
from simcore.kernel import driver
from simcore.kernel.build import RunOptions, build_state
from simcore.kernel.translator import tiering
from simcore.policies.presets import rules_of
from simcore.preparation import prepare
from simcore.readout.counts import counts
from simcore.rules.compiler.host_code import compile_rules
from simcore.settings import DEFAULT_CYCLE_LIMIT
from simcore.stm import Manager, Stm
from simcore.stm.runtime import Runtime

REPEATS = 5
BASELINE_PROCESSES = 31
_BASELINE_TICKS = 20_000
_LIMIT_CYCLES = 50_000_000  # untimed code cannot tally, so Radiosity would not stop early


class Speed(NamedTuple):
    seconds: float
    instructions: int
    requests: int
    turns: int = 0

    @property
    def instruction_rate(self) -> float:
        return self.instructions / self.seconds

    @property
    def request_rate(self) -> float:
        return self.requests / self.seconds


Trial = Callable[[], Speed]


def cpu_seconds(action: Callable[[], object]) -> float:
    started = time.process_time()
    action()
    return time.process_time() - started


def fastest(*trials: Trial) -> list[Speed]:
    """Each trial's best. They take turns, so that a slow spell of the host falls on all alike."""
    with patch.object(tiering, "COST", tiering.COST // 100):  # to translate in a few runs what a sweep would
        rounds = [[trial() for trial in trials] for _ in range(REPEATS)]
    return [min(speeds) for speeds in zip(*rounds, strict=True)]


def baseline() -> Speed:
    """SimPy's events for processes that only time out, whose rate bounds any simulator built on it."""

    def sleeper(delay: int) -> Iterator[Any]:
        while True:
            yield environment.timeout(delay)

    environment, delays = simpy.Environment(), range(1, BASELINE_PROCESSES + 1)
    for delay in delays:
        environment.process(sleeper(delay))
    events = sum((_BASELINE_TICKS - 1) // delay + 1 for delay in delays)
    return Speed(cpu_seconds(lambda: environment.run(_BASELINE_TICKS)), 0, events)


def simulation(
    workload: Workload,
    policy: Policy | Manager,
    machine: Machine,
    threads: int | None = None,
    diagnosing: bool = True,
) -> Trial:
    options = RunOptions(last_cycle=workload.fixed_duration() or DEFAULT_CYCLE_LIMIT, diagnosing=diagnosing)
    threads = resolve_threads(workload, machine, threads, policy)
    return partial(_run, workload, policy, machine, threads, options)


def limit(workload: Workload, policy: Policy | Manager, machine: Machine) -> Trial:
    """The same program, on one thread, with the memory system bypassed."""
    options = RunOptions(last_cycle=workload.fixed_duration() or _LIMIT_CYCLES, untimed=True)
    return partial(_run, workload, policy, replace(machine, l1_latency=1), 1, options)


def _run(
    workload: Workload, policy: Policy | Manager, machine: Machine, threads: int, options: RunOptions
) -> Speed:
    prepared = prepare(workload, threads, 0, machine.line_bytes, Runtime.of(workload, policy, Stm()))
    rules = compile_rules(rules_of(policy)) if isinstance(policy, Policy) else None
    state = build_state(prepared.program, prepared.memory.used(), prepared.stacks, machine, rules, options)
    driver.load_kernel(state)
    seconds = cpu_seconds(lambda: driver.run(state))
    totals = counts(state, prepared.program, in_software=False)
    return Speed(seconds, totals["instructions"], totals["memory_requests"], int(state.chip.turns_taken))
