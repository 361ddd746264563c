"""Hides from OmegaConf the parts of a native workload's text that are not its to resolve.

`${threads}` and `${seed}` stay as they are written, so that `args` is one setting at every thread count.
"""

import re
from typing import Any

from sweep.config.settings_tree import Tree
from sweep.native_settings import RUN_VALUES, is_native

_HIDDEN = "\0{"  # no argument of a program can hold a null character
_TOKEN = re.compile(r"\\*\$\{|\}")
_NAME_START = re.compile(r"\s*([^\W\d]|\.|\$\{)")  # unlike the count in a regular expression's `\${2}`


def with_hidden_run_values(settings: Tree) -> Tree:
    workloads = settings.get("workload")
    if not isinstance(workloads, dict):
        return settings
    kept = {
        f"workload.{name}.{key}": key
        for name, entry in workloads.items()
        if is_native(entry)
        for key in RUN_VALUES
    }
    if not kept:
        return settings

    def visit(value: Any, key: str) -> Any:
        if isinstance(value, dict):
            return {name: visit(item, f"{key}.{name}".lstrip(".")) for name, item in value.items()}
        if isinstance(value, list):
            return [visit(item, key) for item in value]
        return _hidden(value, kept[key]) if key in kept and isinstance(value, str) else value

    by_own_keys = {name: visit(settings[name], "") for name in ("axes", "cases") if name in settings}
    return settings | by_own_keys | {"workload": visit(workloads, "workload")}


def as_text(value: Any) -> Any:
    """A value that has been resolved, so that it is not resolved again."""
    return _replaced(value, "${", _HIDDEN)


def revealed(value: Any) -> Any:
    return _replaced(value, _HIDDEN, "${") if r"\x00{" in repr(value) else value


def _hidden(text: str, key: str) -> str:
    """A reference inside another interpolation is left to OmegaConf."""
    depth = 0
    for token in _TOKEN.finditer(text):
        start, end = token.end() - len("${"), token.end()
        is_escaped = token[0].count("\\") % 2
        # A regular expression needs the backslash that OmegaConf would take.
        is_kept = key == "expect" if is_escaped else text.startswith(RUN_VALUES[key], start)
        if token[0] == "}":
            depth = max(0, depth - 1)
        elif not depth and (is_kept or not _NAME_START.match(text, end)):
            text = text[:start] + _HIDDEN + text[end:]
        elif not is_escaped:
            depth += 1
    return text


def _replaced(value: Any, old: str, new: str) -> Any:
    if isinstance(value, dict):
        return {name: _replaced(item, old, new) for name, item in value.items()}
    if isinstance(value, list):
        return [_replaced(item, old, new) for item in value]
    return value.replace(old, new) if isinstance(value, str) else value
