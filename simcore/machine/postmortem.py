"""Say why a run did not finish, naming threads and source lines."""

from simcore.guest.isa import Program
from simcore.machine.state import Activity, Core, Fault, Phase, State

_FAULTS = {
    Fault.WILD_ADDRESS: "access to the wild address {detail:#x}",
    Fault.MISALIGNED_ADDRESS: "misaligned access to the address {detail:#x}",
    Fault.DIVISION_BY_ZERO: "division by zero",
    Fault.NEGATIVE_SHIFT: "shift by a negative count",
    Fault.NEGATIVE_ROOT: "square root of a negative number",
    Fault.UNREPRESENTABLE_INTEGER: "a float that no 64-bit integer can hold",
    Fault.STACK_OVERFLOW: "stack overflow",
    Fault.BARRIER_IN_TRANSACTION: "barrier inside a transaction",
}


def describe_fault(state: State, program: Program) -> str:
    core = state.cores[state.chip.faulty_core]
    if core.fault == Fault.TRAP:
        problem = program.trap_messages[core.fault_detail]
    else:
        problem = _FAULTS[Fault(core.fault)].format(detail=int(core.fault_detail))
    return f"thread {core.index} at {program.sources[core.pc]}: {problem}"


def describe_threads(state: State, program: Program) -> str:
    """A line for each group of threads that are doing the same thing."""
    groups: dict[str, list[str]] = {}
    for index in range(len(state.cores)):
        groups.setdefault(_describe_thread(state, program, state.cores[index]), []).append(str(index))
    return "\n".join(
        f"  thread{'s' * (len(threads) > 1)} {', '.join(threads)}: {doing}"
        for doing, threads in groups.items()
    )


def _describe_thread(state: State, program: Program, core: Core) -> str:
    if core.phase == Phase.FINISHED:
        return "finished"
    pc = core.pc - 1 if core.phase == Phase.AT_BARRIER else core.pc
    text = f"{_doing(state, core)} at {program.sources[pc]}"
    if core.depth or core.consecutive_aborts:
        name = program.transactions[core.transaction]
        text += f", in transaction {name} after {core.consecutive_aborts} aborts"
    return text


def _doing(state: State, core: Core) -> str:
    if core.activity in (Activity.STALL, Activity.WRITER_STALL):
        return f"stalled on the line at {core.request_line << state.config.line_shift:#x}"
    return {
        Phase.ROLLING_BACK: "rolling back",
        Phase.MAGIC_WAITING: f"magic-waiting for thread {core.waits_for}",
        Phase.AWAITING_SERIAL_TURN: f"in the serial queue behind thread {core.waits_for}",
        Phase.AT_BARRIER: "waiting at the barrier",
    }.get(Phase(core.phase), "running")
