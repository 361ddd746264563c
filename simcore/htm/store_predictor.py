"""The store predictor. A core remembers which load first touched each line. That load gains a point at the
first store to the line, and loses one at a commit without any. Above the threshold it acts as a store, and
takes no more part in the scoring.
"""

from simcore.machine.jit import compiled
from simcore.machine.state import Core, State

HISTORY_LINES = 256


@compiled
def acts_as_store(state: State, core: Core, number: int, is_store: bool) -> bool:
    """Learn from an access as it is issued, even if it is then NACKed. Trying it again teaches nothing."""
    place = state.history_places[core.first_copy + number]
    if is_store:
        entry = state.load_history[core.index, place]
        if place and not entry.was_stored:
            entry.was_stored = True
            _add_to_score(state, core, entry.pc, 1)
        return True
    if state.load_scores[core.index, core.pc] > state.config.predictor_threshold:
        return True
    if not place and core.lines_remembered < HISTORY_LINES:
        core.lines_remembered += 1
        entry = state.load_history[core.index, core.lines_remembered]
        entry.line, entry.pc, entry.was_stored = number, core.pc, False
        state.history_places[core.first_copy + number] = core.lines_remembered
    return False


@compiled
def on_commit(state: State, core: Core) -> None:
    """An abort keeps the history."""
    for place in range(1, core.lines_remembered + 1):
        entry = state.load_history[core.index, place]
        if not entry.was_stored:
            _add_to_score(state, core, entry.pc, -1)
        state.history_places[core.first_copy + entry.line] = 0
    core.lines_remembered = 0


@compiled
def _add_to_score(state: State, core: Core, pc: int, points: int) -> None:
    """Only a load with points takes an entry of the table."""
    before = state.load_scores[core.index, pc]
    if before or (points > 0 and core.loads_scored < state.config.predictor_entries):
        state.load_scores[core.index, pc] = before + points
        core.loads_scored += int(before == 0) - int(before + points == 0)
