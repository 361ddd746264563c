"""What a run is done under, whether its program is in Python or native."""

from dataclasses import dataclass

from simcore.kernel.build import RunOptions
from simcore.machine.state import NEVER
from simcore.policy import Policy
from simcore.serializability import JOURNAL_ENTRIES
from simcore.settings import Machine

MAX_TRACE_ENTRIES = 500_000


@dataclass(frozen=True)
class Conditions:
    machine: Machine
    design: Policy
    threads: int
    seed: int
    cycle_limit: int
    check: bool
    trace_from: int | None

    def options(self) -> RunOptions:
        return RunOptions(
            last_cycle=self.cycle_limit,
            seed=self.seed,
            design=self.design,
            diagnosing=True,
            journal_entries=JOURNAL_ENTRIES if self.check else 0,
            trace_entries=0 if self.trace_from is None else MAX_TRACE_ENTRIES,
            trace_from=NEVER if self.trace_from is None else self.trace_from,
        )
