"""Names the workloads and policies that a caller gives as objects."""

import dataclasses
import pkgutil
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from itertools import count
from typing import Any

from simcore import Policy, SettingError
from simcore.native import NativeProgram
from simcore.rules import Rules
from simcore.stm import Manager
from simcore.workload import Workload
from sweep.config.folders import NAMED_GROUPS, SHIPPED
from sweep.config.schema import shown
from sweep.config.yaml_file import read_yaml
from sweep.policy_settings import MANAGER, RULES

_KINDS = {"workload": (Workload, NativeProgram), "policy": (Policy, Rules, Manager)}
_LONGEST_NAME = 40


def named(group: str, given: object) -> dict[str, Any]:
    """Each is the name of a config file, a dict of settings, or an object."""
    if isinstance(given, Mapping):
        for name in given:
            if not isinstance(name, str) or "." in name:
                raise SettingError(group, f"a name must be text without a dot, not {shown(name)}")
        return {
            name: each if isinstance(each, Mapping) else member(group, each) for name, each in given.items()
        }
    members: list[Any] = []
    for each in given if isinstance(given, list | tuple) else [given]:
        if not any(is_same(member(group, each), other) for other in members):
            members.append(member(group, each))
    alike = defaultdict(list)
    for each in members:
        alike[_plain_name(each)].append(each)
    names: dict[str, Any] = {}
    for each in members:
        base = _plain_name(each)
        is_plain = isinstance(each, str) or (len(alike[base]) == 1 and base != "policy")
        wishes = iter([base]) if is_plain else _telling_names(base, each, alike[base])
        names[next(name for name in wishes if is_plain or name not in names.keys() | alike.keys())] = each
    return names


def member(group: str, given: Any) -> Any:
    """A class stands for its defaults, and a rule for the policy that adds it to B."""
    kinds: tuple[type, ...] = _KINDS[group]
    if isinstance(given, type) and issubclass(given, kinds):
        try:
            given = given()
        except TypeError as error:
            raise SettingError(group, f"{given.__name__} cannot be made without arguments: {error}") from None
    if not isinstance(given, (str, *kinds)):
        choices = ", ".join(kind.__name__ for kind in kinds)
        raise SettingError(group, f"must be a name or one of {choices}, not {shown(given)}")
    return Policy(rules=given) if isinstance(given, Rules) else given


def is_same(one: Any, other: Any) -> bool:
    """By every field, whatever the class's own `==` leaves out."""
    if type(one) is not type(other):
        return False
    if dataclasses.is_dataclass(one):
        names = [field.name for field in dataclasses.fields(one) if field.init]
        return all(is_same(getattr(one, name, None), getattr(other, name, None)) for name in names)
    if isinstance(one, list | tuple):
        return len(one) == len(other) and all(map(is_same, one, other))
    return one is other or (one == other) is True


def shipped(kind: type) -> tuple[str, str] | None:
    """The name of the config file that names this class, and how it does."""
    if kind.__module__.startswith(("workloads.", "simcore.")):
        for name, program in _shipped_programs():
            if program.endswith(f".{kind.__name__}") and pkgutil.resolve_name(program) is kind:
                return name, program
    return None


@cache
def _shipped_programs() -> list[tuple[str, str]]:
    files = sorted(file for group in NAMED_GROUPS for file in (SHIPPED / group).glob("*.yaml"))
    entries = [(file.stem, read_yaml(file)[1][file.stem]) for file in files]
    keys = ("program", MANAGER, RULES)
    return [(name, each[key]) for name, each in entries for key in keys if isinstance(each.get(key), str)]


def _plain_name(given: Any) -> str:
    if isinstance(given, str):
        return given.rpartition("/")[2]
    if isinstance(given, NativeProgram):
        stem = re.sub(r"\W", "_", given.binary.name.rpartition("/")[2].partition(".")[0])
        return stem if stem[:1].isalpha() else "native"
    if isinstance(given, Policy):
        return "+".join(map(_plain_name, given.own_rules)) or ("B" if given == Policy() else "policy")
    words = re.sub(r"(?<=[a-z\d])(?=[A-Z])", "_", type(given).__name__).lower()
    return found[0] if (found := shipped(type(given))) else words


def _telling_names(base: str, given: Any, alike: Sequence[Any]) -> Iterator[str]:
    """By the parameters that tell it from the others, which no reordering changes, or else by a number."""
    others = [_parameters(each) for each in alike if each is not given and not isinstance(each, str)]
    if base == "policy" or not others:
        others = [_parameters(given, as_default=True)]
    own = _parameters(given).items()
    telling = {key: value for key, value in own if any(repr(each.get(key)) != repr(value) for each in others)}
    text = ",".join(f"{key}={value}" for key, value in telling.items())
    if re.fullmatch(r"[\w=,-]+", text) and len(base + text) <= _LONGEST_NAME:
        yield f"{base}({text})"
    if len(alike) == 1 and base == "policy":
        yield "my_policy"
    yield from (f"{base}_{number}" for number in count(1))


def _parameters(given: Any, as_default: bool = False) -> dict[str, Any]:
    parts = [given, *given.own_rules] if isinstance(given, Policy) else [given]
    return {
        field.name: field.default if as_default else getattr(part, field.name)
        for part in parts
        if dataclasses.is_dataclass(part)
        for field in dataclasses.fields(part)
        if field.init and field.name != RULES
    }
