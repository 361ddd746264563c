"""The choices within DSTM that are not a manager's."""

from dataclasses import dataclass
from typing import Literal, get_args

from simcore.settings import require_choice, require_range

Reads = Literal["invisible", "visible"]


@dataclass(frozen=True, kw_only=True)
class Stm:
    reads: Reads = "invisible"
    check_before_abort: bool = True  # a transaction that has been aborted does not abort an enemy
    open_cost: int = 0  # instructions at each open, which stand for a JVM

    def __post_init__(self) -> None:
        require_choice(self, "reads", get_args(Reads))
        require_choice(self, "check_before_abort", (True, False))
        require_range(self, "open_cost", 0, 1_000_000)
