"""Calls the policy's hooks. Arguments and answers go through `state.call`, and the caller acts on them."""

from simcore.machine.codes import DECISION_BITS, Decision, EventKind, Fault
from simcore.machine.jit import compiled
from simcore.machine.primitives import call_address
from simcore.machine.recording import trace
from simcore.machine.state import NOBODY, Core, State


@compiled
def call(state: State, hook: int, me: Core, now: int) -> int:
    """`hook` is an address in `Config`, or 0 if no rule has it. A hook that fails ends the run."""
    if not hook or state.call.failure:
        return 0
    state.call.me, state.call.now, state.call.is_locked = me.index, now, state.chip.lock_holder != NOBODY
    answer = call_address(hook, state.config.call_address)
    if state.call.failure:
        me.fault, state.chip.faulty_core = Fault.RULE, me.index
    return answer


@compiled
def trace_decision(state: State, core: Core, cycle: int, rule: int, decision: Decision, other: int) -> None:
    if rule != NOBODY:
        trace(state, core, EventKind.DECISION, cycle, rule << DECISION_BITS | decision.value, other)
