"""Turns composed settings into runs. Everything that can be refused is refused here, before any work."""

import dataclasses
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import simcore
from simcore import InputFile, Machine, Policy, SettingError, UserError
from simcore.stm import Manager, Stm
from sweep.config import grid, schema
from sweep.config.compose import Job
from sweep.config.folders import find_file
from sweep.config.options import Conditions
from sweep.config.settings_tree import Tree
from sweep.program.code import Code, code_of_file, code_of_module, digest_of
from sweep.program.importer import describe_failure, import_class, merged_files, split_program
from sweep.run import MANAGER, MANAGER_CODE, Point, Run, WorkloadSpec, manager_code

# Readers of the store would take a folder with one of these names for a number, a date or no value.
_NOT_TEXT = re.compile(r"[\s\d.+-].*|null|inf(inity)?|epoch|__HIVE_DEFAULT_PARTITION__|", re.IGNORECASE)
_MAX_NAME_BYTES = 80  # three times as long, when escaped, and still a legal folder name
_BASES = {"workload": "simcore.Workload", "policy": "simcore.stm.Manager"}


@dataclass
class Plan:
    engine_code: str
    runs: list[Run] = field(default_factory=list)
    inputs: dict[str, bytes] = field(default_factory=dict)  # input files and users' code, by hash
    installed: dict[str, str] = field(default_factory=dict)  # modules that workers must have, with hashes


def make_plan(jobs: Sequence[Job], config_dirs: Sequence[Path]) -> Plan:
    grid.check_size(jobs)
    planner = _Planner(config_dirs)
    runs: dict[str, Run] = {}
    for job in jobs:
        for conditions, settings in grid.expand_axes(job):
            for point in planner.points(conditions, settings):
                for run in point.runs(conditions.seeds):
                    runs.setdefault(run.run_id, run)
    planner.plan.runs = list(runs.values())
    return planner.plan


class _Planner:
    """Checks each distinct workload, policy and machine once, however many points share it."""

    def __init__(self, config_dirs: Sequence[Path]) -> None:
        self.plan = Plan(simcore.engine_fingerprint())
        self._config_dirs = config_dirs
        self._workloads: dict[str, tuple[simcore.Workload, WorkloadSpec]] = {}
        self._values: dict[str, tuple[Any, Tree]] = {}
        self._programs: dict[str, tuple[str, Code]] = {}
        self._compatible: set[tuple[str, ...]] = set()
        self._files: dict[str, InputFile] = {}
        self._digests: dict[InputFile, str] = {}

    def points(self, conditions: Conditions, settings: Tree) -> Iterator[Point]:
        machine, machine_settings = self._value(Machine, settings["machine"], "machine")
        stm_settings = self._value(Stm, settings.get("stm", {}), "stm")[1]
        policies = {name: self._policy(name, entry) for name, entry in settings["policy"].items()}
        for name, entry in settings["workload"].items():
            workload, spec = self._workload(name, entry)
            for policy_name, (policy, policy_settings) in policies.items():
                try:
                    threads = simcore.resolve_threads(workload, machine, conditions.threads, policy=policy)
                    self._check_file_names(spec.code, manager_code(policy_settings))
                except SettingError as error:
                    where = f"workload {name}, policy {policy_name}"
                    raise SettingError(error.key, f"{error.problem} ({where})") from None
                yield Point(
                    spec,
                    policy_name,
                    policy_settings,
                    machine_settings,
                    stm_settings,
                    threads,
                    conditions.check,
                    conditions.cycle_limit,
                    self.plan.engine_code,
                )

    def _policy(self, name: str, entry: object) -> tuple[Policy | Manager, Tree]:
        key = _entry_key("policy", name)
        if not isinstance(entry, dict) or MANAGER not in entry:
            return self._value(Policy, entry, key)
        identity = f"{key}={entry!r}"
        if identity not in self._values:
            with _blaming(key):
                self._values[identity] = self._build_manager(entry, key)
        return self._values[identity]

    def _build_manager(self, entry: Tree, key: str) -> tuple[Manager, Tree]:
        parameters = dict(entry)
        if not isinstance(program := parameters.pop(MANAGER), str):
            raise SettingError(f"{key}.{MANAGER}", "must name the manager's class, as in polka.py:Polka")
        program, code, kind = self._class(program, Manager, "policy", f"{key}.{MANAGER}")
        manager: Manager = schema.build(kind, parameters, key)
        settings = {MANAGER: program, **schema.as_plain(manager)}
        place, _ = split_program(program)
        if code.bundle or not place.startswith(f"{simcore.__name__}."):
            settings[MANAGER_CODE] = {"name": place, "sha256": code.digest}
        return manager, settings

    def _check_file_names(self, *codes: str) -> None:
        if codes not in self._compatible and all(code in self.plan.inputs for code in codes):
            merged_files(*(self.plan.inputs[code] for code in codes))
            self._compatible.add(codes)

    def _value(self, kind: type, values: object, key: str) -> tuple[Any, Tree]:
        identity = f"{key}={values!r}"
        if identity not in self._values:
            value: Any = schema.build(kind, values, key)
            self._values[identity] = value, schema.as_plain(value)
        return self._values[identity]

    def _workload(self, name: str, entry: object) -> tuple[simcore.Workload, WorkloadSpec]:
        identity = f"{name}={entry!r}"
        if identity not in self._workloads:
            key = _entry_key("workload", name)
            with _blaming(key):
                self._workloads[identity] = self._build_workload(name, entry, key)
        return self._workloads[identity]

    def _build_workload(self, name: str, entry: object, key: str) -> tuple[simcore.Workload, WorkloadSpec]:
        if not isinstance(entry, dict) or not isinstance(entry.get("program"), str):
            raise SettingError(f"{key}.program", "must name the workload's class, as in bank.py:Bank")
        parameters = dict(entry)
        program, code, kind = self._class(
            parameters.pop("program"), simcore.Workload, "workload", f"{key}.program"
        )
        arguments = schema.arguments(kind, parameters, key, self._read_input)
        workload: simcore.Workload = schema.construct(kind, arguments, key)
        inputs = [code.digest] if code.bundle else []

        def describe(file: InputFile) -> Tree:
            inputs.append(self._keep(file))
            return {"name": Path(file.name).name, "sha256": inputs[-1]}

        settings = {"program": program, **schema.as_plain(arguments, describe)}
        return workload, WorkloadSpec(name, str(workload.suite), settings, code.digest, tuple(inputs))

    def _class(self, program: str, base: type, group: str, key: str) -> tuple[str, Code, type]:
        try:
            program, code = self._program(program, group)
            kind = import_class(program, code.bundle)
        except SettingError as error:
            raise SettingError(key, error.problem) from None
        if not (issubclass(kind, base) and dataclasses.is_dataclass(kind)):
            raise SettingError(key, f"{program} must be a @dataclass subclass of {_BASES[group]}")
        return program, code, kind

    def _program(self, program: str, group: str) -> tuple[str, Code]:
        """The program's name without its folder, which must not change a run's identity, and its code."""
        if program not in self._programs:
            place, name = split_program(program)
            if place.endswith(".py"):
                path = find_file(place, "program", self._config_dirs, group)
                self._programs[program] = f"{path.name}:{name}", code_of_file(path)
            else:
                self._programs[program] = f"{place}.{name}", code_of_module(place)
                if place not in self._programs[program][1].installed:
                    raise SettingError("program", f"{place} is not installed; name a file as in bank.py:Bank")
            code = self._programs[program][1]
            self.plan.installed |= code.installed
            if code.bundle:
                self.plan.inputs[code.digest] = code.bundle
        return self._programs[program]

    def _read_input(self, value: object, key: str) -> InputFile:
        if type(value) not in (str, int):
            raise SettingError(key, f"must be the path of a file, not {value!r}")
        if (name := str(value)) not in self._files:
            self._files[name] = InputFile.read(find_file(name, key, self._config_dirs))
        return self._files[name]

    def _keep(self, file: InputFile) -> str:
        if file not in self._digests:
            self._digests[file] = digest_of(file.content)
            self.plan.inputs[self._digests[file]] = file.content
        return self._digests[file]


def _entry_key(group: str, name: str) -> str:
    key = f"{group}.{name}"
    if _NOT_TEXT.fullmatch(name) or not name.isprintable():
        raise SettingError(key, "would not read back from the store as text; use a name such as v1")
    if len(name.encode()) > _MAX_NAME_BYTES:
        raise SettingError(key, f"a name is limited to {_MAX_NAME_BYTES} bytes")
    return key


@contextmanager
def _blaming(key: str) -> Iterator[None]:
    """Importing and constructing a workload or a manager runs the user's code, which may raise anything."""
    try:
        yield
    except UserError:
        raise
    except (Exception, SystemExit) as error:
        raise SettingError(key, describe_failure(error)) from None
