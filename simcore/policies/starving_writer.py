"""Relieving a starving writer. A reader that aborts on a NACK waits for its enemy's commit if it has NACKed
that enemy's write in this attempt, and the abort repeats an earlier one. Every older NACKer is an enemy.
"""

from dataclasses import dataclass

from simcore.policies.magic_waiting import MagicWaiting
from simcore.rules import Attempt, Conflict, Cores, Doom, per_core, per_pair


@dataclass(frozen=True)
class SameLine(MagicWaiting):
    """S3: the previous abort, by any enemy, was on the same line."""

    fatal_line = per_core()

    def on_doom(self, me: Attempt, doom: Doom) -> None:
        if doom.was_nacked:
            starved = self.nacked_writers[me] & doom.enemies.older_than(me)
            if starved and self.fatal_line[me] == doom.line:
                self._wait(me, doom, starved)
            self.fatal_line[me] = doom.line

    def on_commit(self, me: Attempt) -> None:
        super().on_commit(me)
        self.fatal_line[me] = 0


@dataclass(frozen=True)
class SameEnemyLine(MagicWaiting):
    """S2: the previous abort by that enemy was on the same line."""

    remembered = per_core(Cores)
    fatal_line = per_pair()

    def on_doom(self, me: Attempt, doom: Doom) -> None:
        starved = Cores()
        for enemy in doom.enemies.older_than(me) if doom.was_nacked else Cores():
            if self._repeats(me, enemy, doom) and enemy in self.nacked_writers[me]:
                starved |= enemy
        if starved:
            self._wait(me, doom, starved)

    def on_commit(self, me: Attempt) -> None:
        super().on_commit(me)
        self.remembered[me] = Cores()

    def _repeats(self, me: Attempt, enemy: Attempt, doom: Doom) -> bool:
        """It also remembers this abort."""
        repeats = enemy in self.remembered[me] and self.fatal_line[me, enemy] == doom.line
        self.remembered[me] |= enemy
        self.fatal_line[me, enemy] = doom.line
        return repeats


@dataclass(frozen=True)
class SameLinePair(SameEnemyLine):
    """S1: as S2, and the line on which it NACKed that enemy is the same too."""

    nacked_older = per_core(Cores)
    nacked_line = per_pair()
    previous_nacked_line = per_pair()

    def on_nack(self, me: Attempt, holder: Attempt, conflict: Conflict) -> None:
        super().on_nack(me, holder, conflict)
        if me.is_older_than(holder):
            self.nacked_older[holder] |= me
            self.nacked_line[holder, me] = conflict.line

    def on_abort(self, me: Attempt) -> None:
        super().on_abort(me)
        self.nacked_older[me] = Cores()

    def on_commit(self, me: Attempt) -> None:
        super().on_commit(me)
        self.nacked_older[me] = Cores()

    def _repeats(self, me: Attempt, enemy: Attempt, doom: Doom) -> bool:
        line = self.nacked_line[me, enemy] if enemy in self.nacked_older[me] else 0
        repeats = super()._repeats(me, enemy, doom) and self.previous_nacked_line[me, enemy] == line
        self.previous_nacked_line[me, enemy] = line
        return repeats
