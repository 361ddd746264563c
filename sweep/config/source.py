"""The plugins through which Hydra finds our config files and users', and reads them with `read_yaml`."""

import builtins
import logging
import posixpath
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import ClassVar

from hydra.core.config_search_path import ConfigSearchPath
from hydra.core.object_type import ObjectType
from hydra.core.plugins import Plugins
from hydra.plugins.config_source import ConfigResult, ConfigSource
from hydra.plugins.search_path_plugin import SearchPathPlugin
from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from simcore import InputError
from sweep.config.folders import GROUPS, NAMED_GROUPS, SHIPPED, YAML_SUFFIXES
from sweep.config.interpolation import guarded, interpolates
from sweep.config.members import AS_BASE, as_base, as_member
from sweep.config.settings_tree import Tree
from sweep.config.yaml_file import read_yaml

ROOT = "config"
MAX_INCLUDED = 200  # by one file's `defaults:`, and theirs in turn
_HEADER = re.compile(r"(\s*# *@.*\n)*?\s*# *@package\b(?P<package>.*)")
_log = logging.getLogger(__name__)


class ConfigFiles:
    """The files on the search path, each read once."""

    active: ClassVar["ConfigFiles | None"] = None  # Hydra gives its plugins no arguments of ours

    def __init__(self, config_dirs: Sequence[Path], searchpath: Sequence[Path]) -> None:
        self.providers = [
            *(("command-line", folder) for folder in config_dirs),
            ("main", SHIPPED),
            *(("hydra.searchpath", folder) for folder in searchpath),
        ]
        self.folders = [folder for _, folder in self.providers]
        self.own_folders = [*config_dirs, *searchpath]
        # Whether choosing a policy or a workload has, in the files read so far, changed only its own entry.
        self.members_stand_alone = True
        self._read: dict[Path, tuple[str | None, Tree]] = {}

    @contextmanager
    def offered_to_hydra(self) -> Iterator[None]:
        Plugins.instance().register(YamlSource)
        Plugins.instance().register(ConfigFolders)
        ConfigFiles.active = self
        try:
            yield
        finally:
            ConfigFiles.active = None

    def load(self, config_path: str, path: Path) -> tuple[str | None, Tree]:
        """The file's package, and what Hydra is to merge there."""
        package, content = self._file(path)
        group = config_path.partition("/")[0]
        self._check_included(config_path, path)
        self.members_stand_alone &= _leaves_members_alone(config_path, package, content.get("defaults"))
        if group in NAMED_GROUPS:
            package = package or group
            shape = as_base if config_path.endswith(AS_BASE) else as_member
            content = shape(content, package, config_path, path)
        elif group == "experiment":
            package = package or "_global_"
            for name in GROUPS if package == "_global_" else ():
                if not isinstance(content.get(name, {}), dict):
                    raise InputError(
                        f"{path}: choose the {name} under `defaults:`, as `- override /{name}: ...`"
                    )
        prefix = (package or group).removeprefix("_global_")
        return package, guarded(content, prefix) | {
            key: content[key] for key in content.keys() & {"defaults"}
        }

    def _file(self, path: Path) -> tuple[str | None, Tree]:
        if path not in self._read:
            text, content = read_yaml(path)
            words = header["package"].split() if (header := _HEADER.match(text)) else ["_group_"]
            if not header and "\n# @package" in text and "experiment" not in path.parts:
                _log.warning("%s: `# @package` counts only at the very top of a file.", path)
            if len(words) != 1:
                raise InputError(f"{path}: `# @package` must be followed by one name, such as _global_")
            if "hydra" in content and not (path.stem == "hydra" and path.parent.name in NAMED_GROUPS):
                content["hydra"] = _hydras_own(content["hydra"], path)
            self._read[path] = None if words == ["_group_"] else words[0], content
        return self._read[path]

    def _check_included(self, config_path: str, path: Path) -> None:
        """Hydra follows `defaults:` without a limit, even in a circle."""
        unvisited, count = [(config_path, [path])], 0
        while unvisited:
            including, chain = unvisited.pop()
            # A name is relative to the group, or else to the file's own folder within it.
            starts = including.partition("/")[0], posixpath.dirname(including)
            for name in _included(self._file(chain[-1])[1].get("defaults")):
                names = [posixpath.join(start, name).lstrip("/") for start in starts]
                found = [(n, file) for n in names for folder in self.folders if (file := _find(folder, n))]
                for full_name, file in found[:1]:
                    if file in chain:
                        raise InputError(f"{chain[-1]}: `defaults:` leads back to {full_name}")
                    unvisited.append((full_name, [*chain, file]))
                if (count := count + 1) > MAX_INCLUDED:
                    raise InputError(
                        f"{path}: `defaults:` includes more than the limit of {MAX_INCLUDED} files"
                    )


class ConfigFolders(SearchPathPlugin):
    def manipulate_search_path(self, search_path: ConfigSearchPath) -> None:
        if ConfigFiles.active:
            elements = search_path.get_path()
            elements[:] = [element for element in elements if element.provider != "main"]
            for provider, folder in ConfigFiles.active.providers:
                search_path.append(provider, f"{YamlSource.scheme()}://{folder}")


class YamlSource(ConfigSource):
    @staticmethod
    def scheme() -> str:
        return "tmsweep"

    def available(self) -> bool:
        return self.is_group("")

    def is_group(self, config_path: str) -> bool:
        return Path(self.path, config_path).is_dir()

    def is_config(self, config_path: str) -> bool:
        return _find(Path(self.path), config_path) is not None

    def list(self, config_path: str, results_filter: ObjectType | None) -> builtins.list[str]:
        paths = [*Path(self.path, config_path).glob("[!.]*")]
        groups = {path.name for path in paths if path.is_dir()}
        configs = {path.stem for path in paths if path.suffix in YAML_SUFFIXES}
        kinds = {ObjectType.GROUP: groups, ObjectType.CONFIG: configs, None: groups | configs}
        return sorted(kinds[results_filter])

    def load_config(self, config_path: str) -> ConfigResult:
        path = _find(Path(self.path), config_path)
        assert path and ConfigFiles.active
        package, content = ConfigFiles.active.load(config_path, path)
        try:
            return ConfigResult(
                self.provider, self.full_path(), OmegaConf.create(content), {"package": package}
            )
        except OmegaConfBaseException as error:
            raise InputError(f"{path}: {str(error).splitlines()[0]}") from None


def _find(folder: Path, config_path: str) -> Path | None:
    if config_path == ROOT and folder != SHIPPED:
        return None  # the root config in a user's folder belongs to some other program
    for suffix in (*YAML_SUFFIXES, ""):
        path = folder / f"{config_path.removesuffix(AS_BASE)}{suffix}"
        if path.suffix in YAML_SUFFIXES and path.is_file():
            return path
    return None


def _hydras_own(settings: object, path: Path) -> Tree:
    if not isinstance(settings, dict | None):
        raise InputError(f"{path}: `hydra:` must hold keys and values")
    if settings and settings.pop("searchpath", None):  # Hydra settles its path before it reads any such file
        _log.warning("%s: hydra.searchpath has no effect in a file; use --config-dir.", path)
    return settings or {}


def _included(defaults: object) -> Iterator[str]:
    """The files that a `defaults:` list adds. An override only replaces one."""
    for entry in defaults if isinstance(defaults, list) else ():
        for key, names in entry.items() if isinstance(entry, dict) else [("", entry)]:
            *keywords, group = key.partition("@")[0].split(" ")
            for name in names if isinstance(names, list) else [names]:
                if isinstance(name, str) and name != "_self_" and "override" not in keywords:
                    yield posixpath.join(group, name.partition("@")[0])


def _leaves_members_alone(config_path: str, package: str | None, defaults: object) -> bool:
    if interpolates(defaults):
        return False
    if config_path.partition("/")[0] in NAMED_GROUPS:
        return package != "_global_" and not re.search("/|@_global_", repr(defaults))
    return config_path == ROOT or not any(re.search("|".join(NAMED_GROUPS), n) for n in _included(defaults))
