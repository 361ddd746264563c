"""Time the kernel, and its two yardsticks. Times are CPU seconds, the least of a few repeats."""

import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import simpy

from simcore import Machine, Policy, Workload, resolve_threads
from simcore.machine import driver
from simcore.machine.build import RunOptions, build_state
from simcore.preparation import prepare
from simcore.readout.counts import counts
from simcore.settings import DEFAULT_CYCLE_LIMIT
from simcore.stm import Manager, Stm
from simcore.stm.runtime import Runtime

REPEATS = 3
BASELINE_PROCESSES = 31
_BASELINE_EVENTS = 100_000
_LIMIT_CYCLES = 100_000_000  # untimed code cannot tally, so Radiosity would not stop early


class Speed(NamedTuple):
    seconds: float
    instructions: int
    requests: int

    @property
    def instruction_rate(self) -> float:
        return self.instructions / self.seconds

    @property
    def request_rate(self) -> float:
        return self.requests / self.seconds


def cpu_seconds(action: Callable[[], object]) -> float:
    started = time.process_time()
    action()
    return time.process_time() - started


def baseline_rate() -> float:
    """SimPy's events a second for processes that only time out, which bounds any simulator built on it."""

    def sleeper(delay: int) -> Iterator[Any]:
        while True:
            yield environment.timeout(delay)

    environment = simpy.Environment()
    for delay in range(1, BASELINE_PROCESSES + 1):
        environment.process(sleeper(delay))
    events_per_tick = sum(1 / delay for delay in range(1, BASELINE_PROCESSES + 1))
    ticks = _BASELINE_EVENTS / events_per_tick
    seconds = min(cpu_seconds(lambda: environment.run(environment.now + ticks)) for _ in range(REPEATS))
    return _BASELINE_EVENTS / seconds


def simulated(
    workload: Workload,
    policy: Policy | Manager,
    machine: Machine,
    threads: int | None = None,
    diagnosing: bool = True,
) -> Speed:
    options = RunOptions(last_cycle=workload.fixed_duration() or DEFAULT_CYCLE_LIMIT, diagnosing=diagnosing)
    return _fastest(workload, policy, machine, resolve_threads(workload, machine, threads, policy), options)


def limit(workload: Workload, policy: Policy | Manager, machine: Machine) -> Speed:
    """The same interpreter and program, on one thread, with the memory system bypassed."""
    options = RunOptions(last_cycle=workload.fixed_duration() or _LIMIT_CYCLES, untimed=True)
    return _fastest(workload, policy, replace(machine, l1_latency=1), 1, options)


def _fastest(
    workload: Workload, policy: Policy | Manager, machine: Machine, threads: int, options: RunOptions
) -> Speed:
    def once() -> Speed:
        prepared = prepare(workload, threads, 0, machine.line_bytes, Runtime.of(workload, policy, Stm()))
        hardware_policy = policy if isinstance(policy, Policy) else None
        state = build_state(
            prepared.program, prepared.memory, prepared.stacks, machine, hardware_policy, options
        )
        driver.load_kernel(state)
        seconds = cpu_seconds(lambda: driver.run(state))
        totals = counts(state, prepared.program)
        return Speed(seconds, totals["instructions"], totals["memory_requests"])

    return min(once() for _ in range(REPEATS))
