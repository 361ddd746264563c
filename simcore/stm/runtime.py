"""Which transactional memory a workload's objects get."""

from dataclasses import dataclass

from simcore.errors import SettingError
from simcore.policy import Policy
from simcore.stm.dstm import Dstm
from simcore.stm.hardware import Hardware
from simcore.stm.manager import Contender, Manager
from simcore.stm.objects import Limits, Objects, ObjectWorkload
from simcore.stm.settings import Stm
from simcore.workload import Runnable, Setup, Workload


@dataclass(frozen=True)
class Runtime:
    """As much of a policy as the guest program depends on."""

    manager: Manager | None = None
    stm: Stm | None = None
    is_irrevocable: bool = False

    @classmethod
    def of(
        cls, workload: Workload, policy: Policy | Manager, stm: Stm, runs_alone: bool = False
    ) -> "Runtime":
        if isinstance(policy, Manager):
            return cls(policy, stm)
        return cls(is_irrevocable=isinstance(workload, ObjectWorkload) and runs_alone)

    def objects(self, setup: Setup, limits: Limits) -> Objects:
        if self.manager and self.stm:
            return Dstm(setup, limits, self.manager, self.stm)
        return Hardware(setup, limits, self.is_irrevocable)


def require_suitable(workload: Runnable, manager: Manager) -> None:
    name = type(manager).__name__
    if not isinstance(workload, ObjectWorkload):
        raise SettingError(
            "policy",
            f"{name} is a contention manager of DSTM, and {type(workload).__name__} runs only on the HTM",
        )
    if not (isinstance(manager.record, type) and issubclass(manager.record, Contender)):
        raise SettingError("policy", f"{name}.record must be a subclass of Contender")
