"""Avoiding futile stalls. Each core learns which static transactions abort often (R) and are short (Stx).
It serialises an id while R and Stx are set and Ltx is not. Stx and Ltx evict their oldest id when full.
"""

from simcore.machine.jit import compiled
from simcore.machine.state import NEVER, Core, State

_STX, _LTX = 0, 1


@compiled
def is_serialised(state: State, core: Core, transaction: int) -> bool:
    learned = state.learned[core.index, transaction]
    return learned.repeatedly_aborts and learned.entered[_STX] != 0 and learned.entered[_LTX] == 0


@compiled
def on_abort(state: State, core: Core) -> None:
    if core.consecutive_aborts == state.config.a_tx:
        state.learned[core.index, core.transaction].repeatedly_aborts = True


@compiled
def on_commit(state: State, core: Core, instructions: int) -> None:
    learned = state.learned[core.index, core.transaction]
    if learned.repeatedly_aborts:
        _enter(state, core, _STX if instructions <= state.config.l_inst else _LTX)
        if instructions <= state.config.s_inst:
            learned.entered[_LTX] = 0


@compiled
def _enter(state: State, core: Core, fifo: int) -> None:
    if state.learned[core.index, core.transaction].entered[fifo]:
        return
    held, oldest, oldest_entry = 0, 0, NEVER
    for transaction in range(len(state.profiles)):
        entry = state.learned[core.index, transaction].entered[fifo]
        held += entry != 0
        if 0 < entry < oldest_entry:
            oldest, oldest_entry = transaction, entry
    if held == state.config.table_ids:
        state.learned[core.index, oldest].entered[fifo] = 0
    state.learned[core.index, core.transaction].entered[fifo] = core.clock
