"""Run the kernel to the end, in slices, since compiled code cannot be interrupted."""

from collections.abc import Callable
from typing import Any

import numpy as np

from simcore.guest.isa import Program
from simcore.kernel.inspection import roll_back_open_attempts
from simcore.kernel.loop import run_until
from simcore.kernel.postmortem import Locate, describe_fault, describe_threads, is_stuck
from simcore.machine.jit import load_compiled
from simcore.machine.state import NEVER, NOBODY, State
from simcore.result import Status
from simcore.rules.compiler.translation import Translation

SLICE_CORE_CYCLES = 1 << 24
_UNCOUNTED_SLICE = 1 << 18  # cycles; time is not exact there, so the order of threads can depend on it
_PATIENCE = 1 << 22  # cycles without an instruction, after which waits are a deadlock
_MOST_JOURNAL_ENTRIES_PER_CYCLE = 2  # a swap that hits in one cycle


def load_kernel(state: State) -> None:
    load_compiled(run_until, state, 0)


def run(state: State, between_slices: Callable[[], None] | None = None) -> int:
    """Stop at the end, a fault, a deadlock or the last cycle, and return the cycle of the next turn."""
    load_kernel(state)
    core_cycles = len(state.journal) // _MOST_JOURNAL_ENTRIES_PER_CYCLE or SLICE_CORE_CYCLES
    # Leaves room for a core's last turn, which can end a transaction and takes no time.
    slice_cycles = _UNCOUNTED_SLICE if state.config.is_uncounted else core_cycles // len(state.l1_tags) - 1
    cycle, last_cycle = 0, int(state.config.last_cycle)
    cores: Any = state.cores
    next_look, instructions = _PATIENCE, 0
    with np.errstate(all="ignore"):  # without the JIT, NumPy warns of the wrapping that registers rely on
        while cycle < last_cycle and state.chip.faulty_core == NOBODY:
            cycle = int(run_until(state, min(cycle + slice_cycles, next_look, last_cycle)))
            if between_slices:
                between_slices()
                last_cycle = int(state.config.last_cycle)
            if next_look <= cycle < last_cycle:
                before, instructions = instructions, cores["instructions"].sum()
                if instructions == before and is_stuck(state):
                    return NEVER
                next_look = (cycle // _PATIENCE + 1) * _PATIENCE  # the same, however the run is sliced
    return cycle


def outcome(
    state: State,
    program: Program,
    rules: Translation | None,
    next_cycle: int,
    has_duration: bool = False,
    locate: Locate | None = None,
) -> tuple[Status, str]:
    if state.chip.faulty_core != NOBODY:
        return "failed", describe_fault(state, program, rules, locate)
    if state.chip.running_cores == 0:
        return "ok", ""
    if next_cycle == NEVER:
        return (
            "failed",
            f"deadlock: every thread is waiting\n{describe_threads(state, program, rules, locate)}",
        )
    if has_duration:
        roll_back_open_attempts(state)
        return "ok", ""
    problem = f"not finished after {state.config.last_cycle:,} cycles: a livelock, or cycle_limit is too low"
    return "cycle_limit", f"{problem}\n{describe_threads(state, program, rules, locate)}"
