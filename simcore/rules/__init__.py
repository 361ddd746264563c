"""What a hardware policy is written with. Its hooks are compiled, and run in no simulated time."""

from simcore.machine.codes import Cause
from simcore.rules.base import Rules, Start, Verdict
from simcore.rules.state import per_chip, per_core, per_pair, per_transaction
from simcore.rules.table import Table
from simcore.rules.views import Access, Attempt, Conflict, Cores, Doom

__all__ = [
    "Access",
    "Attempt",
    "Cause",
    "Conflict",
    "Cores",
    "Doom",
    "Rules",
    "Start",
    "Table",
    "Verdict",
    "per_chip",
    "per_core",
    "per_pair",
    "per_transaction",
]
