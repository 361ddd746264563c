"""Run a scenario's script. Each step compiles to exactly its own instructions."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from simcore import InputFile, SettingError, Setup, Workload, expect
from simcore.guest import barrier, inline, transaction, work
from workloads.lib.words import Word
from workloads.scenario.script import Step, parse

_UNWRITTEN = -1


@dataclass
class Scenario(Workload):
    file: InputFile | None = None

    def __post_init__(self) -> None:
        if self.file is None:
            raise SettingError("file", "a scenario needs its YAML file")
        self.script = parse(self.file)

    def fixed_threads(self) -> int:
        return len(self.script.threads)

    def setup(self, setup: Setup) -> None:
        self.lines: dict[str, Word] = {}
        for steps in self.script.threads:
            for step in _flattened(steps):
                if step.action in ("load", "store") and step.name not in self.lines:
                    self.lines[step.name] = setup.memory.new(Word, alone=True)
                    self.lines[step.name].value = _UNWRITTEN

    def thread_function(self, tid: int) -> Callable[[int], None]:
        steps = self.script.threads[tid]

        def scripted_thread(tid: int) -> None:
            for _ in range(self.script.repeat):
                self._perform(steps, tid)

        return scripted_thread

    def thread(self, tid: int) -> None:
        self.thread_function(tid)(tid)

    def check(self) -> None:
        writers: dict[str, set[int]] = {}
        for tid, steps in enumerate(self.script.threads if self.script.repeat else ()):
            for step in _flattened(steps):
                if step.action == "store":
                    writers.setdefault(step.name, set()).add(tid)
        for name, line in self.lines.items():
            expect(line.value in writers.get(name, {_UNWRITTEN}), f"{name} holds what no thread stored")

    @inline
    def _perform(self, steps: list[Step], tid: int) -> None:
        for step in steps:
            if step.action == "begin":
                with transaction(step.name):
                    self._perform(step.body, tid)
            elif step.action == "load":
                _ = self.lines[step.name].value
            elif step.action == "store":
                self.lines[step.name].value = tid
            elif step.action == "barrier":
                barrier()
            elif step.count:
                work(step.count)


def _flattened(steps: list[Step]) -> Iterator[Step]:
    for step in steps:
        yield step
        yield from _flattened(step.body)
