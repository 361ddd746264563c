"""Turns composed settings into runs. Everything that can be refused is refused here, before any work."""

import dataclasses
import re
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Generic, NamedTuple, TypeVar

import simcore
from simcore import CompileError, InputFile, Machine, Policy, SettingError, UserError
from simcore.rules import Rules
from simcore.stm import Manager, Stm
from simcore.workload import Runnable
from sweep.config import grid, schema
from sweep.config.compose import Job
from sweep.config.folders import find_file
from sweep.config.options import Conditions
from sweep.config.settings_tree import Tree
from sweep.errors import suggest
from sweep.invalid_points import Invalid, InvalidPoints
from sweep.native_settings import FLAGS, THREADS, is_native
from sweep.policy_settings import (
    CODE_SUFFIX,
    MANAGER,
    RULES,
    build_policy,
    class_names,
    own_code,
    plain_settings,
    role_of,
)
from sweep.program.code import Code, code_of_file, code_of_module, combined, digest_of
from sweep.program.held import Held
from sweep.program.importer import describe_failure, import_class, merged_files, split_program
from sweep.run import Point, Run, WorkloadSpec

if TYPE_CHECKING:
    from sweep.program.native import NativeBuilder

T = TypeVar("T")

# Readers of the store would take a folder with one of these names for a number, a date or no value.
_NOT_TEXT = re.compile(r"[\s\d.+-].*|null|inf(inity)?|epoch|__HIVE_DEFAULT_PARTITION__|", re.IGNORECASE)
_MAX_NAME_BYTES = 80  # three times as long, when escaped, and still a legal folder name
_BASES = {  # by the key that names a class
    "program": (simcore.Workload, "simcore.Workload"),
    MANAGER: (Manager, "simcore.stm.Manager"),
    RULES: (Rules, "simcore.rules.Rules"),
}
_KINDS = {"machine": Machine, "stm": Stm}


class _Built(NamedTuple, Generic[T]):
    value: T
    settings: Tree


_Workload = tuple[Runnable, WorkloadSpec]


@dataclass
class Plan:
    engine_code: str
    runs: list[Run] = field(default_factory=list)
    inputs: dict[str, bytes] = field(default_factory=dict)  # input files and users' code, by identity
    installed: dict[str, str] = field(default_factory=dict)  # modules that workers must have, with hashes
    notices: list[str] = field(default_factory=list)  # what was read from files, and what was left out


def make_plan(jobs: Sequence[Job], config_dirs: Sequence[Path], held: Held | None = None) -> Plan:
    grid.check_size(jobs)
    options = grid.shared_options(jobs)
    _check_baseline(options.baseline, [name for job in jobs for name in job.settings["policy"]])
    invalid = InvalidPoints(jobs, options.skip_invalid)
    planner = Planner(config_dirs, held or Held())
    runs: dict[str, Run] = {}
    for job in jobs:
        for conditions, settings in grid.expand_axes(job):
            for point in planner.points(conditions, settings):
                if isinstance(point, Invalid):
                    invalid.invalid(point)
                    continue
                invalid.valid()
                for run in point.runs(conditions.each_seed):
                    runs.setdefault(run.run_id, run)
    planner.plan.runs = list(runs.values())
    planner.plan.notices += invalid.notices()
    _check_baseline(options.baseline, {run.point.policy_name: None for run in runs.values()})
    return planner.plan


def plan_parts(
    settings: Tree, threads: int | None, config_dirs: Sequence[Path], held: Held
) -> tuple[Plan, Tree, str]:
    """For one run outside a sweep: its inputs, the stored form of each part that it has, and its code."""
    planner = Planner(config_dirs, held)
    return planner.plan, *planner.parts(settings, threads)


def _check_baseline(baseline: str | None, policies: Collection[str]) -> None:
    if baseline is not None and baseline not in policies:
        raise SettingError("baseline", f"this sweep has no run of {baseline}; {suggest(baseline, policies)}")


class Planner:
    """Checks each distinct workload, policy and machine once, however many points share it."""

    def __init__(self, config_dirs: Sequence[Path], held: Held) -> None:
        self.plan = Plan(simcore.engine_fingerprint(), notices=[*held.notices])
        self._config_dirs = config_dirs
        self._built: dict[str, Any] = {}  # or the error that building it gave
        self._held_files = held.files
        self._programs = dict(held.programs)
        self._compatible: set[tuple[str, ...]] = set()
        self._files = dict(held.files)
        self._digests: dict[InputFile, str] = {}
        self._sources: dict[str, str] = {}  # the hash of a bundle's text, by its identity

    def points(self, conditions: Conditions, settings: Tree) -> Iterator[Point | Invalid]:
        parts = {group: settings.get(group, {}) for group in ("machine", "stm")}
        machine, stm = (self._once(key, values, self._build_value) for key, values in parts.items())
        policies = {
            name: self._once(f"policy.{name}", entry, self._build_policy)
            for name, entry in settings["policy"].items()
        }
        for name, entry in settings["workload"].items():
            workload = self._workload(f"workload.{name}", entry, conditions.threads)
            for policy_name, policy in policies.items():
                try:
                    yield self._point(
                        conditions, policy_name, *map(_unless_refused, (machine, stm, policy, workload))
                    )
                except UserError as error:
                    yield Invalid(error, name, policy_name, settings)

    def parts(self, settings: Tree, threads: int | None) -> tuple[Tree, str]:
        built = {key: self._once(key, settings.get(key, {}), self._build_value) for key in _KINDS}
        for name, entry in settings["policy"].items():
            built["policy"] = self._once(f"policy.{name}", entry, self._build_policy)
        stored = {key: _unless_refused(part).settings for key, part in built.items()}
        for name, entry in settings["workload"].items():
            _, spec = _unless_refused(self._workload(f"workload.{name}", entry, threads))
            return stored | {"workload": spec.settings}, spec.code
        return stored, ""

    def _workload(self, key: str, entry: Tree, threads: int | None) -> _Workload | UserError:
        if not is_native(entry):
            return self._once(key, entry, self._build_workload)
        compiled_for = threads if THREADS in repr(entry.get(FLAGS)) else None
        return self._once(key, (entry, compiled_for), self._build_native)

    def _point(
        self,
        conditions: Conditions,
        policy_name: str,
        machine: _Built[Machine],
        stm: _Built[Stm],
        policy: _Built[Policy | Manager],
        built_workload: _Workload,
    ) -> Point:
        workload, spec = built_workload
        codes = spec.code, own_code(policy.settings)["sha256"]
        try:
            threads = simcore.resolve_threads(workload, machine.value, conditions.threads, policy.value)
            self._check_file_names(*codes)
        except SettingError as error:
            where = f"workload {spec.name}, policy {policy_name}"
            raise SettingError(error.key, f"{error.problem} ({where})") from None
        return Point(
            spec,
            policy_name,
            policy.settings,
            machine.settings,
            stm.settings,
            threads,
            conditions.check,
            conditions.cycle_limit,
            self.plan.engine_code,
            tuple(self._sources[code] for code in codes if code in self._sources),
        )

    def _once(self, key: str, values: object, build: Callable[[str, Any], T]) -> T | UserError:
        identity = f"{key}={values!r}"
        if identity not in self._built:
            try:
                with _blaming(key):
                    self._built[identity] = build(key, values)
            except UserError as error:
                self._built[identity] = error
        return self._built[identity]

    def _build_value(self, key: str, values: object) -> _Built[Any]:
        value: Any = schema.build(_KINDS[key], values, key)
        return _Built(value, schema.as_plain(value))

    def _build_policy(self, key: str, entry: object) -> _Built[Policy | Manager]:
        checked_name(key)
        if not isinstance(entry, dict):
            raise SettingError(key, f"must hold keys and values, not {schema.shown(entry)}")
        role = role_of(entry)
        names, code, classes = self._classes(class_names(entry, key), key, role)
        policy = build_policy(entry, classes, key)
        settings = plain_settings(policy, names, key)
        if places := _own_places(names):
            settings[role + CODE_SUFFIX] = {"name": ", ".join(places), "sha256": code.digest}
        if isinstance(policy, Policy) and classes:
            try:
                simcore.check_rules(policy)
            except CompileError as error:
                raise SettingError(f"{key}.{RULES}", str(error)) from None
            except SettingError as error:
                raise SettingError(f"{key}.{error.key}", error.problem) from None
        return _Built(policy, settings)

    def _check_file_names(self, *codes: str) -> None:
        if codes not in self._compatible and all(code in self._sources for code in codes):
            merged_files(*(self.plan.inputs[code] for code in codes))
            self._compatible.add(codes)

    def _build_workload(self, key: str, entry: Tree) -> _Workload:
        name = checked_name(key)
        if not isinstance(entry, dict):
            raise SettingError(key, f"must hold keys and values, not {schema.shown(entry)}")
        if not isinstance(entry["program"], str):
            raise SettingError(f"{key}.program", "must name the workload's class, as in bank.py:Bank")
        parameters = dict(entry)
        (program,), code, (kind,) = self._classes([parameters.pop("program")], key, "program")
        arguments = schema.arguments(kind, parameters, key, self._read_input)
        workload: simcore.Workload = schema.construct(kind, arguments, key)
        bundles = [code.digest] if code.bundle else []
        return self._with_spec(name, workload, {"program": program, **arguments}, code.digest, bundles)

    def _build_native(self, key: str, entry_and_threads: tuple[Tree, int | None]) -> _Workload:
        return self._with_spec(checked_name(key), *self._natives.build(key, *entry_and_threads), [])

    @cached_property
    def _natives(self) -> "NativeBuilder":
        from sweep.program.native import NativeBuilder

        return NativeBuilder(self._config_dirs, self._read_input, self._held_files)

    def _with_spec(
        self, name: str, workload: Runnable, settings: Tree, code: str, bundles: Sequence[str]
    ) -> _Workload:
        if (notice := workload.describe_input()) and notice not in self.plan.notices:
            self.plan.notices.append(notice)
        inputs = [*bundles]

        def describe(file: InputFile) -> Tree:
            inputs.append(self._keep(file))
            return {"name": Path(file.name).name, "sha256": inputs[-1]}

        plain = schema.as_plain(settings, describe)
        return workload, WorkloadSpec(name, str(workload.suite), plain, code, tuple(inputs))

    def _classes(self, programs: Sequence[str], key: str, role: str) -> tuple[list[str], Code, list[type]]:
        """The classes that `key.role` names, with their names as stored and the code of them all."""
        try:
            found = [self._program(program, key.partition(".")[0]) for program in programs]
            names = [name for name, _ in found]
            code = combined([code for name, code in found if _own_places([name])])
            classes = [import_class(name, code.bundle) for name in names]
        except SettingError as error:
            raise SettingError(f"{key}.{role}", error.problem) from None
        base, base_name = _BASES[role]
        for name, kind in zip(names, classes, strict=True):
            if not (issubclass(kind, base) and dataclasses.is_dataclass(kind)):
                raise SettingError(f"{key}.{role}", f"{name} must be a @dataclass subclass of {base_name}")
        self.plan.installed |= code.installed
        if code.bundle and code.digest not in self._sources:
            self.plan.inputs[code.digest] = code.bundle
            self._sources[code.digest] = digest_of(code.bundle)
        return names, code, classes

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


def _own_places(names: Sequence[str]) -> list[str]:
    """The files and modules of these classes, unless the engine's hash covers them."""
    places = dict.fromkeys(split_program(name)[0] for name in names)
    return [
        place for place in places if place.endswith(".py") or not place.startswith(f"{simcore.__name__}.")
    ]


def _unless_refused(built: Any) -> Any:
    if isinstance(built, UserError):
        raise built.with_traceback(None)
    return built


def checked_name(key: str) -> str:
    name = key.partition(".")[2]
    if _NOT_TEXT.fullmatch(name) or not name.isprintable():
        raise SettingError(key, "would not read back from the store as text; use a name such as v1")
    if len(name.encode()) > _MAX_NAME_BYTES:
        raise SettingError(key, f"a name is limited to {_MAX_NAME_BYTES} bytes")
    return name


@contextmanager
def _blaming(key: str) -> Iterator[None]:
    """Importing and constructing a workload or a policy runs the user's code, which may raise anything."""
    try:
        yield
    except UserError:
        raise
    except (Exception, SystemExit) as error:
        raise SettingError(key, describe_failure(error)) from None
