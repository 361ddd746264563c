"""Execute one core's instructions, for as long as no other core could tell."""

from typing import Any

import numpy as np

from simcore.guest.isa import LINK, STACK_POINTER, ZERO, Op
from simcore.machine import accesses, alu
from simcore.machine.jit import compiled
from simcore.machine.state import Core, Fault, State, Stop


@compiled
def execute(state: State, core: Core, limit: int, horizon: int) -> Stop:
    """Run instructions that start before `limit`. Hits that others could disturb must precede `horizon`."""
    pc, clock, hits = core.pc, core.clock, 0
    integers, floats = state.registers[core.window :], state.float_registers[core.window :]
    stop = Stop.OUT_OF_TURN
    while clock < limit:
        instruction = state.code[np.uint64(pc)]
        op, left = instruction.op, integers[instruction.left]
        right = (integers[instruction.right] << instruction.shift) + instruction.immediate
        next_pc, cycles, fault = pc + 1, 1, Fault.NONE

        if op <= Op.SIGN_EXTEND:
            integers[instruction.target], fault = alu.integer_result(op, left, right)
        elif op <= Op.ROUND_TO_F32:
            operands = floats[instruction.left], floats[instruction.right]
            floats[instruction.target], fault = alu.float_result(op, *operands)
        elif op <= Op.FLOOR:
            fault = alu.convert(instruction, integers, floats)
        elif op <= Op.IF_NOT_GREATER:
            if alu.integer_branch_taken(op, left, right):
                next_pc = int(instruction.target)
        elif op <= Op.IF_FLOAT_NOT_AT_MOST:
            if alu.float_branch_taken(op, floats[instruction.left], floats[instruction.right]):
                next_pc = int(instruction.target)
        elif op <= Op.SWAP_UNSIGNED:
            outcome = _access(state, core, instruction, left, right, integers, floats, pc, clock, horizon)
            if outcome != Stop.NOT_YET:
                stop = outcome
                break
            hits, cycles = hits + 1, state.config.l1_latency
            if core.log_store_due:
                limit = clock
        elif op <= Op.RETURN:
            next_pc, fault = _call(state, core, instruction, pc) if op == Op.CALL else _return(state, core)
            integers, floats = state.registers[core.window :], state.float_registers[core.window :]
        elif op == Op.WORK:
            cycles = max(0, min(right - core.work_done, limit - clock))
            core.work_done += cycles
            if core.work_done < right:
                next_pc = pc
            else:
                core.work_done = 0
            cycles = max(cycles, right <= 0)
        elif op == Op.NOW:
            integers[instruction.target] = 0 if state.config.untimed else clock
        else:
            stop = Stop.ORDERED_INSTRUCTION
            break

        if fault != Fault.NONE:
            core.fault, stop = fault, Stop.FAULT
            break
        pc, clock = next_pc, clock + cycles

    core.instructions += clock - core.clock - hits * (state.config.l1_latency - 1)
    core.memory_requests += hits
    core.pc, core.clock = pc, clock
    return stop


@compiled
def _access(
    state: State,
    core: Core,
    instruction: Any,
    left: int,
    right: int,
    integers: Any,
    floats: Any,
    pc: int,
    clock: int,
    horizon: int,
) -> Stop:
    is_swap, writes = instruction.op >= Op.SWAP, instruction.op >= Op.STORE
    address = left if is_swap else left + right
    if not accesses.check_address(state, core, address, instruction.width):
        return Stop.FAULT
    stop = accesses.reach_l1(state, core, address, writes, pc, clock, horizon)
    if stop != Stop.NOT_YET:
        return stop
    if is_swap:
        accesses.swap(state, core, instruction, address, right, integers)
    elif writes:
        accesses.store(state, core, instruction, address, integers, floats)
    else:
        accesses.load(state, core, instruction, address, integers, floats)
    return Stop.NOT_YET


@compiled
def _call(state: State, core: Core, instruction: Any, pc: int) -> tuple[int, Fault]:
    stack_pointer = state.registers[core.window + STACK_POINTER] - instruction.immediate
    window = core.window + instruction.left
    if window > core.window_limit or stack_pointer < core.stack_limit:
        return pc, Fault.STACK_OVERFLOW
    core.window = window
    state.registers[window + ZERO] = 0
    state.registers[window + LINK] = pc
    state.registers[window + STACK_POINTER] = stack_pointer
    return int(instruction.target), Fault.NONE


@compiled
def _return(state: State, core: Core) -> tuple[int, Fault]:
    call = state.registers[core.window + LINK]
    core.window -= state.code[call].left
    return call + 1, Fault.NONE
