"""A tiny workload that a test steers with files: hold-3, crash-3 or raise-3 act on the run of step 3."""

import os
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
