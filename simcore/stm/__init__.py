"""DSTM, a software transactional memory that runs as guest code. docs/dstm.md gives a reading order."""

from simcore.stm.manager import Contender, Decision, Manager, Mode
from simcore.stm.objects import Limits, ObjectWorkload, Ref, Transaction
from simcore.stm.settings import Stm

__all__ = [
    "Contender",
    "Decision",
    "Limits",
    "Manager",
    "Mode",
    "ObjectWorkload",
    "Ref",
    "Stm",
    "Transaction",
]
