"""Relieving a starving writer. A reader magic-waits at a `possible_cycle` abort if it NACKed that enemy's
write in this attempt, and the abort repeats an earlier one. Every older NACKer counts as an enemy.
"""

from simcore.machine.bits import lowest_core, without_lowest
from simcore.machine.codes import MagicWait
from simcore.machine.jit import compiled
from simcore.machine.state import Core, Line, State

_NO_LINE = 0  # below every guest address


@compiled
def is_enabled(state: State) -> bool:
    return state.config.magic_wait >= MagicWait.SAME_LINE_PAIR


@compiled
def on_nack_sent(state: State, holder: Core, requester: Core, line: Line, to_older: bool) -> None:
    if requester.request_exclusive and line.readers & holder.bit:
        holder.war_bits |= requester.bit
    if to_older:
        holder.flagged_by |= requester.bit
        state.enemies[holder.index, requester.index].flag_line = requester.request_line


@compiled
def on_fatal_nack(state: State, core: Core, enemies: int) -> int:
    """Remember this abort, and return the writers that the core is starving."""
    starved = 0
    while enemies:
        enemy = state.cores[lowest_core(enemies)]
        record = state.enemies[core.index, enemy.index]
        flag_line = record.flag_line if core.flagged_by & enemy.bit else _NO_LINE
        if core.war_bits & enemy.bit and _repeats(state, core, enemy, flag_line):
            starved |= enemy.bit
        record.previous_flag_line, record.previous_fatal_line = flag_line, core.fatal_line
        core.remembered_enemies |= enemy.bit
        enemies = without_lowest(enemies)
    core.previous_fatal_line = core.fatal_line
    return starved


@compiled
def on_attempt_end(core: Core) -> None:
    core.war_bits = core.flagged_by = 0


@compiled
def on_commit(core: Core) -> None:
    core.remembered_enemies, core.previous_fatal_line = 0, _NO_LINE


@compiled
def _repeats(state: State, core: Core, enemy: Core, flag_line: int) -> bool:
    if state.config.magic_wait == MagicWait.SAME_LINE:
        return core.previous_fatal_line == core.fatal_line
    record = state.enemies[core.index, enemy.index]
    if not core.remembered_enemies & enemy.bit or record.previous_fatal_line != core.fatal_line:
        return False
    return state.config.magic_wait == MagicWait.SAME_ENEMY_LINE or record.previous_flag_line == flag_line
