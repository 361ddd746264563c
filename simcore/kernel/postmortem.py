"""Say why a run did not finish, naming threads and source lines."""

from collections.abc import Callable
from pathlib import PurePath

from simcore.guest.isa import Op, Program
from simcore.machine.codes import Activity, Cause, Fault, Phase
from simcore.machine.state import NOBODY, Core, State
from simcore.rules.compiler.translation import Translation

_STALLS = (Activity.STALL, Activity.WRITER_STALL)
_HOPELESS_TRIES = 1000
_CAUSES = {
    Cause.CAPACITY: "for want of room in the caches",
    Cause.LOCK: "caused by the fallback lock",
    Cause.INTERRUPT: "caused by an interrupt",
}
_FAULTS = {
    Fault.WILD_ADDRESS: "access to the wild address {detail:#x}",
    Fault.MISALIGNED_ADDRESS: "misaligned access to the address {detail:#x}",
    Fault.BARRIER_IN_TRANSACTION: "barrier inside a transaction",
    Fault.BARRIER_WHILE_SLICING: "a barrier needs a core for each thread",
    Fault.READ_ONLY_ADDRESS: "store to the read-only address {detail:#x}",
    Fault.WILD_JUMP: "jump to {detail:#x}, where there is no instruction",
    Fault.NO_TRANSACTION: "commit or retry outside a transaction",
    Fault.NOT_IN_TRANSACTIONS: "a transaction cannot sleep, start or end a thread, or mark the timed region",
    Fault.CANNOT_UNDO: "the program aborts a transaction, but this policy keeps nothing to undo it with",
    Fault.NO_FREE_CORE: "each thread needs a core, and all {detail} of machine.cores are taken",
    Fault.ENDLESS_ASIDE: "the arguments of print take too long to work out; is there an endless loop?",
}
_INSTRUCTION_FAULTS = {
    **dict.fromkeys((Op.DIVIDE, Op.MODULO, Op.FLOAT_DIVIDE), "division by zero"),
    **dict.fromkeys((Op.SHIFT_LEFT, Op.SHIFT_RIGHT), "shift by a negative count"),
    **dict.fromkeys((Op.TRUNCATE, Op.FLOOR), "a float that no 64-bit integer can hold"),
    Op.SQRT: "square root of a negative number",
    Op.CALL: "stack overflow",
    Op.ILLEGAL: "illegal instruction",
}

Locate = Callable[[Core], str]  # a thread's place, if its program knows more than the line at its pc


def is_stuck(state: State) -> bool:
    """Whether every thread is asleep, or has long been NACKed or kept from beginning."""
    cores = (state.cores[index] for index in range(len(state.cores)))
    return all(
        core.phase > Phase.QUEUED or core.nacked_tries + core.times_put_off > _HOPELESS_TRIES
        for core in cores
    )


def describe_fault(state: State, program: Program, rules: Translation | None, locate: Locate | None) -> str:
    core = state.cores[state.chip.faulty_core]
    op = Op(program.code[core.pc].op)
    if rules and state.call.failure:
        place, problem = rules.failures[state.call.failure - 1]
        problem = problem.format(int(state.call.failure_detail))
        when = f"thread {state.call.me}, cycle {state.call.now:,}"
        return f"in the rules at {PurePath(place).name}: {problem} ({when})"
    if core.fault != Fault.INSTRUCTION:
        problem = _FAULTS[Fault(core.fault)].format(detail=int(core.fault_detail))
    else:
        problem = program.trap_messages[core.fault_detail] if op is Op.TRAP else _INSTRUCTION_FAULTS[op]
    return f"thread {core.index} at {locate(core) if locate else program.sources[core.pc]}: {problem}"


def describe_threads(state: State, program: Program, rules: Translation | None, locate: Locate | None) -> str:
    """A line for each group of threads that are doing the same thing."""
    groups: dict[str, list[str]] = {}
    names = rules.names if rules else []
    for index in range(len(state.cores)):
        core = state.cores[index]
        if not (state.config.is_native and core.phase == Phase.FINISHED):
            groups.setdefault(_describe_thread(state, program, core, names, locate), []).append(str(index))
    return "\n".join(f"  {_threads(threads)}: {doing}" for doing, threads in groups.items())


def _describe_thread(
    state: State, program: Program, core: Core, names: list[str], locate: Locate | None
) -> str:
    if core.phase == Phase.FINISHED:
        return "finished"
    pc = core.pc - 1 if core.phase == Phase.AT_BARRIER else core.pc
    text = f"{_doing(state, core, names)} at {locate(core) if locate else program.sources[pc]}"
    if core.depth or core.consecutive_aborts or core.times_put_off:
        text += f", in transaction {program.transactions[core.transaction]}"
    if core.consecutive_aborts:
        text += f" after {core.consecutive_aborts} abort{'s' * int(core.consecutive_aborts > 1)}"
        if core.cause in _CAUSES:
            text += f", the last {_CAUSES[Cause(core.cause)]}"
        elif core.enemy != NOBODY:
            text += f", the last lost to thread {core.enemy}{_under(names, core.doomed_under)}"
    return text


def _doing(state: State, core: Core, names: list[str]) -> str:
    if core.activity in _STALLS:
        nackers = [str(index) for index in range(len(state.cores)) if int(core.nacked_by) >> index & 1]
        line = core.request_line << state.config.line_shift
        wish = f"stalled on the line at {line:#x} for a {'write' if core.request_exclusive else 'read'}"
        return f"{wish}, held by {_threads(nackers)}{_under(names, core.waits_under)},"
    if core.phase == Phase.MAGIC_WAITING:
        return f"magic-waiting for thread {core.waits_for} to commit{_under(names, core.waits_under)},"
    if core.phase == Phase.AWAITING_SERIAL_TURN:
        return f"in the serial queue behind thread {core.waits_for}{_under(names, core.waits_under)},"
    if core.activity == Activity.FALLBACK_WAIT:
        holder = state.chip.lock_holder
        return "waiting for the fallback lock" + (
            f", which thread {holder} holds," if holder != NOBODY else ""
        )
    if core.holds_lock:
        return "holding the fallback lock"
    if core.resumes_in == Phase.COMMITTING:
        return "committing"
    if core.times_put_off and not core.has_serial_turn:
        return f"kept from beginning{_under(names, core.waits_under)},"
    return {
        Phase.ROLLING_BACK: "rolling back",
        Phase.BACKING_OFF: "backing off",
        Phase.AWAITING_TOKEN: "waiting for the commit token",
        Phase.BLOCKED: "blocked",
        Phase.SLEEPING: "asleep",
        Phase.PREEMPTED: "preempted",
        Phase.AT_BARRIER: "waiting at the barrier",
    }.get(Phase(core.phase), "running")


def _threads(numbers: list[str]) -> str:
    return f"thread{'s' * (len(numbers) > 1)} {', '.join(numbers)}"


def _under(names: list[str], rule: int) -> str:
    return " since no rule gave a verdict" if rule == NOBODY else f" under {names[rule]}"
