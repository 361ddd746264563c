"""Lets Hydra read our config files, and users', through `read_yaml`."""

from pathlib import Path
from typing import Any

from hydra._internal.core_plugins.file_config_source import FileConfigSource
from hydra.plugins.config_source import ConfigResult
from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from simcore import InputError
from sweep.config.folders import GROUPS, NAMED_GROUPS, YAML_SUFFIXES
from sweep.config.yaml_file import read_yaml

# Marks each policy and workload that a file of its group defined, as against an experiment's changes to one.
FROM_GROUP = "_from_group_"


class YamlSource(FileConfigSource):
    @staticmethod
    def scheme() -> str:
        return "tmsweep"

    def is_config(self, config_path: str) -> bool:
        return self._find(config_path) is not None

    def load_config(self, config_path: str) -> ConfigResult:
        path = self._find(config_path)
        assert path is not None
        text, content = read_yaml(path)
        group = config_path.partition("/")[0]
        if "hydra" in content:
            raise InputError(f"{path}: Hydra's own settings have no effect here; use axes, -m and out")
        for name in GROUPS if group == "experiment" else ():
            if not isinstance(content.get(name, {}), dict):
                raise InputError(f"{path}: choose the {name} under `defaults:`, as `- override /{name}: ...`")
        if group in NAMED_GROUPS:
            content = _marked(content, path)
        try:
            header = self._get_header_dict(text)
            config = OmegaConf.create(content)
        except (OmegaConfBaseException, ValueError, RecursionError) as error:
            raise InputError(f"{path}: {str(error).splitlines()[0]}") from None
        if group == "experiment":
            header["package"] = header["package"] or "_global_"
        return ConfigResult(self.provider, f"{self.scheme()}://{self.path}", config, header)

    def _find(self, config_path: str) -> Path | None:
        if config_path == "config" and self.provider != "main":
            return None  # the root config in a user's folder belongs to some other program
        for suffix in (*YAML_SUFFIXES, ""):
            path = Path(self.path, config_path + suffix)
            if path.suffix in YAML_SUFFIXES and path.is_file():
                return path
        return None


def _marked(content: dict[str, Any], path: Path) -> dict[str, Any]:
    # A copy of another file that kept its name would silently merge with the original.
    name = path.stem
    if content.keys() != {name} or not isinstance(content[name], dict | None):
        raise InputError(f"{path}: its settings must be indented under the file's own name, `{name}:`")
    return {name: {FROM_GROUP: True, **(content[name] or {})}}
