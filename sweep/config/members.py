"""The files of policies and workloads, each of which nests its settings under its own name.

Hydra would put what such a file lists under `defaults:` beside it, as a further member of the sweep. Here
it goes inside, so that one policy can build on another.
"""

import re
from pathlib import Path
from typing import Any

from simcore import InputError
from sweep.config.settings_tree import Tree, merged

# Holds the name by which a member was chosen. An entry without it is an experiment's, or its changes to one.
CHOSEN_AS = "_chosen_as_"
IF_CHOSEN = "_if_chosen_"  # marks changes to a member that the sweep need not have
AS_BASE = ":settings"  # after a file's name, asks for its settings without the name above them
_NO_BASE = re.compile(r"_self_|override .*|.*@_global_")


def as_member(content: Tree, package: str, config_path: str, path: Path) -> Tree:
    group, _, choice = config_path.partition("/")
    place = _place(package, group, path)
    if place is None or _settings(content, place) is None:
        # A copy of another file that kept its name would silently merge with the original.
        where = "" if package == group else f", to end up in {group}.{path.stem} from `# @package {package}`"
        raise InputError(
            f"{path}: its settings must be indented under the file's own name, `{path.stem}:`{where}"
        )
    mark: Tree = {CHOSEN_AS: choice}
    for name in reversed(place):
        mark = {name: mark}
    return _with_bases(merged(content, mark), f"_global_.{group}.{path.stem}")


def as_base(content: Tree, package: str, config_path: str, path: Path) -> Tree:
    """A file that is only built on need not nest its settings."""
    group = config_path.partition("/")[0]
    settings = _settings(content, _place(package, group, path) or [])
    defaults = {"defaults": content["defaults"]} if "defaults" in content else {}
    return _with_bases(content if settings is None else defaults | settings, "_here_")


def _place(package: str, group: str, path: Path) -> list[str] | None:
    """The keys that lead from the top of a file to its member's settings."""
    places = {"_global_": [group, path.stem], group: [path.stem], f"{group}.{path.stem}": []}
    return places.get(package.removeprefix("_global_."))


def _settings(content: Tree, place: list[str]) -> Tree | None:
    found: Any = {key: value for key, value in content.items() if key != "defaults"}
    if not found and "defaults" in content:
        return {}
    for name in place:
        if not isinstance(found, dict) or name not in found or (name == place[-1] and len(found) > 1):
            return None
        found = found[name]
    return found or {} if isinstance(found, dict | None) else None


def _with_bases(content: Tree, package: str) -> Tree:
    if not isinstance(content.get("defaults"), list):
        return content
    return content | {"defaults": [_base(entry, package) for entry in content["defaults"]]}


def _base(entry: object, package: str) -> object:
    if isinstance(entry, str) and not _NO_BASE.fullmatch(entry):
        return f"{entry.partition('@')[0]}{AS_BASE}@{package}"
    if isinstance(entry, dict) and len(entry) == 1:
        ((key, names),) = entry.items()
        if names and not _NO_BASE.fullmatch(key):
            names = names if isinstance(names, list) else [names]
            return {f"{key.partition('@')[0]}@{package}": [f"{name}{AS_BASE}" for name in names]}
    return entry
