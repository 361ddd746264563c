"""Reads the settings of a run that an earlier release stored.

A key that the run lacks has its default. A new key whose default changes the behaviour must give the value
that does not, as in `field(default=3, metadata={"when_absent": 0})`.
"""

import dataclasses
import importlib
import json
from functools import cache
from typing import Any, get_args, get_type_hints

from simcore import InputFile, Machine, Policy
from simcore.stm import Stm
from sweep.native_settings import NATIVE_PROGRAM
from sweep.policy_settings import MANAGER

_SHIPPED = ("workloads.", "simcore.stm.managers.")


def completed(config: str) -> dict[str, Any]:
    """A run's `config`, with every key that this release has."""
    settings: dict[str, Any] = json.loads(config)
    workload, policy = settings["workload"], settings["policy"]
    kinds = {"workload": shipped_class(str(workload["program"])), "policy": Policy, "machine": Machine}
    if MANAGER in policy:
        kinds |= {"policy": shipped_class(str(policy[MANAGER])), "stm": Stm}
    for key, kind in kinds.items():
        if kind:
            settings[key] = _filled(kind, settings.get(key, {}))
    return settings


@cache
def shipped_class(program: str) -> type | None:
    """None for a user's own: a store is data, and may not choose what code is imported."""
    module, _, name = program.rpartition(".")
    if not (module.startswith(_SHIPPED) or program == NATIVE_PROGRAM):
        return None
    try:
        found = getattr(importlib.import_module(module), name)
    except (ImportError, AttributeError):
        return None
    return found if isinstance(found, type) and dataclasses.is_dataclass(found) else None


def _filled(kind: type, values: dict[str, Any]) -> dict[str, Any]:
    absent, nested = _shape(kind)
    filled = values | {name: value for name, value in absent.items() if name not in values}
    inner = {name: each for name, each in nested.items() if isinstance(filled.get(name), dict)}
    return filled | {name: _filled(each, filled[name]) for name, each in inner.items()}


@cache
def _shape(kind: type) -> tuple[dict[str, Any], dict[str, type]]:
    """The value of each key when it is absent, and the classes of the keys that hold further keys."""
    absent, nested, hints = {}, {}, get_type_hints(kind)
    for field in (field for field in dataclasses.fields(kind) if field.init):
        default = field.default if field.default_factory is dataclasses.MISSING else field.default_factory()
        if (value := field.metadata.get("when_absent", default)) is not dataclasses.MISSING:
            absent[field.name] = json.loads(json.dumps(value, default=vars))
        for member in (hints[field.name], *get_args(hints[field.name])):
            if isinstance(member, type) and dataclasses.is_dataclass(member) and member is not InputFile:
                nested[field.name] = member
    return absent, nested
