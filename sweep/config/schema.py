"""Turns plain settings into any dataclass, by its annotations. Every refusal names the key."""

import dataclasses
import math
import re
from collections.abc import Callable, Mapping
from functools import cache
from types import NoneType, UnionType
from typing import Any, Literal, TypeVar, Union, get_args, get_origin, get_type_hints

from simcore import InputFile, SettingError
from sweep.errors import suggest
from sweep.redaction import without_credentials

T = TypeVar("T")
ReadInput = Callable[[Any, str], InputFile]  # from a setting's value and key

_TRUTH = {"true": True, "yes": True, "on": True, "1": True}
_TRUTH |= {"false": False, "no": False, "off": False, "0": False}
_NUMBER = re.compile(r"[-+]?((0|[1-9]\d*(_\d+)*)(\.\d*)?|\.\d+)([eE][-+]?\d+)?")
_LONGEST_SHOWN = 100


def build(kind: type[T], values: object, key: str, read_input: ReadInput | None = None) -> T:
    return construct(kind, arguments(kind, values, key, read_input), key)


def arguments(
    kind: type,
    values: object,
    key: str,
    read_input: ReadInput | None = None,
    ready: Mapping[str, Any] | None = None,
) -> dict[str, Any]:
    """A value of the right type for every field of `kind`: one that is `ready` or given, or its default."""
    if not isinstance(values, Mapping):
        raise SettingError(key, f"must hold keys and values, not {shown(values)}")
    fields = _fields(kind)
    for name in values:
        if name not in fields:
            raise SettingError(_join(key, name), f"no such key; {suggest(name, fields)}")
    found = dict(ready or {})
    for name, (field, annotation) in fields.items():
        if name not in found:
            value = values[name] if name in values else _default(field, _join(key, name))
            found[name] = _convert(annotation, value, _join(key, name), read_input)
    return found


def construct(kind: type[T], values: Mapping[str, Any], key: str) -> T:
    try:
        return kind(**values)
    except SettingError as error:
        raise SettingError(_join(key, error.key), error.problem) from None


def field_names(kind: type) -> list[str]:
    return list(_fields(kind))


def as_plain(value: Any, describe_input: Callable[[InputFile], Any] | None = None) -> Any:
    """The inverse of `build`: `value` as JSON's types."""
    if isinstance(value, InputFile) and describe_input:
        return describe_input(value)
    if dataclasses.is_dataclass(value):
        value = {name: getattr(value, name) for name in field_names(type(value))}
    if isinstance(value, dict):
        return {name: as_plain(item, describe_input) for name, item in value.items()}
    if isinstance(value, tuple):
        return [as_plain(item, describe_input) for item in value]
    return value


def shown(value: object) -> str:
    """`value` for a message. Secrets go first, since one that is cut short would not be recognised."""
    text = without_credentials(repr(value))
    return text if len(text) <= _LONGEST_SHOWN else f"{text[:_LONGEST_SHOWN]}..."


@cache
def _fields(kind: type) -> dict[str, tuple[dataclasses.Field, Any]]:
    fields = [field for field in dataclasses.fields(kind) if field.init]
    hints = get_type_hints(kind) if any(isinstance(field.type, str) for field in fields) else {}
    return {field.name: (field, hints.get(field.name, field.type)) for field in fields}


def _default(field: dataclasses.Field, key: str) -> object:
    if field.default is not dataclasses.MISSING:
        return field.default
    if field.default_factory is not dataclasses.MISSING:
        return field.default_factory()
    raise SettingError(key, "needs a value")


def _join(key: str, name: object) -> str:
    return f"{key}.{name}" if key else str(name)


def _convert(annotation: Any, value: Any, key: str, read_input: ReadInput | None) -> Any:
    origin, members = get_origin(annotation), get_args(annotation)
    if annotation in _SCALARS:
        return _SCALARS[annotation](value, key)
    if origin in (Union, UnionType):
        return _first_that_fits(members, value, key, read_input)
    if origin is Literal:
        return _choice(members, value, key)
    if origin is tuple:
        return _tuple(members, value, key, read_input)
    if isinstance(annotation, type) and dataclasses.is_dataclass(annotation):
        if isinstance(value, annotation):
            return value
        if annotation is InputFile and read_input:
            return read_input(value, key)
        return build(annotation, value, key, read_input)
    raise SettingError(key, f"a setting cannot be a {annotation}; use numbers, text, Literal or tuple")


def _first_that_fits(members: tuple[Any, ...], value: Any, key: str, read_input: ReadInput | None) -> Any:
    if value is None and NoneType in members:
        return None
    candidates = [member for member in members if member is not NoneType]
    is_list = isinstance(value, list | tuple)
    candidates = [member for member in candidates if (get_origin(member) is tuple) == is_list] or candidates
    *others, last = sorted(candidates, key=lambda member: member is not type(value))
    for member in others:
        try:
            return _convert(member, value, key, read_input)
        except SettingError:
            continue
    return _convert(last, value, key, read_input)


def _choice(choices: tuple[Any, ...], value: object, key: str) -> Any:
    by_text = {str(choice): choice for choice in choices}
    by_text = {text.casefold(): choice for text, choice in by_text.items()} | by_text
    for text in (str(value), str(value).casefold()):
        if text in by_text:
            return by_text[text]
    raise SettingError(key, f"must be one of {', '.join(map(str, choices))}, not {shown(value)}")


def _tuple(members: tuple[Any, ...], value: object, key: str, read_input: ReadInput | None) -> tuple:
    if not isinstance(value, list | tuple):
        raise SettingError(key, f"must be a list in brackets, not {shown(value)}")
    if members[-1] is Ellipsis:
        members = members[:1] * len(value)
    if len(members) != len(value):
        raise SettingError(key, f"must list {len(members)} values, not {len(value)}")
    return tuple(_convert(member, value[i], f"{key}[{i}]", read_input) for i, member in enumerate(members))


def _number(value: object, key: str, wanted: str) -> int | float:
    if isinstance(value, str) and _NUMBER.fullmatch(text := value.strip()):
        value = float(text) if re.search("[.eE]", text) else int(text)
    if type(value) is int or (isinstance(value, float) and math.isfinite(value)):
        return value
    hint = ""
    if re.fullmatch(r"0\d+", str(value)):
        hint = "; a leading zero can mean octal, so leave it out"
    elif re.fullmatch(r"[\d.]+([,\s'][\d.]+)+", str(value)):
        hint = "; write it with a decimal point and no separators"
    raise SettingError(key, f"must be {wanted}, not {shown(value)}{hint}")


def _whole(value: object, key: str) -> int:
    number = _number(value, key, "a whole number")
    if isinstance(number, float) and not (number.is_integer() and abs(number) <= 2**53):
        raise SettingError(key, f"must be a whole number, not {shown(value)}")
    return int(number)


def _real(value: object, key: str) -> float:
    return float(_number(value, key, "a number"))


def _truth(value: object, key: str) -> bool:
    if (text := str(value).casefold()) not in _TRUTH:
        raise SettingError(key, f"must be true or false, not {shown(value)}")
    return _TRUTH[text]


def _text(value: object, key: str) -> str:
    if type(value) not in (str, int):
        raise SettingError(key, f"must be text, not {shown(value)}; put it in quotes")
    return str(value)


_SCALARS: dict[Any, Callable[[object, str], Any]] = {int: _whole, float: _real, bool: _truth, str: _text}
