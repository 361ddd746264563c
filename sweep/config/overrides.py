"""Parses overrides with Hydra's grammar, into the values that each of them gives its key."""

import itertools
import re
from collections.abc import Iterable, Sequence
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import ChoiceSweep, Glob, QuotedString, RangeSweep, Sweep
from hydra.errors import HydraException

from simcore import SettingError, UserError
from sweep.config.folders import GROUPS, NAMED_GROUPS, choices

MAX_JOBS = 100_000
_OVERRIDE = re.compile(r"(?P<prefix>~|\+{0,2})(?P<key>((?!://)[^=\s])+)(=(?P<text>.*))?", re.DOTALL)
_LITERAL_KEYS = ("out", "repeat", "ray.address")  # 1.10 and a,b are names there, not a number or a list
# The prefix of an override from Python that gives a group all its settings. For a workload or a policy,
# each name has either its settings, or the name by which its file was chosen.
WHOLE = "="
_parser = cache(OverridesParser.create)


class Override(NamedTuple):
    prefix: str
    key: str
    value: Any
    text: str  # all that follows the `=`
    is_swept: bool = False

    def __str__(self) -> str:
        return f"{self.prefix.replace(WHOLE, '')}{self.key}={self.text}"

    @property
    def is_hydras(self) -> bool:
        return re.match(r"hydra($|[./])", self.key) is not None


Argument = str | Override  # as typed, or made from Python's values


def alternatives(argument: Argument, folders: Sequence[Path] = ()) -> list[Override]:
    """One override, or one for each value of a sweep."""
    if isinstance(argument, Override):
        return [argument]
    match = _OVERRIDE.fullmatch(argument)
    if not match or (match["text"] is None and match["prefix"] != "~"):
        raise UserError(f"{argument}: expected key=value, with no spaces outside quotes; see --help")
    prefix, key, text = match["prefix"], match["key"], match["text"] or ""
    as_typed = Override(prefix, key, text, text)
    if prefix == "~" or (key in _LITERAL_KEYS and text != "null" and not text.startswith(("'", '"'))):
        return [as_typed]
    value = _parsed(key, text)
    if isinstance(value, Glob):
        names = value.filter([name for name in choices(key, folders) if "/" not in name])
        value = ChoiceSweep(list=[*names])
    if not isinstance(value, Sweep):
        return [as_typed._replace(value=_plain(key, value))]
    if as_typed.is_hydras:
        raise SettingError(key, "Hydra's own settings cannot be swept; put a value with commas in quotes")
    values = _values(key, value)
    if key.startswith("axes.") and not any(isinstance(one, list) or "${" in str(one) for one in values):
        return [as_typed._replace(value=values)]
    return [Override(prefix, key, one, text, is_swept=True) for one in values]


def needs_multirun(override: Override) -> SettingError:
    key, text = override.key, override.text
    listed = f"write {key}=[{text}], or " if key in NAMED_GROUPS and "(" not in text else ""
    return SettingError(key, f"{text} is several values; {listed}add -m to run each")


def axis_values(key: str, values: object) -> object:
    """In a file, a function such as `range(2,5)` is only text."""
    if isinstance(values, str) and re.match(r"\w+\(", values) and "${" not in values:
        return _plain(key, _parsed(key, values))
    return values


def _parsed(key: str, text: str) -> Any:
    try:
        return _parser().parse_override(f"key={text}").value()
    except (HydraException, RecursionError):
        if key in GROUPS or re.match(r"""[\[{'"]|\w+\(.*\)$""", text):
            raise SettingError(key, f"cannot read {text}; check its brackets and quotes") from None
        return text  # Hydra's grammar lacks many characters of file names


def _plain(key: str, value: Any) -> Any:
    """`value` without Hydra's classes. A sweep within it stands for its values, which suits only an axis."""
    if isinstance(value, dict):
        return {name: _plain(f"{key}.{name}", item) for name, item in value.items()}
    if isinstance(value, list):
        plain: list = []
        for item in value:
            plain += _plain(key, item) if isinstance(item, Sweep) else [_plain(key, item)]
            _check_count(key, len(plain))
        return plain
    if not isinstance(value, Sweep | Glob):
        return value.text if isinstance(value, QuotedString) else value
    if not key.startswith("axes."):
        raise SettingError(key, "a sweep must be the whole value, with -m, or else be in axes")
    return _values(key, value)


def _values(key: str, sweep: Sweep | Glob) -> list:
    values: Iterable
    if isinstance(sweep, ChoiceSweep):
        values = _plain(key, sweep.list)
    elif not isinstance(sweep, RangeSweep):
        raise SettingError(key, "is not a list of values; use commas, choice() or range()")
    elif sweep.step == 0:
        raise SettingError(key, "the step of range() cannot be 0")
    else:
        values = sweep.range()
    try:
        listed = list(itertools.islice(values, MAX_JOBS + 1))
    except ArithmeticError:
        raise SettingError(key, "the start, stop and step of range() must be numbers") from None
    _check_count(key, len(listed))
    return listed


def _check_count(key: str, count: int) -> None:
    if not 0 < count <= MAX_JOBS:
        raise SettingError(key, f"must give from 1 to {MAX_JOBS:,} values")
