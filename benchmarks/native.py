"""C against the host and its twin in Python, and what set-up and memory cost: python -m benchmarks.native"""

import multiprocessing
import os
import resource
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from statistics import geometric_mean

from benchmarks.engine import Speed, cpu_seconds, fastest
from simcore import InputFile, Setup, Workload, simulate
from simcore.guest import Inline, Struct, f64, i32, transaction
from simcore.native import NativeProgram
from simcore.native.toolchain import build
from simcore.workload import Runnable

LISTS, LENGTH, SEARCHES, SIDE, PRODUCTS, COUNTERS, UPDATES = 64, 64, 100_000, 96, 4, 256, 400_000
TOUCHED_MIB = 128
ROUNDS = {"matrices": 1500, "sorting": 300, "hashing": 3000, "bodies": 1500}


class Node(Struct):
    key: i32
    hits: i32
    next: "Node"


@dataclass
class Twins(Workload):
    name: str

    def setup(self, setup: Setup) -> None:
        memory, self.threads = setup.memory, setup.threads
        self.nodes = memory.array(Inline[Node], LISTS * LENGTH + 1)
        for index in range(LISTS * LENGTH):
            self.nodes[index].key, self.nodes[index].next = index % LENGTH, self.nodes[index + 1]
        self.left, self.right, self.product = (memory.array(f64, SIDE * SIDE) for _ in range(3))
        for index in range(SIDE * SIDE):
            self.left[index] = self.right[index] = 1 / (index + 1)
        self.counters = memory.array(i32, COUNTERS * 16)

    def thread(self, tid: int) -> None:
        if self.name == "lists":
            self._lists(tid)
        elif self.name == "matrices":
            self._matrices(tid)
        else:
            self._updates(tid)

    def check(self) -> None:
        """Only its speed matters."""

    def _lists(self, tid: int) -> None:
        random = tid + 1
        for search in range(SEARCHES // self.threads):
            random = (random * 75 + 74) % 65537
            with transaction("search"):
                node = self.nodes[random % LISTS * LENGTH]
                while node.key != random // LISTS % LENGTH:
                    node = node.next
                if search % 8 == 0:
                    node.hits += 1

    def _matrices(self, tid: int) -> None:
        for _ in range(PRODUCTS):
            for row in range(tid, SIDE, self.threads):
                for column in range(SIDE):
                    total = 0.0
                    for inner in range(SIDE):
                        total += self.left[row * SIDE + inner] * self.right[column * SIDE + inner]
                    self.product[row * SIDE + column] += total

    def _updates(self, tid: int) -> None:
        random = tid + 1
        for _ in range(UPDATES // self.threads):
            random = (random * 75 + 74) % 65537
            with transaction("update"):
                self.counters[random % COUNTERS * 16] += 1


def speed(program: Runnable, threads: int) -> Speed:
    result = simulate(program, threads=threads)
    if result.status != "ok":
        raise SystemExit(result.message)
    return Speed(result.host_seconds, result.instructions, result.memory_requests)


def peak_mib(program: NativeProgram) -> float:
    speed(program, 16)
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def against_the_host() -> None:
    """The same source and compiler, at -O2. The host's time is that of its whole process."""
    source = Path(__file__).with_name("compute_bound.c")
    binary = InputFile("compute_bound", build([Path(source.name)], ["-O2"], folder=source.parent))
    print("one thread  M instr/s  time / the host's")
    slowdowns = []
    with tempfile.TemporaryDirectory() as folder:
        executable = Path(folder, "on_the_host")
        subprocess.run(
            [sys.executable, "-m", "ziglang", "cc", "-O2", source, "-o", executable, "-lm"], check=True
        )
        for name, rounds in ROUNDS.items():
            printed = subprocess.check_output([executable, name, str(rounds)], text=True)
            program = NativeProgram(binary, [name, rounds], expect=f"^{printed.strip()}$")
            ours, host = fastest(
                partial(speed, program, 1), partial(host_speed, executable, name, str(rounds))
            )
            slowdowns.append(ours.seconds / host.seconds)
            print(f"{name:<10}{ours.instruction_rate / 1e6:>11.0f}{slowdowns[-1]:>19.1f}", flush=True)
    print(f"geometric mean {geometric_mean(slowdowns):.1f}")


def host_speed(*command: str | Path) -> Speed:
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL)
    _, process.returncode, usage = os.wait4(process.pid, 0)
    return Speed(usage.ru_utime + usage.ru_stime, 0, 0)


def main() -> None:
    binary = InputFile("twins", build([Path("native_twins.c")], ["-O2"], folder=Path(__file__).parent))
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        small, large = (
            pool.apply(peak_mib, [NativeProgram(binary, ["lists", size])]) for size in (0, TOUCHED_MIB)
        )
    time.perf_counter = time.process_time  # so that `host_seconds` is CPU time
    against_the_host()
    print("program   threads  M instr/s in C  in Python  ratio  ratio of times")
    ratios = []
    for name in ("lists", "matrices", "updates"):
        for threads in (1, 16):
            c, python = fastest(
                *(partial(speed, each, threads) for each in (NativeProgram(binary, name), Twins(name)))
            )
            ratios.append(c.instruction_rate / python.instruction_rate)
            rates = f"{c.instruction_rate / 1e6:>16.0f}{python.instruction_rate / 1e6:>11.0f}"
            print(
                f"{name:<10}{threads:>7}{rates}{ratios[-1]:>7.2f}{c.seconds / python.seconds:>16.2f}",
                flush=True,
            )
    print(f"geometric mean {geometric_mean(ratios):.2f}")
    slow_start = partial(speed, NativeProgram(binary, ["lists", TOUCHED_MIB]), 16)
    first, second = cpu_seconds(slow_start), cpu_seconds(slow_start)
    print(f"With a long set-up, a second run takes {second / first:.2f} of the first one's time.")
    print(f"A process peaks at {small:.0f} MiB, and at {large:.0f} if the guest touches {TOUCHED_MIB} more.")


if __name__ == "__main__":
    main()
