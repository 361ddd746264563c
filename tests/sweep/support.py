"""What the pipeline's tests share: drivers in this process and in their own, and a workload to steer."""

import os
import shutil
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import psutil
import pyarrow.parquet as pq

import sweep
from sweep.config.compose import compose
from sweep.plan import make_plan

TINY = ["workload=deque", "workload.deque.ops=8", "threads=2"]
PATIENCE = 180  # a bound on waits, with room to compile the kernel on a busy machine


def plan_of(*overrides, config_dir=None, multirun=False):
    folders = [Path(config_dir).resolve()] if config_dir else []
    return make_plan(compose(overrides, folders, multirun), folders)


def rows(out):
    """The store's rows without the one column that depends on the host, as a plain reader counts them."""
    table = sweep.load(out)
    assert len(pq.read_table(Path(out) / "runs")) == len(table)
    return table.drop_columns("host_seconds").to_pylist()


def with_later_fields(table):
    """An old file's rows, with a null for each field that a nested column has gained since."""
    found = table.to_pylist()
    for spot in (spot for row in found for spot in row["hot_spots"] or ()):
        spot["signature_conflicts"] = None
    return found


def write(path, content):
    path = Path(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def wait_for(condition):
    deadline = time.monotonic() + PATIENCE
    while not (found := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.05)
    return found


def still_running(processes):
    alive = []
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            if process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                alive.append(process)
    return alive


class Steering:
    """A user's config dir with the workload of probe.py, and the folder that steers it."""

    def __init__(self, root):
        self.folder = root / "steering"
        self.folder.mkdir()
        self.config_dir = root / "mine"
        yaml = f"probe:\n  program: probe.py:Probe\n  folder: {self.folder}\n  file: input.txt\n"
        write(self.config_dir / "workload/probe.yaml", yaml)
        write(self.config_dir / "input.txt", "expected\n")
        shutil.copy(Path(__file__).with_name("probe.py"), self.config_dir)

    def sweep(self, steps):
        axes = f"+axes={{workload.probe.step:{list(range(steps))}}}"
        return ["--config-dir", str(self.config_dir), "workload=probe", "threads=2", axes]

    def order(self, *names):
        for name in names:
            (self.folder / name).touch()

    def clear(self):
        for pattern in ("hold-*", "crash-*", "raise-*", "hang-*", "log"):
            for path in self.folder.glob(pattern):
                path.unlink()

    def holders(self, step="*"):
        """The ids of the processes that have been held."""
        return {int(path.name.split("-")[-1]) for path in self.folder.glob(f"held-{step}-*")}

    def steps_run(self):
        log = self.folder / "log"
        return sorted(map(int, log.read_text().split())) if log.exists() else []


class Driver:
    """`python -m sweep` in a process of its own."""

    def __init__(self, arguments, log, environment, draws=True):
        program = ["-m", "sweep"] if draws else ["-P", Path(__file__).with_name("undrawn.py")]
        self._log = log
        with open(log, "w") as file:
            self.process = subprocess.Popen(
                [sys.executable, *program, *arguments],
                stdout=file,
                stderr=subprocess.STDOUT,
                env=os.environ | environment,
                start_new_session=True,
                # Tests that run in a shell's background ignore Ctrl-C, and the driver would inherit that.
                preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
            )

    @property
    def output(self):
        return self._log.read_text()

    def until(self, condition):
        def met():
            ended = self.process.poll() is not None
            found = condition()
            assert found or not ended, self.output
            return found

        return wait_for(met)

    def family(self):
        driver = psutil.Process(self.process.pid)
        return [driver, *driver.children(recursive=True)]

    def finish(self):
        return self.process.wait(PATIENCE)
