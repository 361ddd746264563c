"""The totals of a native run, whose threads come and go, and whose timed regions add up."""

from typing import Any

import numpy as np

from simcore.guest.isa import Program
from simcore.machine.codes import Activity, EventKind
from simcore.machine.state import NOBODY, State
from simcore.readout.counts import counts, run_length

_OF_CORES = (
    *("cycles", "instructions", "memory_requests", "commits", "max_consecutive_aborts"),
    *("bad_cycles_booked", "recovery_cycles_booked"),
)
_OF_THE_CHIP = (
    *("starving_cycles", "futile_stall_cycles", "duelling_upgrades", "friendly_fire", "starving_elders"),
    *("behind_starving_cycles", "starving_aborts", "starving_abort_cycles"),
    *("restart_convoys", "convoy_aborts", "fallbacks", "aborts", "trace_length", "traced_until"),
)


def thread_counts(state: State, program: Program, requested: int) -> dict[str, Any]:
    """The nine categories cover the threads that were asked for, and more only if more were at work.

    So a main thread that waits for its workers, and cores that have no thread, leave no trace in `barrier`.
    """
    found = counts(state, program, in_software=False)
    cycles, cores = found["cycles"], found["threads"]
    at_work = -((found["barrier"] - cycles * cores) // (cycles or 1))
    threads = max(requested, int(state.chip.most_threads) - 1, at_work)
    return found | {"threads": threads, "barrier": found["barrier"] - cycles * (cores - threads)}


def carry_over(earlier: State, later: State) -> State:
    """Only what was measured goes on. The caches and the rules start afresh."""
    _close_accounts(earlier)
    old, new = np.asarray(earlier.cores), np.asarray(later.cores)
    for name in (*_OF_CORES, "untraced_activity", "untraced_since"):
        new[name] = old[name]
    for name in _OF_THE_CHIP:
        setattr(later.chip, name, getattr(earlier.chip, name))
    later.chip.most_threads = max(later.chip.most_threads, earlier.chip.most_threads)
    return later._replace(
        profiles=earlier.profiles, sites=earlier.sites, aborted_by=earlier.aborted_by, trace=earlier.trace
    )


def _close_accounts(state: State) -> None:
    end, chip = run_length(state), state.chip
    for index in range(len(state.cores)):
        core = state.cores[index]
        core.cycles[core.activity] += end - core.activity_since
        core.cycles[Activity.BAD_TRANS] += core.cycles[Activity.ATTEMPT]
        core.cycles[Activity.ATTEMPT] = 0
        if core.activity_since == end or end < state.config.trace_from:
            continue
        if chip.trace_length < len(state.trace):
            entry = state.trace[chip.trace_length]
            entry.cycle, entry.detail, entry.core = end, core.activity_since, index
            entry.kind, entry.other = EventKind.ACTIVITY, core.activity
            chip.trace_length += 1
        elif core.untraced_activity == NOBODY:
            chip.traced_until = min(chip.traced_until, end)
            core.untraced_activity, core.untraced_since = core.activity, core.activity_since
