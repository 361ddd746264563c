"""Run this checkout and another commit of it in turns, each in a process of its own."""

import json
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from benchmarks.pipeline import users_environment

CHECKOUT = Path(__file__).parent.parent
WORKLOADS = (
    "btree contention deque prioque slist barnes cholesky radiosity raytrace genome kmeans vacation".split()
)
# It answers each line of overrides with the fields of `Timed`.
_SERVER = """
import json, pathlib, simcore, sys, time
simcore.compile_kernel()
time.perf_counter = time.process_time
from sweep.config.compose import compose
from sweep.execute.dispatcher import task_of
from sweep.execute.runner import Runner
from sweep.plan import make_plan
folders = [pathlib.Path(sys.argv[1])]
for line in sys.stdin:
    plan = make_plan(compose(line.split(), folders, False), folders)
    outcome = Runner(plan.inputs).run(task_of(plan.runs[0]))
    print(json.dumps([outcome[name] for name in ("cycles", "memory_requests", "host_seconds")]), flush=True)
"""


class Timed(NamedTuple):
    cycles: int
    requests: int
    seconds: float  # of CPU, in the kernel


class Engine:
    """One version of the code, in a process of its own."""

    def __init__(self, source: Path, folder: Path) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-c", _SERVER, folder],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            cwd=source,
            env=users_environment() | {"PYTHONPATH": str(source)},
            text=True,
        )

    def run(self, workload: str, policy: str, more: str = "") -> Timed:
        assert self._process.stdin and self._process.stdout
        print(f"workload={workload} policy={policy} {more}", file=self._process.stdin, flush=True)
        return Timed(*json.loads(self._process.stdout.readline()))


@contextmanager
def checked_out(revision: str) -> Iterator[Path]:
    archive = subprocess.check_output(["git", "archive", revision], cwd=CHECKOUT)
    with tempfile.TemporaryDirectory() as source:
        subprocess.run(["tar", "-x", "-C", source], input=archive, check=True)
        yield Path(source)
