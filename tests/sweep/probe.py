"""A tiny workload that a test steers with files: hold-3, crash-3 and the like act on the run of step 3."""

import fcntl
import os
import signal
import time
from dataclasses import dataclass
from pathlib import Path

from simcore import InputFile, expect
from simcore.guest import transaction
from workloads.gems.deque import Deque


@dataclass
class Probe(Deque):
    step: int = 0
    folder: str = ""
    file: InputFile | None = None

    def __post_init__(self):
        if self.file and self.file.text() != "expected\n":
            raise self.file.error(1, "is not what was expected")

    def setup(self, setup):
        folder = Path(self.folder)
        if (folder / f"deaf-{self.step}").exists():  # as if stuck in a C library
            signal.signal(signal.SIGALRM, signal.SIG_IGN)
        while (folder / f"hang-{self.step}").exists():
            time.sleep(0.05)
        if (folder / "large").exists():
            self._die_unless_alone(folder)
        super().setup(setup)

    def _die_unless_alone(self, folder):
        """Only one fits in memory. The first keeps it until the other has been killed twice."""
        with open(folder / "memory", "w") as memory:
            try:
                fcntl.flock(memory, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except OSError:
                (folder / f"killed-{os.getpid()}").touch()
                os.kill(os.getpid(), signal.SIGKILL)
            while len(list(folder.glob("killed-*"))) < 2:
                time.sleep(0.05)
            time.sleep(0.5)

    def thread(self, tid: int) -> None:
        with transaction("probe"):
            self.counter.value += self.step

    def check(self):
        expect(self.counter.value == self.step * self.threads, "an addition was lost")
        folder = Path(self.folder)
        with open(folder / "log", "a") as log:
            log.write(f"{self.step}\n")
        if (folder / f"crash-{self.step}").exists():
            os._exit(1)
        if (folder / f"raise-{self.step}").exists():
            raise OSError("told to [bold]fail")
        while (folder / f"hold-{self.step}").exists():
            (folder / f"held-{self.step}-{os.getpid()}").touch()
            time.sleep(0.05)
