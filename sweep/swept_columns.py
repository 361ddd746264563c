"""Gives each setting that a table's runs differ in a typed column, named by its key."""

import json
from collections import defaultdict
from collections.abc import Iterable
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from sweep.config.folders import NAMED_GROUPS
from sweep.config.settings_tree import Tree
from sweep.policy_settings import without_code
from sweep.report.points import HASH_DIGITS
from sweep.stored_config import completed

_SEED = r'"seed": \d+(, "check": \w+, "cycle_limit": \d+\})$'
_AFTER = "threads"


def with_swept_columns(runs: pa.Table, keys: Iterable[str] = ()) -> pa.Table:
    """`keys` have a column even if they have one value. It is null in the runs that have no such key."""
    if not runs.num_rows:
        return runs
    # The seeds of a point share all else, so each point is parsed once.
    configs = pc.replace_substring_regex(runs["config"], _SEED, r'"seed": 0\1')
    places: dict[tuple[str, str, str], int] = {}
    each_run = zip(runs["workload"].to_pylist(), runs["policy"].to_pylist(), configs.to_pylist(), strict=True)
    rows = pa.array([places.setdefault(point, len(places)) for point in each_run])
    points = [_parts(*point) for point in places]
    flat = [{key: value for part in point.values() for key, value in part.items()} for point in points]
    known = {key for point in flat for key in point}
    swept = [key for key in dict.fromkeys([*keys, *_varying(points)]) if key in known]
    start = runs.column_names.index(_AFTER) + 1
    for place, key in enumerate([key for key in swept if key not in runs.column_names], start):
        runs = runs.add_column(place, key, _typed([point.get(key) for point in flat]).take(rows))
    return runs


def _parts(workload: str, policy: str, config: str) -> dict[str, Tree]:
    """The dotted keys of each workload, policy, machine and so on, with those that hold further keys."""
    settings = completed(config)
    settings["policy"] = without_code(settings["policy"])
    names = dict(zip(NAMED_GROUPS, (workload, policy), strict=True))
    parts: dict[str, Tree] = {}
    for key, value in settings.items():
        owner = f"{key}.{names[key]}" if key in names else key
        _add(parts.setdefault(owner, {}), owner, _with_file_labels(value))
    return parts


def _add(part: Tree, key: str, value: object) -> None:
    part[key] = value
    for name, inner in value.items() if isinstance(value, dict) else ():
        _add(part, f"{key}.{name}", inner)


def _with_file_labels(value: Any) -> Any:
    if isinstance(value, list):
        return [*map(_with_file_labels, value)]
    if not isinstance(value, dict):
        return value
    if value.keys() == {"name", "sha256"}:
        return f"{value['name']}@{value['sha256'][:HASH_DIGITS]}"
    return {name: _with_file_labels(inner) for name, inner in value.items()}


def _varying(points: list[dict[str, Tree]]) -> list[str]:
    by_owner = defaultdict(list)
    for point in points:
        for owner, part in point.items():
            by_owner[owner].append(part)
    varying = []
    for parts in by_owner.values():
        for key in dict.fromkeys(key for part in parts for key in part):
            values = [part.get(key) for part in parts]
            if any(each != values[0] for each in values) and not any(isinstance(v, dict) for v in values):
                varying.append(key)
    return varying


def _typed(values: list[Any]) -> pa.Array:
    """Values that share no type become text."""
    try:
        return pa.array(values)
    except (pa.ArrowException, OverflowError):
        return pa.array([each if isinstance(each, str | None) else json.dumps(each) for each in values])
