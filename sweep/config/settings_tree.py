"""Settings as nested dictionaries, changed by dotted keys. A change copies only the path to its key."""

from collections.abc import Iterator
from typing import Any

from simcore import SettingError
from sweep.config.folders import NAMED_GROUPS
from sweep.errors import suggest

Tree = dict[str, Any]


def assigned(tree: Tree, key: str, value: object, *, may_add_name: bool = False) -> Tree:
    """`tree` with `value` merged in at `key`. The schemas judge the key later."""
    for part in reversed(key.split(".")):
        value = {part: value}
    assert isinstance(value, dict)
    for group in NAMED_GROUPS:
        names = value.get(group)
        if isinstance(names, dict) and not may_add_name:
            for name in names.keys() - tree[group].keys():
                raise SettingError(
                    key, f"{name} is not a {group} of this sweep; {suggest(name, tree[group])}"
                )
    return merged(tree, value)


def without(tree: Tree, key: str) -> Tree:
    if key in tree:
        return {name: value for name, value in tree.items() if name != key}
    head, _, rest = key.partition(".")
    if not isinstance(tree.get(head), dict):
        raise KeyError(key)
    return tree | {head: without(tree[head], rest)}


def value_at(tree: Tree, key: str, default: object = None) -> Any:
    value: Any = tree
    for part in key.split("."):
        if not isinstance(value, dict) or part not in value:
            return default
        value = value[part]
    return value


def leaves(tree: Tree, prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in tree.items():
        if isinstance(value, dict):
            yield from leaves(value, f"{prefix}{name}.")
        else:
            yield f"{prefix}{name}", value


def merged(base: object, change: Any) -> Any:
    if not (isinstance(base, dict) and isinstance(change, dict)):
        return change
    return base | {name: merged(base.get(name), value) for name, value in change.items()}
