"""Run the kernel to the end, in slices, since compiled code cannot be interrupted."""

from collections.abc import Callable

import numpy as np

from simcore.guest.isa import Program
from simcore.machine.jit import load_compiled
from simcore.machine.loop import run_until
from simcore.machine.postmortem import describe_fault, describe_threads
from simcore.machine.state import NEVER, NOBODY, State
from simcore.result import Status

SLICE_CORE_CYCLES = 1 << 24
_MOST_JOURNAL_ENTRIES_PER_CYCLE = 2  # a swap that hits in one cycle


def run(state: State, cycle_limit: int, between_slices: Callable[[], None] | None = None) -> int:
    """Stop at the end, a fault, a deadlock or the limit, and return the cycle of the next turn."""
    load_kernel(state)
    core_cycles = len(state.journal) // _MOST_JOURNAL_ENTRIES_PER_CYCLE or SLICE_CORE_CYCLES
    # Leaves room for a core's last turn, which can end a transaction and takes no time.
    slice_cycles = core_cycles // len(state.cores) - 1
    cycle = 0
    with np.errstate(all="ignore"):  # without the JIT, NumPy warns of the wrapping that registers rely on
        while cycle < cycle_limit and state.chip.faulty_core == NOBODY:
            cycle = int(run_until(state, min(cycle + slice_cycles, cycle_limit)))
            if between_slices:
                between_slices()
    return cycle


def outcome(state: State, program: Program, next_cycle: int, cycle_limit: int) -> tuple[Status, str]:
    if state.chip.faulty_core != NOBODY:
        return "failed", describe_fault(state, program)
    if state.chip.running_cores == 0:
        return "ok", ""
    threads = describe_threads(state, program)
    if next_cycle == NEVER:
        return "failed", f"deadlock: every thread is waiting\n{threads}"
    return (
        "cycle_limit",
        f"not finished after {cycle_limit:,} cycles: a livelock, or cycle_limit is too low\n{threads}",
    )


def load_kernel(state: State) -> None:
    load_compiled(run_until, state, 0)
