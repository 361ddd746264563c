"""Runs of a fixed duration, which are judged by their commits per simulated second."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from sweep.report import estimate
from sweep.report.estimate import Estimate
from sweep.report.grid import Entry, Pairs, group
from sweep.report.points import Point

UNIT = "commits per second"


def throughput_by_seed(point: Point) -> dict[int, float]:
    hertz = float(point.shared_settings["machine.clock_ghz"]) * 1e9
    commits, cycles = point.columns["commits"], point.columns["cycles"]
    return {seed: commits[row] * hertz / max(1, cycles[row]) for seed, row in point.row_by_seed.items()}


def throughput(points: Sequence[Point]) -> Estimate | None:
    """The mean over these points, and then over the seeds that all of them have."""
    each = [throughput_by_seed(point) for point in points]
    seeds = sorted(set.intersection(*map(set, each))) if each else []
    return estimate.mean({seed: sum(rates[seed] for rates in each) / len(each) for seed in seeds})


def threads_of(point: Point) -> int:
    return int(point.shared_settings["threads"])


def is_preempted(point: Point) -> bool:
    return threads_of(point) > int(point.shared_settings["machine.cores"])


def leaves_threads_out(point: Point) -> bool:
    """Whether the run may end before the last thread in the queue has had a core."""
    settings = point.shared_settings
    turns_before = (threads_of(point) - 1) // int(settings["machine.cores"])
    cycles = point.mean("cycles") if turns_before else None
    return cycles is not None and turns_before * int(settings["machine.time_slice"]) >= cycles.value


def without(setting: Pairs, *prefixes: str) -> Pairs:
    return tuple(pair for pair in setting if not pair[0].startswith(prefixes))


def level_field(entries: Iterable[Entry]) -> list[Entry]:
    """An HTM policy has no `stm` settings, so it meets the managers at each of theirs."""
    levelled = []
    for rivals in group(entries, lambda entry: (without(entry.setting, "stm"), entry.workload)).values():
        settings = dict.fromkeys(entry.setting for entry in rivals if entry.point.has_manager)
        for entry in rivals:
            stands_alone = entry.point.has_manager or not settings
            levelled += [entry] if stands_alone else [replace(entry, setting=each) for each in settings]
    return levelled
