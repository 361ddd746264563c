"""Keep the values that a program prints: the first ones, and in the second half of the table the latest."""

from simcore.machine.codes import Fate
from simcore.machine.jit import compiled, compiled_apart
from simcore.machine.state import Core, Printed, State


@compiled
def record(state: State, core: Core, value: int) -> None:
    entry = _entry(state, state.chip.values_printed)
    entry.cycle, entry.core, entry.pc, entry.value = core.clock, core.index, core.pc, value
    entry.fate = Fate.OPEN if core.depth else Fate.NO_ATTEMPT
    if core.depth and not core.has_printed:
        core.has_printed, core.printed_from = True, state.chip.values_printed
    state.chip.values_printed += 1


@compiled_apart
def settle(state: State, core: Core, committed: bool) -> None:
    """The attempt that printed has ended."""
    end = min(state.chip.values_printed, core.printed_from + len(state.printed))
    for number in range(core.printed_from, end):
        entry = _entry(state, number)
        if entry.core == core.index and entry.fate == Fate.OPEN:
            entry.fate = Fate.COMMITTED if committed else Fate.ABORTED
    core.has_printed = False


@compiled
def _entry(state: State, number: int) -> Printed:
    half = len(state.printed) // 2
    return state.printed[number if number < half else half + number % half]
