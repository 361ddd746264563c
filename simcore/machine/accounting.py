"""Put every cycle of a core into exactly one activity."""

from simcore.machine.codes import Activity
from simcore.machine.jit import compiled
from simcore.machine.recording import trace_activity
from simcore.machine.state import Core, State


@compiled
def start_activity(state: State, core: Core, activity: int, cycle: int) -> None:
    cycle = min(cycle, state.config.last_cycle)
    trace_activity(state, core, cycle)
    core.cycles[core.activity] += cycle - core.activity_since
    core.activity, core.activity_since = activity, cycle


@compiled
def resume_executing(state: State, core: Core) -> None:
    start_activity(state, core, core.own_activity, core.clock)


@compiled
def turn_to(state: State, core: Core, activity: int) -> None:
    core.own_activity = activity
    resume_executing(state, core)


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


@compiled
def book_progress(state: State, core: Core, pc: int, clock: int, hits: int) -> None:
    """An interpreter has got this far. Each cycle was an instruction, except those that its hits waited."""
    core.instructions += clock - core.clock - hits * (state.config.l1_latency - 1)
    core.memory_requests += hits
    core.pc, core.clock = pc, clock
