"""Run the instructions that serve only `print`. They take no time, and leave no mark on any cache.

An aside starts a turn, so it is never tentative, and no rewind can make it happen twice.
"""

from typing import Any

from simcore.guest.isa import Op
from simcore.htm.write_buffer import slot_of
from simcore.kernel import words
from simcore.kernel.accesses import fault_at, is_valid, visible_word
from simcore.kernel.interpreter import interpret, operands
from simcore.machine import printing
from simcore.machine.bits import lowest_core
from simcore.machine.codes import Fault
from simcore.machine.jit import compiled, compiled_apart
from simcore.machine.primitives import tail_of
from simcore.machine.state import Core, State

_MOST_STEPS = 1 << 24  # in one cycle, since the cycle limit cannot end a loop that takes no time


@compiled_apart
def run_aside(state: State, core: Core) -> None:
    first, end, window = core.pc, state.code[core.pc].target, core.window
    clock, instructions = core.clock, core.instructions
    if core.aside_cycle != clock:
        core.aside_cycle, core.aside_steps = clock, 0
    while core.fault == Fault.NONE and (first <= core.pc < end or core.window != window):
        core.aside_steps += 1
        if core.aside_steps > _MOST_STEPS:
            core.fault = Fault.ENDLESS_ASIDE
        else:
            _step(state, core, state.code[core.pc])
        core.clock, core.instructions = clock, instructions


@compiled
def _step(state: State, core: Core, instruction: Any) -> None:
    op, (left, right) = instruction.op, operands(tail_of(state.registers, core.window), instruction)
    if op == Op.ASIDE:
        core.pc += 1
    elif op == Op.PRINT:
        printing.record(state, core, right)
        core.pc += 1
    elif op == Op.TRAP:
        core.fault, core.fault_detail = Fault.INSTRUCTION, right
    elif Op.LOAD <= op <= Op.LOAD_F32:
        _peek(state, core, instruction, left + right)
    else:
        clock = core.clock
        interpret(state, core, clock + 1, clock)
        if core.clock == clock:
            core.fault = Fault.INSTRUCTION


@compiled
def _peek(state: State, core: Core, instruction: Any, address: int) -> None:
    """It sees the core's own stores, and no other transaction's until that commits."""
    if not is_valid(state, address, instruction.width):
        fault_at(state, core, address)
        return
    word = visible_word(state, core, address)
    if not (state.config.untimed or state.config.is_lazy):
        writer = state.lines[address >> state.config.line_shift].writer & ~core.bit
        if writer:
            word = state.logged_words[slot_of(state, state.cores[lowest_core(writer)], address)]
    state.registers[core.window + instruction.target] = words.loaded(instruction, word, address)
    core.pc += 1
