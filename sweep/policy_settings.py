"""A policy's settings: the classes that they name, the hash of that code, and the parameters."""

from collections.abc import Mapping, Sequence
from typing import Any

from simcore import Policy, SettingError
from simcore.stm import Manager
from sweep.config import schema
from sweep.errors import suggest

# The keys that name classes. A policy with a manager runs in DSTM.
MANAGER, RULES = "manager", "rules"
CODE_SUFFIX = "_code"  # after either, holds the code's name and hash, unless it is part of the engine
_RESERVED = {role + suffix for role in (MANAGER, RULES) for suffix in ("", CODE_SUFFIX)}


def role_of(settings: Mapping[str, Any]) -> str:
    return MANAGER if MANAGER in settings else RULES


def class_names(settings: Mapping[str, Any], key: str = "policy") -> list[str]:
    """The manager, or the rules in their order."""
    if MANAGER in settings:
        if not isinstance(settings[MANAGER], str):
            raise SettingError(f"{key}.{MANAGER}", "must name the manager's class, as in polka.py:Polka")
        return [settings[MANAGER]]
    names = [] if settings.get(RULES) is None else settings[RULES]
    names = names if isinstance(names, list) else [names]
    if not all(isinstance(name, str) for name in names):
        raise SettingError(
            f"{key}.{RULES}",
            "must name a class, as in mine.py:Mine with no space, or list several; "
            f"their parameters go beside `{RULES}`",
        )
    return names


def own_code(settings: Mapping[str, Any]) -> Mapping[str, str]:
    """The `name` and the `sha256` of the policy's code, which are empty if it has none of its own."""
    return settings.get(role_of(settings) + CODE_SUFFIX, {"name": "", "sha256": ""})


def without_code(settings: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in settings.items() if name != role_of(settings) + CODE_SUFFIX}


def build_policy(settings: Mapping[str, Any], classes: Sequence[type], key: str) -> Policy | Manager:
    """`classes` are those that the settings name. A key goes to each that has such a field."""
    parameters = {name: value for name, value in settings.items() if name != role_of(settings)}
    if MANAGER in settings:
        return schema.build(classes[0], parameters, key)
    for kind in classes:
        for name in _RESERVED.intersection(schema.field_names(kind)):
            raise SettingError(f"{key}.{RULES}", f"{kind.__name__} cannot have a parameter named {name}")
    known = [name for kind in (*classes, Policy) for name in schema.field_names(kind)]
    for name in parameters:
        if name not in known:
            raise SettingError(f"{key}.{name}", f"no such key; {suggest(name, known)}")

    def share_of(kind: type) -> dict[str, Any]:
        return {name: parameters[name] for name in schema.field_names(kind) if name in parameters}

    rules: list[object] = [schema.build(kind, share_of(kind), key) for kind in classes]
    arguments = schema.arguments(Policy, share_of(Policy), key, ready={RULES: rules})
    return schema.construct(Policy, arguments, key)


def plain_settings(policy: Policy | Manager, names: Sequence[str], key: str) -> dict[str, Any]:
    """The inverse of `build_policy`, with every default filled in."""
    if isinstance(policy, Manager):
        return {MANAGER: names[0], **schema.as_plain(policy)}
    settings: dict[str, Any] = schema.as_plain(policy) | {RULES: list(names)}
    owners = dict.fromkeys(settings, "every policy")
    for rule in policy.own_rules:
        for name, value in schema.as_plain(rule).items():
            if settings.get(name, value) != value:
                raise SettingError(
                    f"{key}.{name}",
                    f"is {value!r} for {type(rule).__name__} and {settings[name]!r} for {owners[name]}; "
                    "give the key one value, or rename the field",
                )
            settings[name], owners[name] = value, type(rule).__name__
    return settings
