"""The run's totals, and each static transaction's."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from simcore.guest.isa import Program
from simcore.machine.codes import Activity, Cause
from simcore.machine.state import EXACT_BUCKETS, Profile, State
from simcore.result import ABORT_CAUSES, CATEGORIES, PARTS, Bucket, TransactionProfile


def run_length(state: State) -> int:
    cores: Any = state.cores
    return int(min(cores["clock"].max(), state.config.last_cycle))


def counts(state: State, program: Program, in_software: bool) -> dict[str, Any]:
    cores: Any = state.cores
    cycles, spent = run_length(state), cores["cycles"].sum(axis=0)
    np.add.at(spent, cores["activity"], cycles - cores["activity_since"])
    parts = PARTS | {"writer_stall": "stall"}
    for part, category in parts.items():
        spent[Activity[category.upper()]] += spent[Activity[part.upper()]]
    causes = {name: int(state.chip.aborts[Cause[name.split("_")[0].upper()]]) for name in ABORT_CAUSES}
    if in_software:  # DSTM's own code retries when it has lost a conflict
        causes.update(conflict_aborts=causes["other_aborts"], other_aborts=0)
    spent[Activity.BAD_TRANS] += spent[Activity.ATTEMPT]  # attempts that were open when the run stopped
    profiles = tuple(_profile(name, state.profiles[index]) for index, name in enumerate(program.transactions))
    return {
        "threads": len(cores),
        "cycles": cycles,
        "commits": sum(profile.commits for profile in profiles),
        "aborts": sum(profile.aborts for profile in profiles),
        "max_consecutive_aborts": int(cores["max_consecutive_aborts"].max()),
        "instructions": int(cores["instructions"].sum()),
        "memory_requests": int(cores["memory_requests"].sum()),
        **{name: int(spent[Activity[name.upper()]]) for name in (*CATEGORIES, *parts)},
        **causes,
        "fallbacks": int(state.chip.fallbacks),
        "transactions": profiles,
    }


def _profile(name: str, totals: Profile) -> TransactionProfile:
    def mean(total: int) -> float | None:
        return int(total) / int(totals.commits) if totals.commits else None

    return TransactionProfile(
        name=name,
        commits=int(totals.commits),
        aborts=int(totals.aborts),
        read_lines_mean=mean(totals.lines_read),
        write_lines_mean=mean(totals.lines_written),
        instructions_mean=mean(totals.instructions),
        retries=_histogram(totals.retries, int(totals.most_retries)),
        latency=_histogram(totals.latencies, int(totals.longest_latency)),
    )


def _histogram(commits: NDArray[np.int64], largest: int) -> tuple[Bucket, ...]:
    return tuple(
        Bucket(_lowest_value(bucket), min(largest, _lowest_value(bucket + 1) - 1), int(commits[bucket]))
        for bucket in np.flatnonzero(commits).tolist()
    )


def _lowest_value(bucket: int) -> int:
    per_octave = EXACT_BUCKETS // 2
    halvings = max(0, bucket // per_octave - 1)
    return (bucket - halvings * per_octave) << halvings
