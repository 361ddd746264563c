"""Turns a caller's names, objects and values into the overrides that a command line would have had."""

import dataclasses
import inspect
import json
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from simcore import InputFile, Machine, Policy, SettingError, UserError
from simcore.native import NativeProgram
from simcore.stm import Manager, Stm
from sweep.capture.likeness import difference
from sweep.capture.origins import CaptureError
from sweep.capture.program import program_of
from sweep.config.compose import Job, compose, config_files
from sweep.config.folders import NAMED_GROUPS, typed_folder
from sweep.config.overrides import MAX_JOBS, WHOLE, Argument, Override
from sweep.config.schema import field_names, shown
from sweep.config.settings_tree import Tree
from sweep.native_settings import RUN_VALUES
from sweep.policy_settings import MANAGER, RULES, plain_settings
from sweep.program.code import code_of_module, digest_of
from sweep.program.held import Held
from sweep.program.importer import describe_failure
from sweep.python import naming

_CHOSEN = ("experiment", *NAMED_GROUPS, "machine")


class Request:
    def __init__(self, settings: Mapping[str, Any], overrides: object, config_dir: object) -> None:
        self.held = Held()
        self._tokens: dict[type, str] = {}
        self._config_dirs = [typed_folder(_path(each)) for each in _listed(config_dir)]
        if isinstance(overrides, Mapping):
            settings, overrides = {**settings, **overrides}, ()
        typed = _listed(overrides)
        if not all(isinstance(each, str) for each in typed):
            raise SettingError("overrides", f"must be a dict or a list of key=value, not {shown(overrides)}")
        self._members = {key: naming.named(key, settings[key]) for key in NAMED_GROUPS if key in settings}
        experiment = (
            [_override("+", "experiment", settings["experiment"])] if "experiment" in settings else []
        )
        shared = [
            *experiment,
            *(override for group in self._members for override in self._choosing(group)),
        ]
        # An axis comes last, because giving its key one value removes it.
        keys = sorted((key for key in settings if key not in _CHOSEN), key=lambda key: key == "axes")
        others = [self._setting(key, settings[key]) for key in keys]
        machines = [self._machine(each) for each in _listed(settings.get("machine", ()))] or [[]]
        self._each_job: list[list[Argument]] = [[*shared, *each, *others, *typed] for each in machines]

    def jobs(self) -> list[Job]:
        return [job for each in self._each_job for job in compose(each, self._config_dirs, multirun=False)]

    @property
    def folders(self) -> Sequence[Path]:
        return config_files(self._each_job[0], self._config_dirs).own_folders

    @property
    def arguments(self) -> list[str]:
        return [*dict.fromkeys(str(argument) for each in self._each_job for argument in each)]

    def _choosing(self, group: str) -> Iterator[Override]:
        members = self._members[group]
        if files := [each for each in members.values() if isinstance(each, str)]:
            yield _override("", group, files)
        if not files or files != [*members]:
            entries = {name: self._entry(f"{group}.{name}", each) for name, each in members.items()}
            yield _override(WHOLE, group, entries)

    def _machine(self, given: object) -> list[Override]:
        if not isinstance(given, str | Machine | Mapping):
            raise SettingError("machine", f"must be a name, a Machine or a dict of keys, not {shown(given)}")
        if isinstance(given, Mapping):
            return [self._setting(f"machine.{key}", value) for key, value in given.items()]
        return [_override("" if isinstance(given, str) else WHOLE, "machine", self._plain(given, "machine"))]

    def _setting(self, key: str, value: object) -> Override:
        if not isinstance(key, str):
            raise SettingError("overrides", f"a key must be text, not {shown(key)}")
        if key == "baseline" and not isinstance(value, str | None):
            wanted, members = naming.member("policy", value), self._members.get("policy", {})
            value = next((name for name, each in members.items() if naming.is_same(each, wanted)), None)
            if value is None:
                raise SettingError(key, f"{shown(wanted)} is not among the objects in `policy`")
        return _override(
            WHOLE if key == "stm" and isinstance(value, Stm) else "", key, self._plain(value, key)
        )

    def _entry(self, key: str, given: Any) -> str | Tree:
        if isinstance(given, str | Mapping):
            return self._plain(given, key)
        if isinstance(given, NativeProgram):
            fields = self._plain(given, key)
            return {name: each if name in RUN_VALUES else _as_text(each) for name, each in fields.items()}
        if isinstance(given, Policy):
            settings = plain_settings(given, [self._program(rule, key) for rule in given.own_rules], key)
            return _as_text(self._plain(settings, key))
        role = MANAGER if isinstance(given, Manager) else "program"
        return {role: self._program(given, key), **_as_text(self._plain(given, key))}

    def _program(self, given: Any, key: str) -> str:
        """The token that stands for the object's class."""
        kind = type(given)
        annotated = [each for each in inspect.get_annotations(kind).values() if "ClassVar" not in str(each)]
        has_own_parameters = "__init__" in vars(kind) or annotated
        if not dataclasses.is_dataclass(kind) or (
            has_own_parameters and "__dataclass_fields__" not in vars(kind)
        ):
            raise SettingError(key, f"{kind.__name__} must be a @dataclass, whose fields are its parameters")
        _require_only_fields(given, key)
        if kind not in self._tokens:
            if shipped := naming.shipped(kind):
                name, code, notice = shipped[1], code_of_module(shipped[1].rpartition(".")[0]), None
            else:
                try:
                    name, code, notice = program_of(kind)
                except CaptureError as error:
                    raise SettingError(key, str(error)) from None
            self._tokens[kind] = f"{name}@{code.digest[:16]}"
            self.held.programs[self._tokens[kind]] = name, code
            self.held.notices += filter(None, [notice])
        return self._tokens[kind]

    def _plain(self, value: Any, key: str) -> Any:
        """`value` as a config file would have it."""
        if isinstance(value, InputFile):
            token = f"{digest_of(value.content)[:16]}/{digest_of(repr(value).encode())[:8]}"
            self.held.files[token] = value
            return token
        if isinstance(value, np.generic | np.ndarray):
            return self._plain(value.tolist(), key) if value.dtype != np.longdouble else float(value)
        if isinstance(value, os.PathLike):
            return os.fspath(value)
        if key.endswith(f".{RULES}") and any(map(dataclasses.is_dataclass, _listed(value))):
            raise SettingError(key, "cannot be set to an object; give `policy` a Policy(rules=...)")
        if dataclasses.is_dataclass(value) and not isinstance(value, type):
            value = {name: getattr(value, name) for name in field_names(type(value))}
        if isinstance(value, Mapping):
            return {str(name): self._plain(item, f"{key}.{name}") for name, item in value.items()}
        if isinstance(value, list | tuple | range):
            if isinstance(value, range) and value[MAX_JOBS:]:
                raise SettingError(key, f"must give from 1 to {MAX_JOBS:,} values")
            return [self._plain(item, key) for item in value]
        if not isinstance(value, str | int | float | None):
            raise SettingError(key, f"cannot be {shown(value)}; use numbers, text, lists or an InputFile")
        return value


def _require_only_fields(given: Any, key: str) -> None:
    """A worker makes the object anew from its fields, and so must get the same one."""
    kind = type(given)
    try:
        anew = kind(**{name: getattr(given, name) for name in field_names(kind)})
    except Exception as error:
        raise SettingError(key, f"cannot be made anew from its fields: {describe_failure(error)}") from None
    for name, value in getattr(given, "__dict__", {}).items():
        if hasattr(anew, name) and difference(value, getattr(anew, name)) is not None:
            raise SettingError(
                f"{key}.{name}", "would differ in a worker, which makes the object anew from its fields alone"
            )


def _override(prefix: str, key: str, value: object) -> Override:
    return Override(prefix, key, value, json.dumps(value, default=repr))


def _as_text(value: Any) -> Any:
    """An object's text is never an interpolation."""
    if isinstance(value, dict):
        return {name: _as_text(item) for name, item in value.items()}
    if isinstance(value, list):
        return [*map(_as_text, value)]
    return re.sub(r"(\\*)\$\{", r"\1\1\\${", value) if isinstance(value, str) else value


def _listed(value: Any) -> list[Any]:
    return [*value] if isinstance(value, list | tuple) else [] if value is None else [value]


def _path(value: Any) -> str:
    if not isinstance(value, str | os.PathLike):
        raise UserError(f"config_dir: must be a folder or a list of them, not {shown(value)}")
    return os.fspath(value)
