"""One stretch of a native run, timed or not: from a process to the kernel's state, and back.

A phase ends at a marker or at the program's exit. Transactions that are open then begin again in the next.
"""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from simcore.errors import WrongAnswer
from simcore.guest import riscv
from simcore.guest.isa import Op
from simcore.kernel import driver
from simcore.kernel.build import RunOptions, build_state, first_turns
from simcore.kernel.inspection import read_as, revoke_tags, roll_back_open_attempts
from simcore.machine.codes import Activity, Fault, HostCall, Phase
from simcore.machine.state import NEVER, NOBODY, Core, State
from simcore.native import exact_float
from simcore.native.linux import calls
from simcore.native.linux.caller import Caller, Held
from simcore.native.linux.failure import Fatal
from simcore.native.linux.process import Process, Thread
from simcore.native.text import Text
from simcore.rules.compiler.host_code import CompiledRules
from simcore.serializability import Replay
from simcore.settings import Machine

_NEAR_THE_STACK = 4096  # bytes
_ROUNDING_MODES = 5


class RunPhase:
    def __init__(
        self,
        process: Process,
        text: Text,
        machine: Machine,
        rules: CompiledRules,
        options: RunOptions,
        *,
        is_timed: bool,
        start: int = 0,
        stops_at: int | None = None,
    ) -> None:
        self._process, self._text, self._rules, self._is_timed = process, text, rules, is_timed
        program = replace(text.program, entries=(0,) * machine.cores)
        if stops_at is not None:
            program = replace(program, code=program.code.copy())
            program.code[stops_at].op, program.code[stops_at].right = Op.MARK, 0
            program.code[stops_at].immediate, program.code[stops_at].shift = 1, 0
        options = replace(options, pages=np.frombuffer(process.space.pages, np.uint8))
        state = build_state(program, process.memory, [range(0)] * machine.cores, machine, rules, options)
        self._configure(state, start)
        self.state = state._replace(turns=first_turns(self._place_threads(state, start), state.config))
        self._replay = Replay(self.state, lambda: process.space.top) if options.journal_entries else None
        self._held: dict[int, Held] = {}
        self._revocations = process.space.revocations
        self._caller: Core = state.cores[0]

    def run(self) -> None:
        """Leave the process ready for the next phase, or else with its exit code or its failure."""
        process, state = self._process, self.state
        try:
            if len(process.threads) > len(state.cores):
                threads, cores = len(process.threads), len(state.cores)
                raise Fatal(f"{threads} threads need as many cores, and machine.cores is {cores}")
            next_cycle = driver.run(state, self._between_slices)
            if state.chip.is_ending and state.chip.faulty_core == NOBODY:
                self._wind_up()
            else:
                process.status, process.message = driver.outcome(
                    state, self._text.program, self._rules.translation, next_cycle, locate=self._place
                )
                self._name_stack_overflow()
        except Fatal as fatal:
            process.status = "failed"
            process.message = f"thread {self._caller.index} at {self._place(self._caller)}: {fatal}"
        except WrongAnswer as error:
            process.status, process.message = "failed", f"wrong answer: {error}"
        if process.status != "ok" and not self._is_timed:
            process.message = f"outside the timed region, {process.message}"

    def _configure(self, state: State, start: int) -> None:
        config, text = state.config, self._text
        config.is_native, config.is_uncounted = True, not self._is_timed
        config.has_plain_hits &= self._is_timed
        config.text_address, config.text_length = text.address, len(text)
        config.reads_float_flags = text.reads_float_flags
        config.time_origin = self._process.nanoseconds - start / config.clock_ghz

    def _place_threads(self, state: State, start: int) -> Any:
        cores: Any = state.cores
        cores["phase"], cores["activity"] = Phase.FINISHED, Activity.BARRIER
        cores["clock"] = cores["activity_since"] = start
        cores["next_interrupt"] = np.minimum(cores["next_interrupt"] + start, NEVER)
        threads = self._process.threads[: len(cores)]
        for core, thread in zip(cores, threads, strict=False):
            core.phase, core.activity, core.pc, core.spun = (
                Phase.RUNNING,
                Activity.NON_TRANS,
                thread.pc,
                thread.spun,
            )
            state.registers[core.window :][: riscv.WINDOW] = thread.registers
            state.registers[core.window + riscv.IS_TIMED] = self._is_timed
        state.chip.running_cores = state.chip.most_threads = len(threads)
        state.chip.last_thread_id = self._process.last_thread_id
        return cores

    def _between_slices(self) -> None:
        chip = self.state.chip
        if self._replay and (chip.calling_core == NOBODY or chip.journal_length):
            self._replay.catch_up()
        if chip.calling_core == NOBODY:
            return
        core = self._caller = self.state.cores[chip.calling_core]
        reason, chip.calling_core = chip.host_call, NOBODY
        if reason == HostCall.SYSTEM_CALL:
            held = self._held.setdefault(core.index, Held()) if core.depth else None
            on_stores = self._replay.note_outside_stores if self._replay else None
            calls.serve(Caller(self._process, self._text, self.state, core, held, on_stores))
        elif reason == HostCall.RARE_FLOAT:
            self._compute_exactly(core)
        elif core.index in self._held:
            self._held.pop(core.index).settle(self._process, reason != HostCall.ABORT)
        if self._revocations != self._process.space.revocations:
            self._revocations = self._process.space.revocations
            revoke_tags(self.state)
        if reason == HostCall.EXIT:
            self._process.exit_code = int(self._registers(core)[riscv.A0]) & 0xFF
        if reason in (HostCall.MARK, HostCall.EXIT):
            elapsed = self.state.config.time_origin + core.clock / self.state.config.clock_ghz
            self._process.nanoseconds = max(self._process.nanoseconds, elapsed)

    def _compute_exactly(self, core: Core) -> None:
        this, registers = self.state.code[core.pc - 1], self._registers(core).view(np.uint64)
        mode = (
            int(registers[riscv.FLOAT_STATUS]) >> 5
            if this.shift == riscv.DYNAMIC_ROUNDING
            else int(this.shift)
        )
        if mode >= _ROUNDING_MODES:
            core.pc -= 1
            raise Fatal(f"illegal instruction: there is no rounding mode {mode}")
        operands = registers[[this.left, this.right, this.immediate >> 2]].tolist()
        registers[this.target], flags = exact_float.execute(
            int(self._text.words[core.pc - 1]), *operands, mode
        )  # type: ignore[call-arg]
        registers[riscv.FLOAT_STATUS] |= np.uint64(flags)

    def _wind_up(self) -> None:
        process, state = self._process, self.state
        roll_back_open_attempts(state)
        for held in self._held.values():
            held.settle(process, committed=False)
        if self._replay:
            self._replay.verify()
        if process.exit_code is None:
            cores = (state.cores[index] for index in range(len(state.cores)))
            process.threads = [self._thread_of(core) for core in cores if core.phase != Phase.FINISHED]
            process.last_thread_id = int(state.chip.last_thread_id)

    def _thread_of(self, core: Core) -> Thread:
        if not core.depth:
            return Thread(int(core.pc), self._registers(core).copy(), int(core.spun))
        if not core.isolated:
            self._caller = core
            raise Fatal("the timed region ends inside this transaction, which this policy cannot undo")
        return Thread(
            int(core.checkpoint_pc), self.state.checkpoints[core.first_register :][: riscv.WINDOW].copy()
        )

    def _registers(self, core: Core) -> NDArray[np.int64]:
        return self.state.registers[core.window :][: riscv.WINDOW]

    def _place(self, core: Core) -> str:
        registers = self._registers(core) & 0xFFFFFFFF
        address = (
            registers[riscv.COPY_RETURN] if core.pc >= self._text.copy_out else self._text.address_of(core.pc)
        )
        read = partial(read_as, self.state, core)
        return self._text.debug.place(int(address), registers[:32].tolist(), self._process.memory, read)

    def _name_stack_overflow(self) -> None:
        if self.state.chip.faulty_core == NOBODY:
            return
        core = self.state.cores[self.state.chip.faulty_core]
        stack = int(self._registers(core)[riscv.SP])
        is_off_the_end = not self._process.space.allows(stack, 1, riscv.WRITABLE)
        if core.fault == Fault.WILD_ADDRESS and (
            is_off_the_end or 0 < stack - core.fault_detail < _NEAR_THE_STACK
        ):
            self._process.message = f"thread {core.index} at {self._place(core)}: stack overflow"
