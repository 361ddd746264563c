"""Run a core's simple instructions: translated where they have been, and otherwise in an interpreter."""

from simcore.guest.isa import Op
from simcore.kernel import interpreter, native_interpreter
from simcore.kernel.handing_over import is_entry
from simcore.machine.codes import Stop
from simcore.machine.jit import compiled
from simcore.machine.primitives import call_address
from simcore.machine.state import Core, State


@compiled
def run_inner_loop(state: State, core: Core, limit: int, horizon: int) -> int:
    """Run instructions that start before `limit`. Hits that others could disturb must precede `horizon`."""
    goes_on = True
    while goes_on:
        if is_entry(state, core, core.pc, limit - core.clock):
            stop = call_address(state.config.translation, state, core, limit, horizon)
            if stop != Stop.FOR_INTERPRETER:
                return stop
        elif state.code[core.pc].op >= Op.ILLEGAL:
            break
        goes_on = _interpret(state, core, limit, horizon)
    return Stop.FOR_KERNEL.value


@compiled
def interprets_after_all(state: State, core: Core, horizon: int) -> bool:
    """Past the horizon, a translation that misses its hint stops at a hit which the interpreter may run.

    No number hangs on that, unless a fault ends the run. Then they show how far each core has got.
    """
    before = core.clock
    if state.config.translation and core.isolated:
        _interpret(state, core, before + 1, horizon)
    return core.clock != before


@compiled
def _interpret(state: State, core: Core, limit: int, horizon: int) -> bool:
    if state.config.is_native:
        return native_interpreter.interpret(state, core, limit, horizon)
    return interpreter.interpret(state, core, limit, horizon)
