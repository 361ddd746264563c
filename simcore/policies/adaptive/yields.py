"""Yielding. A short attempt that aborts would meet its enemy again at once, so it sleeps until that enemy
commits, in place of backoff. A long one starts again, since its enemy will be gone before they meet.
"""

from dataclasses import dataclass

from simcore import require_range
from simcore.rules import Attempt, Doom, Rules


@dataclass(frozen=True)
class YieldToWinner(Rules):
    yields: bool = True
    yield_below: int = 8421  # instructions

    def __post_init__(self) -> None:
        require_range(self, "yield_below", 0, 10**9)

    def on_doom(self, me: Attempt, doom: Doom) -> None:
        if self.yields and me.instructions < self.yield_below:
            me.wait_for(doom.enemies.youngest)
