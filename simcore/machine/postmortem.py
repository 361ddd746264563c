"""Say why a run did not finish, naming threads and source lines."""

from simcore.guest.isa import Op, Program
from simcore.machine.codes import Activity, Fault, Phase
from simcore.machine.state import Core, State

_FAULTS = {
    Fault.WILD_ADDRESS: "access to the wild address {detail:#x}",
    Fault.MISALIGNED_ADDRESS: "misaligned access to the address {detail:#x}",
    Fault.BARRIER_IN_TRANSACTION: "barrier inside a transaction",
    Fault.BARRIER_WHILE_SLICING: "a barrier needs a core for each thread",
}
_INSTRUCTION_FAULTS = {
    **dict.fromkeys((Op.DIVIDE, Op.MODULO, Op.FLOAT_DIVIDE), "division by zero"),
    **dict.fromkeys((Op.SHIFT_LEFT, Op.SHIFT_RIGHT), "shift by a negative count"),
    **dict.fromkeys((Op.TRUNCATE, Op.FLOOR), "a float that no 64-bit integer can hold"),
    Op.SQRT: "square root of a negative number",
    Op.CALL: "stack overflow",
}


def describe_fault(state: State, program: Program) -> str:
    core = state.cores[state.chip.faulty_core]
    op = Op(program.code[core.pc].op)
    if core.fault != Fault.INSTRUCTION:
        problem = _FAULTS[Fault(core.fault)].format(detail=int(core.fault_detail))
    else:
        problem = program.trap_messages[core.fault_detail] if op is Op.TRAP else _INSTRUCTION_FAULTS[op]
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
        Phase.BACKING_OFF: "backing off",
        Phase.MAGIC_WAITING: f"magic-waiting for thread {core.waits_for}",
        Phase.AWAITING_SERIAL_TURN: f"in the serial queue behind thread {core.waits_for}",
        Phase.PREEMPTED: "preempted",
        Phase.AT_BARRIER: "waiting at the barrier",
    }.get(Phase(core.phase), "running")
