"""The choices within DSTM that are not a manager's."""

from dataclasses import dataclass
from typing import Literal, get_args

from simcore.settings import require_choice

Reads = Literal["invisible", "visible"]


@dataclass(frozen=True, kw_only=True)
class Stm:
    reads: Reads = "invisible"
    check_before_abort: bool = True  # a transaction that has been aborted does not abort an enemy

    def __post_init__(self) -> None:
        require_choice(self, "reads", get_args(Reads))
        require_choice(self, "check_before_abort", (True, False))
