"""Say in a line what a policy or a workload is, from its stored settings and the shipped config files.

A shipped file's opening comment is its definition. No code of a user's is imported.
"""

import itertools
import pkgutil
from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from typing import Any, NamedTuple

from sweep.config.folders import SHIPPED
from sweep.config.yaml_file import read_yaml
from sweep.native_settings import BINARY, NATIVE_PROGRAM, SOURCES
from sweep.policy_settings import CODE_SUFFIX, MANAGER, RULES, build_policy, class_names, plain_settings
from sweep.report.grid import spell, value_order
from sweep.report.points import NULL, Point, Settings, Value, flatten
from sweep.report.sections.common import listing
from sweep.report.shipped import program_defaults

_MAX_KEYS = 6
_HASHES = ("workload_code", RULES + CODE_SUFFIX, MANAGER + CODE_SUFFIX)


class _Shipped(NamedTuple):
    sentence: str
    entry: Mapping[str, Any]


def define_policy(points: Sequence[Point]) -> str:
    """`points` share a policy's name, which a user may have given another meaning."""
    name, stored = points[0].policy, [point.policy_settings for point in points]
    shipped = _shipped("policy")
    code = _classes(stored)
    if name in shipped and code == _classes([_policy_settings(name)]):
        changes = _changes(stored, _policy_settings(name))
        sentence = shipped[name].sentence
        return f"The shipped {name}, but with {changes}. As shipped: {sentence}" if changes else sentence
    # Only a policy with the same classes can be its twin, and building the others would import theirs.
    for twin in (each for each in shipped if sorted(class_names(shipped[each].entry)) == code):
        if not _changes(stored, _policy_settings(twin)):
            return f"The same as the shipped {twin}. {shipped[twin].sentence}"
    classes = listing(each.rpartition(":")[2].rpartition(".")[2] for each in code)
    if points[0].has_manager:
        changes = _changes(stored, {})
        return f"The DSTM contention manager {classes}" + (f", with {changes}." if changes else ".")
    parts = filter(None, [classes and f"the rules {classes}", _changes(stored, _policy_settings("B"))])
    return f"LogTM as in the shipped B, but with {' and '.join(parts)}."


def define_workload(points: Sequence[Point]) -> str:
    stored = [point.workload_settings for point in points]
    programs = _values(stored, "program")
    if programs == [NATIVE_PROGRAM]:
        return _define_native(stored)
    for each in _shipped("workload").values():
        if programs == [each.entry["program"]] and (defaults := program_defaults(each.entry["program"])):
            changes = _changes(stored, defaults.parameters)
            return f"{each.sentence} Here with {changes}." if changes else each.sentence
    classes = listing(str(each).rpartition(":")[2].rpartition(".")[2] for each in programs)
    changes = _changes(stored, {})
    return f"The Python program {classes}" + (f", with {changes}." if changes else ".")


def _define_native(stored: Sequence[Settings]) -> str:
    sources = sorted({name for each in _values(stored, SOURCES) for name in _file_names(each)})
    binaries = sorted({name for each in _values(stored, BINARY) for name in _file_names(each)})
    origin = f"compiled from {listing(sources, 3)}" if sources else f"the binary {listing(binaries, 3)}"
    arguments = [str(each) for each in _values(stored, "args") if each not in (NULL, "", "[]")]
    return f"A native program, {origin}" + (f", with args={_alternatives(arguments)}." if arguments else ".")


def _file_names(value: Value) -> list[str]:
    """Of a file or a list of them, without their hashes."""
    return [name.partition("@")[0] for name in _items(value)]


def _items(value: Value) -> list[str]:
    """A list is stored as text."""
    return [
        item for each in str(value).strip("[]").split(",") if (item := each.strip('" ')) not in ("", NULL)
    ]


@cache
def _shipped(group: str) -> dict[str, _Shipped]:
    found = {}
    for path in sorted((SHIPPED / group).glob("*.yaml")):
        text, entries = read_yaml(path)
        comment = itertools.takewhile(lambda line: line.startswith("#"), text.splitlines())
        found[path.stem] = _Shipped(" ".join(line.lstrip("# ") for line in comment), entries[path.stem])
    return found


@cache
def _policy_settings(name: str) -> Settings:
    """What a run of this shipped policy would store today."""
    entry = _shipped("policy")[name].entry
    names = class_names(entry)
    policy = build_policy(entry, [*map(pkgutil.resolve_name, names)], name)
    return flatten(plain_settings(policy, names, name))


def _classes(stored: Iterable[Settings]) -> list[str]:
    """The names of the managers or the rules."""
    return sorted({name for each in stored for name in _items(each.get(MANAGER, each.get(RULES, NULL)))})


def _changes(stored: Sequence[Settings], usual: Settings) -> str:
    """The keys that do not always have their usual value, each with the values that it takes."""
    keys = dict.fromkeys(key for settings in (*stored, usual) for key in settings)
    changed = {
        key: values
        for key in keys
        if key not in ("program", MANAGER, RULES)
        and not key.startswith(_HASHES)
        and (values := _values(stored, key)) != [usual.get(key, NULL)]
    }
    texts = (f"{key}={_alternatives(values)}" for key, values in changed.items())
    return listing(texts, _MAX_KEYS)


def _values(stored: Iterable[Settings], key: str) -> list[Value]:
    return sorted({settings.get(key, NULL) for settings in stored}, key=value_order)


def _alternatives(values: Sequence[Value]) -> str:
    texts = [*map(spell, values)]
    return " or ".join(texts) if len(texts) <= 3 else f"{texts[0]} to {texts[-1]} ({len(texts):,} values)"
