"""A native run: its set-up, which many runs share, its timed regions, and the verdict."""

import re
import threading
import time
from dataclasses import dataclass, replace

from simcore.conditions import Conditions
from simcore.guest import riscv
from simcore.guest.isa import Program
from simcore.kernel.build import RunOptions
from simcore.kernel.driver import load_kernel
from simcore.native.linux.failure import Fatal
from simcore.native.linux.process import Process
from simcore.native.phase import RunPhase
from simcore.native.program import NativeProgram
from simcore.native.regions import carry_over, thread_counts
from simcore.native.text import Text, text_of
from simcore.policies.presets import rules_of
from simcore.policy import Policy
from simcore.readout.counts import run_length
from simcore.readout.diagnosis import diagnosis
from simcore.readout.timeline import timeline
from simcore.result import Result, Status
from simcore.rules.compiler.host_code import CompiledRules, compile_rules
from simcore.settings import MAX_CORES, Machine

# Nothing outside the timed region may depend on the run's own machine or policy.
_UNTIMED_MACHINE = Machine(cores=MAX_CORES, l1_latency=1, memory_latency=0, miss_jitter=0)
_SHOWN_CHARACTERS = 400


class _Latest(threading.local):
    key: object = None
    process: Process


_latest = _Latest()


@dataclass(frozen=True)
class _Names:
    text: Text
    process: Process
    line_bytes: int

    def of(self, line_address: int) -> str:
        return self.text.debug.data(line_address, self.line_bytes, self.process.memory)

    def field(self, program: Program, pc: int, address: int) -> str:
        return self.text.debug.field(self.text.address_of(pc), address)


def execute_native(program: NativeProgram, rules: CompiledRules, conditions: Conditions) -> Result:
    text = text_of(program.binary)
    process = _after_set_up(program, text, conditions).fork()
    timed, host_seconds = _timed_phase(process, text, rules, conditions, None), 0.0
    load_kernel(timed.state)
    names, found = _Names(text, process, conditions.machine.line_bytes), None
    while process.is_running:
        started = time.perf_counter()
        timed.run()
        host_seconds += time.perf_counter() - started
        # Now, while the pointers that name the heap still hold.
        found = diagnosis(timed.state, text.program, names)
        if process.is_running:
            _run_untimed(process, text, conditions.cycle_limit)
        if process.is_running:
            timed = _timed_phase(process, text, rules, conditions, timed)
    state = timed.state
    output = process.output.decode(errors="backslashreplace")
    status, message = _verdict(program, process, output, run_length(state))
    is_traced = conditions.trace_from is not None
    return Result(
        status=status,
        message=message,
        **thread_counts(state, text.program, conditions.threads),
        diagnosis=found or diagnosis(state, text.program, names),
        output=output,
        host_seconds=host_seconds,
        trace=timeline(state, text.program, names, rules.translation.names) if is_traced else None,
    )


def _after_set_up(program: NativeProgram, text: Text, conditions: Conditions) -> Process:
    arguments = program.arguments(conditions.threads, conditions.seed)
    key = replace(program, args=arguments, expect=None), conditions.threads, conditions.cycle_limit
    if _latest.key != key:
        _latest.key, _latest.process = None, Process(program)
        _set_up(_latest.process, program, text, arguments, conditions)
        _latest.key = key
    return _latest.process


def _set_up(
    process: Process, program: NativeProgram, text: Text, arguments: tuple[str, ...], conditions: Conditions
) -> None:
    entry = text.pc_of(text.executable.entry)
    try:
        thread = process.start(
            text.executable, len(text) if entry is None else entry, arguments, program.stack_kib << 10
        )
    except Fatal as fatal:
        process.status, process.message = "failed", str(fatal)
        return
    thread.registers[riscv.THREADS_SETTING] = conditions.threads
    thread.registers[riscv.HEAP_SETTING] = program.heap == "single_lock"
    main = None if text.marks_its_begin else text.pc_of(text.executable.main)
    if text.marks_its_begin or main is not None:
        _run_untimed(process, text, conditions.cycle_limit, main)


def _run_untimed(process: Process, text: Text, cycle_limit: int, stops_at: int | None = None) -> None:
    rules, options = compile_rules(rules_of(Policy())), RunOptions(last_cycle=cycle_limit)
    RunPhase(process, text, _UNTIMED_MACHINE, rules, options, is_timed=False, stops_at=stops_at).run()


def _timed_phase(
    process: Process, text: Text, rules: CompiledRules, conditions: Conditions, earlier: RunPhase | None
) -> RunPhase:
    start = run_length(earlier.state) if earlier else 0
    phase = RunPhase(
        process, text, conditions.machine, rules, conditions.options(), is_timed=True, start=start
    )
    if earlier:
        phase.state = carry_over(earlier.state, phase.state)
    return phase


def _verdict(program: NativeProgram, process: Process, output: str, cycles: int) -> tuple[Status, str]:
    status, problem = process.status, process.message
    if status == "ok" and process.exit_code:
        problem = f"the program exited with {process.exit_code}"
    elif status == "ok" and not cycles:
        problem = "the program ended before it reached its timed region"
    elif (
        status == "ok" and program.expect is not None and not re.search(program.expect, output, re.MULTILINE)
    ):
        problem = f"wrong answer: the output does not match `{program.expect}`"
    if not problem:
        return "ok", ""
    if process.files.last_missing is not None:
        problem += (
            f"\n  it asked for the file {_shown(process.files.last_missing)}, which is not among its `files`"
        )
    said = process.errors.decode(errors="backslashreplace").strip() or (
        output.strip() if status == "ok" else ""
    )
    if said:
        problem += (
            f"\n  it printed: {'…' * (len(said) > _SHOWN_CHARACTERS)}{_shown(said[-_SHOWN_CHARACTERS:])}"
        )
    return "failed" if status == "ok" else status, problem


def _shown(text: str) -> str:
    lines = (
        "".join(each if each.isprintable() else ascii(each)[1:-1] for each in line)
        for line in text.split("\n")
    )
    return "\n    ".join(lines)
