"""Where config files and the files that they name are found."""

import filecmp
import os
import re
from collections.abc import Sequence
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
    path = Path(name).expanduser() if name.startswith("~/") else Path(name)
    places = [Path()]
    if not path.is_absolute() and not name.startswith("./"):
        places += [folder / inner for folder in config_dirs for inner in ("", group)]
    # That folder also holds config files, which are never inputs.
    found = [
        place / path
        for place in places
        if _is_file(place / path) and not (place.name == group and path.suffix in YAML_SUFFIXES)
    ]
    if not found:
        where = "" if path.is_absolute() else f" in {' or '.join(str(place.resolve()) for place in places)}"
        raise SettingError(key, f"there is no file {name}{where}")
    for other in found[1:]:
        if not filecmp.cmp(found[0], other, shallow=False):
            raise SettingError(key, f"{name} could be {found[0].resolve()} or {other}; give its full path")
    return found[0]


def _is_file(path: Path) -> bool:
    try:
        return path.exists() and not path.is_dir()
    except OSError:
        return False
