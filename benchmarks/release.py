"""This checkout beside a release, which it takes from git: python -m benchmarks.release [PART ...]

Both use the same Python and libraries. Each starts with an empty cache, which the first runs fill.
"""

import argparse
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path
from statistics import geometric_mean

import sweep
from benchmarks.revisions import CHECKOUT, Case, Engine, checked_out, ratios_to_first
from benchmarks.shipped import DSTM_WORKLOADS, HTM_WORKLOADS, module_and_class, policy_settings, shipped

RELEASE = "90f55c5"
# A child's peak would count its parent's memory, so a small process stands between.
_PEAK = """
import resource, subprocess, sys
subprocess.run([sys.executable, "-c", sys.argv[1]], check=True)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / (1024 if sys.platform == "linux" else 1024**2))
"""


def command_seconds(engine: Engine, out: str, *arguments: str) -> float:
    command, started = [sys.executable, "-m", "sweep", *arguments, f"out={out}"], time.perf_counter()
    done = subprocess.run(command, cwd=engine.source, env=engine.environment, capture_output=True, text=True)
    if done.returncode:
        raise SystemExit(done.stderr)
    return time.perf_counter() - started


def first_run(engines: Sequence[Engine]) -> None:
    """With Python's bytecode compiled, as an installer leaves it."""
    seconds = []
    for engine in engines:
        subprocess.run(
            [sys.executable, "-m", "compileall", "-q", "simcore", "sweep", "workloads"], cwd=engine.source
        )
        with tempfile.TemporaryDirectory() as out:
            arguments = "workload=deque", "policy=B", "seeds=1", "ray.address=local"
            seconds.append(command_seconds(engine, out, *arguments))
    before, now = seconds
    print(f"a first command: {now:.1f} s / {before:.1f} s = {now / before:.2f}", flush=True)


def paper(engines: Sequence[Engine]) -> None:
    rates = []
    for label, engine in zip(("release", "checkout"), engines, strict=True):
        with tempfile.TemporaryDirectory() as out:
            seconds = command_seconds(engine, out, "+experiment=paper", "ray.address=local")
            runs = sweep.load(out)
        requests, in_kernel = (sum(runs[name].to_pylist()) for name in ("memory_requests", "host_seconds"))
        print(
            f"paper, {label}: {seconds:.0f} s; {in_kernel:.0f} s in kernels; {requests / 1e9:.1f} G requests"
        )
        rates.append(requests / seconds)
    print(f"paper, requests a second of the whole command: {rates[1] / rates[0]:.2f}", flush=True)


def requests(engines: Sequence[Engine]) -> None:
    """The release has no `lazy`, which is set against its B, and lacks two of H's keys."""
    before, now = engines
    hybrid = {key: policy_settings("H")[key] for key in ("magic_wait", "serialize")}
    table = {}
    for name in HTM_WORKLOADS:
        base, lazy = Case(name, {}), Case(name, policy_settings("lazy"))
        now.warm(base)
        now.warm(lazy)
        under_b, under_lazy = ratios_to_first([(before, base), (now, base), (now, lazy)])
        (under_h,) = ratios_to_first([(before, Case(name, hybrid)), (now, Case(name, policy_settings("H")))])
        table[name] = under_b, under_h, under_lazy
    show("requests a second", ("B", "H", "lazy"), table)
    table = {}
    for name in DSTM_WORKLOADS:
        case = Case(name, None, {"duration": 48_000_000}, shipped("machine", "sunfire"), 16)
        now.warm(case)
        table[name] = tuple(ratios_to_first([(before, case), (now, case)]))
    show("DSTM, 16 threads", ("Karma",), table)


def lone_runs(engines: Sequence[Engine]) -> None:
    """Each program's first run ever, in which it is interpreted and perhaps translated."""
    table = {}
    before, now = engines
    for name in HTM_WORKLOADS:
        table[name] = (now.run(Case(name, {})).rate / before.run(Case(name, {})).rate,)
    show("requests a second", ("first run",), table)


def memory(engines: Sequence[Engine]) -> None:
    table = {}
    for name in HTM_WORKLOADS:
        module, kind = module_and_class(name)
        command = [
            sys.executable,
            "-c",
            _PEAK,
            f"import simcore, {module}; simcore.simulate({module}.{kind}())",
        ]
        before, now = (
            float(subprocess.check_output(command, cwd=each.source, env=each.environment)) for each in engines
        )
        table[name] = before, now, now / before
    show("peak MiB of one run", ("release", "checkout", "ratio"), table)


def show(title: str, headings: Sequence[str], table: dict[str, tuple[float, ...]]) -> None:
    means = tuple(map(geometric_mean, zip(*table.values(), strict=True)))
    print(f"{title:<20}", *(f"{heading:>10}" for heading in headings))
    for name, row in (table | {"geometric mean": means}).items():
        print(f"{name:<20}", *(f"{figure:10.2f}" for figure in row), flush=True)


PARTS = {part.__name__: part for part in (lone_runs, paper, requests, memory)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"some of {', '.join(PARTS)}")
    parser.add_argument("--revision", default=RELEASE)
    options = parser.parse_args()
    if unknown := set(options.parts) - PARTS.keys():
        parser.error(f"there is no part {min(unknown)}")
    with checked_out(options.revision) as source, tempfile.TemporaryDirectory() as caches:
        engines = [
            Engine(folder, TMSWEEP_CACHE=str(Path(caches, name)))
            for name, folder in (("release", source), ("checkout", CHECKOUT))
        ]
        first_run(engines)
        for name in options.parts or PARTS:
            if name in ("lone_runs", "paper"):  # both are to find no translation
                for translation in Path(caches).glob("*/*/program-*"):
                    translation.unlink()
            PARTS[name](engines)


if __name__ == "__main__":
    main()
