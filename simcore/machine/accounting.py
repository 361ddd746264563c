"""Put every cycle of a core into exactly one activity."""

from simcore.machine.jit import compiled
from simcore.machine.state import Activity, Core


@compiled
def start_activity(core: Core, activity: int, cycle: int) -> None:
    core.cycles[core.activity] += cycle - core.activity_since
    core.activity, core.activity_since = activity, cycle


@compiled
def resume_executing(core: Core) -> None:
    start_activity(core, Activity.ATTEMPT if core.depth else Activity.NON_TRANS, core.clock)


@compiled
def is_stalled(core: Core) -> bool:
    return core.activity == Activity.STALL or core.activity == Activity.WRITER_STALL


@compiled
def settle_attempt(core: Core, outcome: Activity) -> None:
    core.cycles[outcome.value] += core.cycles[Activity.ATTEMPT.value]
    core.cycles[Activity.ATTEMPT.value] = 0


@compiled
def retire(core: Core) -> None:
    """Complete a one-cycle instruction."""
    core.pc += 1
    core.clock += 1
    core.instructions += 1
