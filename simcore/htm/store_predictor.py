"""The store predictor. A load scores +1 when its transaction goes on to store to the address that it last
loaded, and -1 at a commit where it did not. Above the threshold, the load asks for its line exclusively.
"""

from simcore.machine.jit import compiled
from simcore.machine.state import NOBODY, Core, State


@compiled
def expects_store(state: State, core: Core) -> bool:
    entry = state.predictions[core.index, _slot(state, core)]
    return entry.pc == core.pc and entry.score > state.config.predictor_threshold


@compiled
def observe(state: State, core: Core, address: int, is_store: bool) -> None:
    if is_store:
        _reward_loads_of(state, core, address)
        return
    entry = state.predictions[core.index, _slot(state, core)]
    if entry.pc != core.pc:
        entry.pc, entry.score = core.pc, 0
    entry.address = address
    if not entry.is_open:
        entry.is_open, entry.next_open = True, core.first_open_prediction
        core.first_open_prediction = _slot(state, core)


@compiled
def on_attempt_end(state: State, core: Core, committed: bool) -> None:
    while core.first_open_prediction != NOBODY:
        entry = state.predictions[core.index, core.first_open_prediction]
        if committed and entry.address:
            entry.score -= 1
        entry.is_open, core.first_open_prediction = False, entry.next_open


@compiled
def _reward_loads_of(state: State, core: Core, address: int) -> None:
    slot = core.first_open_prediction
    while slot != NOBODY:
        entry = state.predictions[core.index, slot]
        if entry.address == address:
            entry.score, entry.address = entry.score + 1, 0
        slot = entry.next_open


@compiled
def _slot(state: State, core: Core) -> int:
    return core.pc % state.config.predictor_entries
