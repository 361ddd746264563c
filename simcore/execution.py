"""Run a compiled program on the machine, and judge how it ended."""

import random
import time
from dataclasses import replace
from typing import Any

from simcore.conditions import Conditions
from simcore.errors import UserError, WrongAnswer
from simcore.guest.compiler import Entry, compile_program, decode_result
from simcore.guest.isa import FIRST_ARGUMENT, STACK_ALIGNMENT
from simcore.guest.memory import Memory
from simcore.kernel import driver
from simcore.kernel.build import RunOptions, build_state
from simcore.machine.state import NEVER
from simcore.preparation import Prepared
from simcore.randomness import seeded_random
from simcore.readout.counts import counts
from simcore.readout.diagnosis import diagnosis
from simcore.readout.output import fault_details, output
from simcore.readout.timeline import timeline
from simcore.result import Result, Status
from simcore.rules.compiler.host_code import CompiledRules, compile_rules
from simcore.serializability import Replay
from simcore.settings import Machine

MAX_UNTIMED_CYCLES = 50_000_000_000
_WORDS_AT_ONCE = 1 << 20


def execute(prepared: Prepared, rules: CompiledRules | None, conditions: Conditions) -> Result:
    """With no rules, the program brings its own software transactions."""
    program, duration = prepared.program, prepared.workload.fixed_duration()
    commit_limit = prepared.workload.commit_limit()
    options = replace(
        conditions.options(),
        last_cycle=min(conditions.cycle_limit, duration or NEVER),
        commit_limit=NEVER if commit_limit is None or rules is None else commit_limit,
        diagnosing=rules is not None,
    )
    state = build_state(program, prepared.memory.used(), prepared.stacks, conditions.machine, rules, options)
    translation = rules.translation if rules else None
    replay = Replay(state) if conditions.check else None
    driver.load_kernel(state)
    started = time.perf_counter()
    next_cycle = driver.run(state, replay.catch_up if replay else None)
    host_seconds = time.perf_counter() - started
    status, message = driver.outcome(
        state, program, translation, next_cycle, has_duration=duration == options.last_cycle
    )
    if status == "ok":
        status, message = _verdict(prepared, replay, conditions.seed)
    return Result(
        status=status,
        message=message + fault_details(state, program),
        output=output(state, program),
        **counts(state, program, in_software=rules is None),
        diagnosis=diagnosis(state, program, prepared.line_names) if rules else None,
        host_seconds=host_seconds,
        trace=None
        if conditions.trace_from is None
        else timeline(state, program, prepared.line_names, translation.names if translation else []),
    )


def execute_untimed(entry: Entry, memory: Memory) -> Any:
    program, (result_type,) = compile_program([entry])
    stack = range(memory.untimed_stack, memory.untimed_stack_pointer & -STACK_ALIGNMENT)
    generator = random.Random(0)
    generator.setstate(random.getstate())
    options = RunOptions(last_cycle=MAX_UNTIMED_CYCLES, untimed=True, generator=generator)
    state = build_state(program, memory.used(), [stack], Machine(l1_latency=1), compile_rules(()), options)
    first_draw = int(state.cores[0].draws)
    status, message = driver.outcome(state, program, None, driver.run(state))
    _skip_words(int(state.cores[0].draws) - first_draw)
    if printed := output(state, program, is_labelled=False):
        print(printed, end="")
    if status != "ok":
        raise UserError(f"in untimed code, {message}{fault_details(state, program)}")
    return decode_result(result_type, iter(state.registers[FIRST_ARGUMENT:]), memory)


def _skip_words(count: int) -> None:
    """Move `random` past what compiled code has drawn from a copy of it."""
    for done in range(0, count, _WORDS_AT_ONCE):
        random.getrandbits(32 * min(_WORDS_AT_ONCE, count - done))


def _verdict(prepared: Prepared, replay: Replay | None, seed: int) -> tuple[Status, str]:
    try:
        if replay:
            replay.verify()
        with prepared.memory.activate(), seeded_random(seed, "check"):
            prepared.workload.check()
    except WrongAnswer as error:
        return "failed", f"wrong answer: {error}"
    return "ok", ""
