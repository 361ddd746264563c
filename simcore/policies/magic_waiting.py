"""Magic waiting. After every abort a thread waits until one of its enemies commits: the youngest, the oldest,
or the oldest writer that it has starved, by NACKing its write to a line that this attempt had read.
"""

from dataclasses import dataclass
from typing import Literal

from simcore.rules import Attempt, Conflict, Cores, Doom, Rules, per_core
from simcore.settings import require_choice


@dataclass(frozen=True)
class MagicWaiting(Rules):
    wait_for: Literal["youngest", "starved_writer", "oldest"] = "youngest"

    nacked_writers = per_core(Cores)  # the WaR bits

    def __post_init__(self) -> None:
        require_choice(self, "wait_for", ("youngest", "starved_writer", "oldest"))

    def on_nack(self, me: Attempt, holder: Attempt, conflict: Conflict) -> None:
        if conflict.is_write and conflict.holder_read:
            self.nacked_writers[holder] |= me

    def on_doom(self, me: Attempt, doom: Doom) -> None:
        self._wait(me, doom, self.nacked_writers[me] & doom.enemies.older_than(me))

    def on_abort(self, me: Attempt) -> None:
        self.nacked_writers[me] = Cores()

    def on_commit(self, me: Attempt) -> None:
        self.nacked_writers[me] = Cores()

    def _wait(self, me: Attempt, doom: Doom, starved: Cores) -> None:
        if self.wait_for == "starved_writer" and starved:
            me.wait_for(starved.oldest)
        else:
            me.wait_for(doom.enemies.oldest if self.wait_for == "oldest" else doom.enemies.youngest)
