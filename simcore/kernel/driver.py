"""Run the kernel to the end, in slices, since compiled code cannot be interrupted."""

from collections.abc import Callable
from typing import Any

import numpy as np

from simcore.guest.isa import Program
from simcore.kernel.inspection import roll_back_open_attempts
from simcore.kernel.postmortem import Locate, describe_fault, describe_threads, is_stuck
from simcore.kernel.translator.tiering import translating
from simcore.kernel.variants import kernel_for
from simcore.machine.state import NEVER, NOBODY, State
from simcore.result import Status
from simcore.rules.compiler.translation import Translation

SLICE_CORE_CYCLES = 1 << 24
_UNCOUNTED_SLICE = 1 << 18  # cycles; time is not exact there, so the order of threads can depend on it
_PATIENCE = 1 << 22  # cycles without an instruction, after which waits are a deadlock
_MOST_JOURNAL_ENTRIES_PER_CYCLE = 2  # a swap that hits in one cycle


def load_kernel(state: State) -> Callable[[int], int]:
    """`loop.run_until` for this state, compiled if it never has been."""
    return kernel_for(state.config).bound_to(state)


def run(state: State, between_slices: Callable[[], None] | None = None) -> int:
    """Stop at the end, a fault, a deadlock or the last cycle, and return the cycle of the next turn."""
    run_until = load_kernel(state)
    core_cycles = len(state.journal) // _MOST_JOURNAL_ENTRIES_PER_CYCLE or SLICE_CORE_CYCLES
    # Leaves room for a core's last turn, which can end a transaction and takes no time.
    slice_cycles = _UNCOUNTED_SLICE if state.config.is_uncounted else core_cycles // len(state.hints) - 1
    cycle, last_cycle = 0, int(state.config.last_cycle)
    cores: Any = state.cores
    next_look, instructions = _PATIENCE, 0
    # Without the JIT, NumPy warns of the wrapping that registers rely on.
    with np.errstate(all="ignore"), translating(state, kernel_for(state.config)) as translate_if_hot:
        while cycle < last_cycle and state.chip.faulty_core == NOBODY:
            translate_if_hot()
            cycle = int(run_until(min(cycle + slice_cycles, next_look, last_cycle)))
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
