"""The system calls that start, stop and wake a native program's threads. Each thread has a core to itself.

A sleeping thread keeps its pc at the call, so it can simply make the call again in another phase of the run.
"""

import numpy as np
from numpy.typing import NDArray

from simcore.guest.isa import Op
from simcore.guest.riscv import A0, A7, CLEARS_AT_EXIT, READABLE, SCRATCH, SP, THREAD_ID, TP, WINDOW
from simcore.htm.dooming import doom_self
from simcore.kernel.accesses import may_access
from simcore.kernel.native_accesses import access_scratch
from simcore.kernel.rewinding import rewind_disturbed
from simcore.machine.accounting import retire
from simcore.machine.codes import WAS_FAULT, Activity, Cause, EventKind, Fault, HostCall, Outcome, Phase
from simcore.machine.jit import compiled, compiled_apart
from simcore.machine.line_queue import send_request
from simcore.machine.primitives import copy_words, tail_of
from simcore.machine.recording import trace
from simcore.machine.state import NEVER, NOBODY, Core, State
from simcore.machine.waiting import sleep, wake

# Linux's numbers.
_EXIT, _EXIT_GROUP, _YIELD, _CLONE, _SLEEP, _FUTEX = 93, 94, 124, 220, 407, 422
_WAIT, _WAKE, _REQUEUE, _OPERATION_BITS = 0, 1, 3, 0x7F
_SHARES_MEMORY, _SETS_TLS, _TELLS_PARENT, _CLEARS = 0x100, 0x80000, 0x100000, 0x200000
_TRY_AGAIN, _TIMED_OUT = -11, -110
_LONGEST_SLEEP = 2.0**50


@compiled_apart
def system_call(state: State, core: Core) -> None:
    registers = tail_of(state.registers, core.window)
    number, operation = registers[A7], registers[A0 + 1] & _OPERATION_BITS
    waits = number == _FUTEX and operation == _WAIT
    if core.speculating and (state.config.is_bounded or waits):
        # A transaction that slept would keep out the write that it waits for.
        doom_self(state, core, Cause.OTHER, not state.config.is_bounded, 0)
        core.status_bits = WAS_FAULT
    elif number == _EXIT_GROUP or (number == _EXIT and state.chip.running_cores == 1):
        end_phase(state, core, HostCall.EXIT)
    elif (core.depth and number == _EXIT) or (core.speculating and (number == _CLONE or number == _SLEEP)):
        core.fault = Fault.NOT_IN_TRANSACTIONS
    elif number == _EXIT:
        _exit(state, core, registers)
    elif number == _CLONE and registers[A0] & _SHARES_MEMORY and registers[A0 + 1]:
        _clone(state, core, registers)
    elif number == _SLEEP:
        _sleep(state, core, 0, registers[A0 + 2], registers[A0 + 1] != 0)
    elif waits:
        _wait(state, core, registers)
    elif number == _FUTEX and (operation == _WAKE or operation == _REQUEUE):
        moved = registers[A0 + 3] if operation == _REQUEUE else 0
        registers[A0] = _wake(state, core, registers[A0], registers[A0 + 2], moved, registers[A0 + 4])
        retire(core)
    elif number == _YIELD:
        registers[A0] = 0
        retire(core)
    else:
        core.has_called_host = core.depth > 0
        call_host(state, core, HostCall.SYSTEM_CALL)
        core.clock += state.config.system_call_latency


@compiled
def call_host(state: State, core: Core, reason: HostCall) -> None:
    """Python does the instruction's work before any other turn."""
    state.chip.calling_core, state.chip.host_call = core.index, reason
    retire(core)


@compiled_apart
def end_phase(state: State, core: Core, reason: HostCall) -> None:
    """The others stop once a message could have reached them, and they have had the lines already granted."""
    config, chip, now = state.config, state.chip, core.clock
    sleep(state, core, Phase.AT_BARRIER, Activity.BARRIER, NOBODY)
    if chip.is_ending:
        return
    chip.is_ending, chip.calling_core, chip.host_call = True, core.index, reason
    rewind_disturbed(state, core, now, chip.tentative_cores, chip.tentative_cores)
    end = now + (config.probe_delay if chip.running_cores > 1 else 0)
    for index in range(len(state.cores)):
        end = max(end, state.cores[index].activity_since, state.cores[index].granted_at + 1)
    core.clock = min(end, config.last_cycle)
    config.last_cycle = 0 if config.is_uncounted else core.clock


@compiled_apart
def finish_sleep(state: State, core: Core, cycle: int, was_woken: bool) -> None:
    state.registers[core.window + A0] = _TIMED_OUT if core.futex and not was_woken else 0
    core.pc, core.futex, core.clock = core.pc + 1, 0, core.activity_since
    wake(state, core, cycle)


@compiled
def _clone(state: State, core: Core, registers: NDArray[np.int64]) -> None:
    chip, flags, free = state.chip, registers[A0], 0
    while free < len(state.cores) and state.cores[free].phase != Phase.FINISHED:
        free += 1
    if free == len(state.cores):
        core.fault, core.fault_detail = Fault.NO_FREE_CORE, free
        return
    registers[SCRATCH] = chip.last_thread_id + 1
    if not flags & _TELLS_PARENT:
        retire(core)
    elif not _reaches_word(state, core, Op.STORE.value, registers[A0 + 2]):
        return
    chip.last_thread_id, chip.running_cores = chip.last_thread_id + 1, chip.running_cores + 1
    chip.most_threads = max(chip.most_threads, chip.running_cores)
    child = state.cores[free]
    own = tail_of(state.registers, child.window)
    copy_words(registers, 0, own, 0, WINDOW)
    own[A0], own[SP], own[TP] = 0, registers[A0 + 1], registers[A0 + 3 if flags & _SETS_TLS else TP]
    own[CLEARS_AT_EXIT] = registers[A0 + 4] if flags & _CLEARS else 0
    registers[A0] = own[THREAD_ID] = chip.last_thread_id
    child.pc = core.pc
    wake(state, child, core.clock + state.config.link_latency)


@compiled
def _exit(state: State, core: Core, registers: NDArray[np.int64]) -> None:
    if registers[CLEARS_AT_EXIT]:
        registers[SCRATCH] = 0
        if not _reaches_word(state, core, Op.STORE.value, registers[CLEARS_AT_EXIT]):
            return
        _wake(state, core, registers[CLEARS_AT_EXIT], 1, 0, 0)
    trace(state, core, EventKind.FINISH, core.clock, 0, NOBODY)
    sleep(state, core, Phase.FINISHED, Activity.BARRIER, NOBODY)
    state.chip.running_cores -= 1


@compiled
def _wait(state: State, core: Core, registers: NDArray[np.int64]) -> None:
    if not _reaches_word(state, core, Op.LOAD.value, registers[A0]):
        return
    if registers[SCRATCH] != registers[A0 + 2]:
        registers[A0] = _TRY_AGAIN
    else:
        core.pc -= 1
        _sleep(state, core, registers[A0], registers[A0 + 3], False)


@compiled
def _sleep(state: State, core: Core, futex: int, timeout: int, is_absolute: bool) -> None:
    """`timeout` is the address of 64-bit seconds and then nanoseconds, or 0."""
    config = state.config
    if (timeout or not futex) and (
        timeout & 7 or not (may_access(state, timeout, READABLE) and may_access(state, timeout + 8, READABLE))
    ):
        core.fault, core.fault_detail = Fault.WILD_ADDRESS, timeout
        return
    core.futex, core.ticket, state.chip.tickets = futex, state.chip.tickets, state.chip.tickets + 1
    trace(state, core, EventKind.BARRIER, core.clock, futex >> config.line_shift, NOBODY)
    sleep(state, core, Phase.SLEEPING if timeout else Phase.BLOCKED, Activity.BARRIER, NOBODY)
    if timeout:
        nanoseconds = state.words[timeout >> 3] * 1e9 + (state.words[(timeout >> 3) + 1] & 0xFFFFFFFF)
        cycles = (nanoseconds - config.time_origin if is_absolute else nanoseconds) * config.clock_ghz
        cycles -= core.clock if is_absolute else 0
        core.clock += int(np.ceil(min(max(cycles, 1.0), _LONGEST_SLEEP)))


@compiled_apart
def _wake(state: State, core: Core, futex: int, count: int, moved: int, other_futex: int) -> int:
    """Wake the longest waiters, and move the next ones to the other futex. Return how many woke."""
    woken = 0
    while futex and (woken < count or (moved > 0 and other_futex != futex)):
        first = core
        for index in range(len(state.cores)):
            waiter = state.cores[index]
            if waiter.futex == futex and (first.index == core.index or waiter.ticket < first.ticket):
                first = waiter
        if first.index == core.index:
            break
        if woken < count:
            finish_sleep(state, first, core.clock + state.config.link_latency, True)
            woken += 1
        else:
            first.futex, moved = other_futex, moved - 1
    return woken


@compiled
def _reaches_word(state: State, core: Core, op: int, address: int) -> bool:
    """After a miss the call is made again."""
    outcome = access_scratch(state, core, op, 4, address, 0, NEVER)
    if outcome == Outcome.MISSES:
        send_request(state, core)
    return outcome == Outcome.DONE
