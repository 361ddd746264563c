"""What reading an input costs, below its limits and past them: python -m benchmarks.inputs

Each file is read in a process of its own. Times are CPU seconds, and memory is what reading adds to the peak.
"""

import argparse
import bz2
import gzip
import lzma
import multiprocessing
import tempfile
import time
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import NamedTuple

from rich.console import Console
from rich.markup import escape
from rich.table import Table

from simcore import InputError, InputFile
from workloads.scenario import Scenario
from workloads.splash2.cholesky.files import read_matrix
from workloads.stamp.kmeans.point_file import read_points

GROWTH = 8
MARKET = b"%%MatrixMarket matrix coordinate real symmetric\n"

Reader = Callable[[InputFile], object]


class Cost(NamedTuple):
    seconds: float
    megabytes: float
    refusal: str


def narrow_points(size: int) -> str:
    return "".join(f"{n % 7}.5,{n % 11}.5\n" for n in range(250_000 * size))


def wide_points(size: int) -> str:
    line = ";".join(f"{n * 37.25:.2f}".replace(".", ",") for n in range(1000))
    return f"{line}\n" * 500 * size


def band(size: int) -> list[tuple[int, int]]:
    order = 20_000 * size
    return [
        (row, column) for column in range(1, order + 1) for row in range(column, min(column + 5, order + 1))
    ]


def matrix_market(size: int) -> str:
    entries = band(size)
    head = f"{MARKET.decode()}{entries[-1][0]} {entries[-1][0]} {len(entries)}\n"
    return head + "".join(f"{row} {column} {1 / row:.9e}\n" for row, column in entries)


def harwell_boeing(size: int) -> str:
    def cards(numbers: Iterable[float], form: str) -> str:
        fields = [format(number, form) for number in numbers]
        return "".join("".join(fields[at : at + 5]) + "\n" for at in range(0, len(fields), 5))

    entries = band(size)
    starts = [place for place, (row, column) in enumerate(entries, 1) if row == column]
    head = f"A band\nRSA {len(starts)} {len(starts)} {len(entries)}\n(5I8) (5I8) (5E16.8)\n"
    rows = [row for row, _ in entries]
    return head + cards([*starts, len(rows) + 1], "8") + cards(rows, "8") + cards(rows, "16.8E")


def scenario(steps: int) -> str:
    return "threads:\n  - [" + "load A, " * (steps - 1) + "barrier]\n"


def aliases() -> bytes:
    levels = "".join(f"  - &a{n + 1} [{f'*a{n}, ' * 9}]\n" for n in range(30))
    return f"threads:\n  - &a0 [load A]\n{levels}? *a30\n: 1\n".encode()


def bomb(compress: Callable[[bytes], bytes], line: bytes) -> bytes:
    """About 4 GB, as streams that follow one another."""
    return compress(line * (4_000_000 // len(line))) * 1000


GROWING: dict[str, tuple[Reader, Callable[[int], str]]] = {
    "points, 2 columns": (read_points, narrow_points),
    "points, 1,000 columns": (read_points, wide_points),
    "Matrix Market": (read_matrix, matrix_market),
    "Harwell-Boeing": (read_matrix, harwell_boeing),
    "scenario": (Scenario, lambda size: scenario(2500 * size)),
}
REFUSED: dict[str, tuple[Reader, Callable[[], bytes]]] = {
    "2,000,001 points": (read_points, lambda: b"1.5,2.5\n" * 2_000_001),
    "20 million coordinates": (read_points, lambda: (b"1.5," * 999 + b"1\n") * 20_000),
    "one line of 100 MB": (read_points, lambda: b"1.5," * 25_000_000),
    "4 GB of points, gzip": (read_points, lambda: bomb(gzip.compress, b"1.5,2.5\n")),
    "4 GB of points, bzip2": (read_points, lambda: bomb(bz2.compress, b"1.5,2.5\n")),
    "4 GB of blank lines, xz": (read_points, lambda: bomb(lzma.compress, b"\n")),
    "4 GB of comments, gzip": (
        read_matrix,
        lambda: gzip.compress(MARKET) + bomb(gzip.compress, b"%" * 99 + b"\n"),
    ),
    "a declared 10^12 entries": (read_matrix, lambda: MARKET + b"9 9 1000000000000\n"),
    "750,000 steps": (Scenario, lambda: scenario(750_000).encode()),
    "9^30 aliased steps": (Scenario, aliases),
}


def peak_megabytes() -> float:
    """From Linux's own count, since `getrusage` starts from the parent's peak."""
    return int(Path("/proc/self/status").read_text().partition("VmHWM:")[2].split()[0]) * 1024 / 1e6


def read(reader: Reader, path: Path) -> Cost:
    started, before, refusal = time.process_time(), peak_megabytes(), ""
    try:
        reader(InputFile.read(path))
    except InputError as error:
        refusal = str(error).removeprefix(str(path)).lstrip(",: ")
    return Cost(time.process_time() - started, peak_megabytes() - before, refusal)


def measure(reader: Reader, content: bytes) -> Cost:
    with tempfile.NamedTemporaryFile() as file, multiprocessing.get_context("spawn").Pool(1) as pool:
        Path(file.name).write_bytes(content)
        return pool.apply(read, (reader, Path(file.name)))


def growth() -> Table:
    table = Table("input", "MB", "s", "memory, MB", "size ratio", "time ratio", "memory ratio", box=None)
    for name, (reader, write) in GROWING.items():
        contents = [write(size).encode() for size in (1, GROWTH)]
        small, large = (measure(reader, content) for content in contents)
        if small.refusal or large.refusal:
            raise SystemExit(f"{name}: {small.refusal or large.refusal}")
        figures = (
            len(contents[1]) / 1e6,
            large.seconds,
            large.megabytes,
            len(contents[1]) / len(contents[0]),
        )
        ratios = (large.seconds / small.seconds, large.megabytes / max(small.megabytes, 1))
        table.add_row(name, *(f"{value:.1f}" for value in figures + ratios))
    return table


def refusals() -> Table:
    table = Table("input", "s", "memory, MB", "message", box=None)
    for name, (reader, write) in REFUSED.items():
        cost = measure(reader, write())
        if not cost.refusal:
            raise SystemExit(f"{name}: was not refused")
        table.add_row(name, f"{cost.seconds:.2f}", f"{cost.megabytes:.0f}", escape(cost.refusal))
    return table


def main() -> None:
    argparse.ArgumentParser(description=__doc__).parse_args()
    console = Console()
    console.print(f"The larger of two inputs, and its ratios to one {GROWTH} times smaller:", growth())
    console.print("\nInputs past a limit:", refusals())


if __name__ == "__main__":
    main()
