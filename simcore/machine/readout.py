"""Turn the state that a run leaves into its result."""

from typing import Any

import numpy as np

from simcore.guest.isa import Program
from simcore.machine.state import NOBODY, Activity, EventKind, Profile, State
from simcore.result import CATEGORIES, Event, TransactionProfile


def measurements(state: State, program: Program) -> dict[str, Any]:
    cores: Any = state.cores
    cycles = int(cores["clock"].max())
    spent = cores["cycles"].sum(axis=0)
    np.add.at(spent, cores["activity"], cycles - cores["activity_since"])
    spent[Activity.STALL] += spent[Activity.WRITER_STALL]
    spent[Activity.BAD_TRANS] += spent[Activity.ATTEMPT]  # attempts that a failed run left open
    profiles = tuple(_profile(name, state.profiles[index]) for index, name in enumerate(program.transactions))
    return {
        "threads": len(cores),
        "cycles": cycles,
        "commits": sum(profile.commits for profile in profiles),
        "aborts": sum(profile.aborts for profile in profiles),
        "max_consecutive_aborts": int(cores["max_consecutive_aborts"].max()),
        "instructions": int(cores["instructions"].sum()),
        "memory_requests": int(cores["memory_requests"].sum()),
        **{name: int(spent[Activity[name.upper()]]) for name in (*CATEGORIES, "writer_stall")},
        "transactions": profiles,
        "events": _events(state),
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
    )


def _events(state: State) -> tuple[Event, ...]:
    entries: Any = state.trace[: state.chip.events_seen]
    shift = int(state.config.line_shift)
    return tuple(
        Event(
            cycle,
            core,
            EventKind(kind).name.lower(),
            line << shift or None,
            None if other == NOBODY else other,
        )
        for cycle, line, core, kind, other in entries[np.argsort(entries["cycle"], kind="stable")].tolist()
    )
