"""Run this checkout and another commit of it in turns, each in a process of its own."""

import json
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple

from benchmarks.pipeline import users_environment
from benchmarks.shipped import module_and_class

CHECKOUT = Path(__file__).parent.parent
REPEATS = 5
_WARM_SECONDS = 2.5  # in the kernel, after which a sweep's program has been translated
# It answers each line with the fields of `Timed`, and uses only what every release has.
_SERVER = """
import importlib, json, sys, time
import simcore
from simcore.stm.managers.karma import Karma
time.perf_counter = time.process_time
for line in sys.stdin:
    (module, kind), parameters, policy, machine, threads = json.loads(line)
    for key in {"serialize", "signature"} & set(policy or ()):
        policy[key] = getattr(simcore, key.title())(**policy[key])
    machine = {key: machine[key] for key in machine if hasattr(simcore.Machine(), key)}
    result = simcore.simulate(
        getattr(importlib.import_module(module), kind)(**parameters),
        Karma() if policy is None else simcore.Policy(**policy),
        simcore.Machine(**machine),
        threads=threads,
    )
    assert result.status == "ok", result.message
    print(json.dumps([result.memory_requests, result.host_seconds]), flush=True)
"""


class Case(NamedTuple):
    workload: str
    policy: dict[str, Any] | None  # None is DSTM's Karma
    parameters: dict[str, Any] = {}  # noqa: RUF012
    machine: dict[str, Any] = {}  # noqa: RUF012
    threads: int | None = None


class Timed(NamedTuple):
    requests: int
    seconds: float  # of CPU, in the kernel and its translator

    @property
    def rate(self) -> float:
        return self.requests / self.seconds


class Engine:
    """One version of the code."""

    def __init__(self, source: Path, **environment: str) -> None:
        self.source = source
        self.environment = users_environment() | {"PYTHONPATH": str(source)} | environment
        self._process = subprocess.Popen(
            [sys.executable, "-c", _SERVER],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            cwd=source,
            env=self.environment,
            text=True,
        )

    def run(self, case: Case) -> Timed:
        assert self._process.stdin and self._process.stdout
        order = module_and_class(case.workload), case.parameters, case.policy, case.machine, case.threads
        print(json.dumps(order), file=self._process.stdin, flush=True)
        return Timed(*json.loads(self._process.stdout.readline()))

    def warm(self, case: Case) -> None:
        seconds = 0.0
        while seconds < _WARM_SECONDS:
            seconds += self.run(case).seconds


def ratios_to_first(trials: Sequence[tuple[Engine, Case]]) -> list[float]:
    """Of requests a second: for each of the others, the median over a few rounds in which all take turns."""
    rounds = [[engine.run(case).rate for engine, case in trials] for _ in range(REPEATS)]
    return [median(rates[place] / rates[0] for rates in rounds) for place in range(1, len(trials))]


@contextmanager
def checked_out(revision: str) -> Iterator[Path]:
    archive = subprocess.check_output(["git", "archive", revision], cwd=CHECKOUT)
    with tempfile.TemporaryDirectory() as source:
        subprocess.run(["tar", "-x", "-C", source], input=archive, check=True)
        yield Path(source)
