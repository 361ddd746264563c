"""Where config files and the files that they name are found."""

import filecmp
import glob
import os
import re
from collections.abc import Iterable, Sequence
from functools import partial
from pathlib import Path

from simcore import SettingError
from sweep.redaction import without_credentials

_PACKAGE = Path(__file__).resolve().parent.parent
# A wheel holds it inside the package, where no folder of the user's can shadow it.
SHIPPED = _PACKAGE / "conf" if (_PACKAGE / "conf").is_dir() else _PACKAGE.parent / "conf"

GROUPS = ("experiment", "workload", "policy", "machine")
NAMED_GROUPS = ("workload", "policy")  # several are chosen at once, each nested under its name
YAML_SUFFIXES = (".yaml", ".yml")


def choices(group: str, config_dirs: Sequence[Path]) -> list[str]:
    """The names that `group=` accepts."""
    if not re.fullmatch(r"\w[\w/-]{,200}", group):
        return []
    names = {
        path.relative_to(folder / group).with_suffix("").as_posix()
        for folder in (*config_dirs, SHIPPED)
        for path in (folder / group).rglob("[!.]*")
        if path.suffix in YAML_SUFFIXES
    }
    return sorted(names)


def typed_folder(name: str) -> Path:
    # A path would lose the `://` by which a secret in a mistaken URI is known.
    return Path(os.path.expanduser(without_credentials(name))).resolve()


def searched_folder(entry: str) -> Path:
    """The folder that an entry of `hydra.searchpath` names."""
    if not entry.startswith("pkg://"):
        return typed_folder(entry.removeprefix("file://"))
    from importlib import resources  # slow to import, and `--help` does without it

    package = entry.removeprefix("pkg://").replace("/", ".")
    try:
        return Path(str(resources.files(package) / "any")).parent
    except (ImportError, TypeError, ValueError):
        raise SettingError("hydra.searchpath", f"{entry} is not an installed package") from None


def find_file(name: str, key: str, config_dirs: Sequence[Path], group: str = "workload") -> Path:
    """The file that a setting names: in the working folder, a config dir or its folder for `group`."""
    places = _places(name, config_dirs, group)
    found = {place: paths for place in places if (paths := _inputs(place, [_typed_file(name)], group))}
    return _unambiguous(found, f"there is no file {name}", name, key, places)[1][0]


def find_files(pattern: str, key: str, config_dirs: Sequence[Path]) -> tuple[Path | None, list[Path]]:
    """As `find_file` for a name or a glob, with the folder that it is relative to, if it is relative."""
    places, path = _places(pattern, config_dirs, "workload"), _typed_file(pattern)
    found = {place: paths for place in places if (paths := _inputs(place, [path], "workload"))}
    problem = f"there is no file {pattern}"
    if not found and glob.escape(pattern) != pattern:
        problem = f"no file matches {pattern}"
        for place in places:
            matches = map(Path, sorted(glob.glob(str(path), root_dir=place, recursive=True)))
            paths = _inputs(place, matches, "workload")
            # `**` in a config dir has reached into its folder of workloads already.
            if paths and not set(paths) <= set(found.get(place.parent, ())):
                found[place] = paths
    place, paths = _unambiguous(found, problem, pattern, key, places)
    return None if path.is_absolute() else place, paths


def _typed_file(name: str) -> Path:
    return Path(name).expanduser() if name.startswith("~/") else Path(name)


def _places(name: str, config_dirs: Sequence[Path], group: str) -> list[Path]:
    if _typed_file(name).is_absolute() or name.startswith("./"):
        return [Path()]
    return [Path(), *(folder / inner for folder in config_dirs for inner in ("", group))]


def _inputs(place: Path, paths: Iterable[Path], group: str) -> list[Path]:
    """A group's folder also holds config files, which are never inputs."""
    return [
        place / path
        for path in paths
        if _is_file(place / path) and not (place.name == group and path.suffix in YAML_SUFFIXES)
    ]


def _unambiguous(
    found: dict[Path, list[Path]], if_none: str, name: str, key: str, places: Sequence[Path]
) -> tuple[Path, list[Path]]:
    if not found:
        folders = " or ".join(dict.fromkeys(str(place.resolve()) for place in places))
        raise SettingError(key, if_none + ("" if _typed_file(name).is_absolute() else f" in {folders}"))
    (place, paths), *others = found.items()
    for other, rivals in others:
        if len(rivals) != len(paths) or not all(map(partial(filecmp.cmp, shallow=False), paths, rivals)):
            raise SettingError(
                key, f"{name} could be {(place / name).resolve()} or {other / name}; give its full path"
            )
    return place, paths


def _is_file(path: Path) -> bool:
    try:
        return path.exists() and not path.is_dir()
    except OSError:
        return False
