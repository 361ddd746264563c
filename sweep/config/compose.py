"""Composes each job's settings: Hydra merges the chosen files, then the overrides apply in order.

Hydra's launcher is not used, so nothing changes folder, and all jobs of a multirun form one plan.
"""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from hydra import version
from hydra._internal.config_loader_impl import ConfigLoaderImpl
from hydra._internal.config_search_path_impl import ConfigSearchPathImpl
from hydra._internal.defaults_list import create_defaults_list
from hydra.core.plugins import Plugins
from hydra.errors import HydraException, MissingConfigException
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from simcore import SettingError, UserError
from sweep.config.folders import GROUPS, NAMED_GROUPS, SHIPPED, choices
from sweep.config.overrides import Override, split_into_jobs
from sweep.config.settings_tree import Tree, assigned, leaves, without
from sweep.config.source import FROM_GROUP, YamlSource
from sweep.errors import suggest


class Job(NamedTuple):
    experiment: str | None
    settings: Tree


def compose(arguments: Sequence[str], config_dirs: Sequence[Path], multirun: bool) -> list[Job]:
    loader = _loader(config_dirs)
    merged: dict[tuple[str, ...], Job] = {}
    jobs = []
    for overrides in split_into_jobs(arguments, multirun, loader):
        of_groups = [override for override in overrides if override.key in GROUPS]
        key = tuple(override.text for override in of_groups)
        if key not in merged:
            selection = {override.key: _selected(override, config_dirs) for override in of_groups}
            experiment = selection.get("experiment", "").strip("'") or None
            merged[key] = Job(experiment, _merge_files(loader, selection, config_dirs))
        settings = merged[key].settings
        for override in overrides:
            if override.key not in GROUPS:
                settings = _overridden(settings, override)
        jobs.append(merged[key]._replace(settings=settings))
    return jobs


def _loader(config_dirs: Sequence[Path]) -> ConfigLoaderImpl:
    version.setbase("1.3")
    Plugins.instance().register(YamlSource)
    search_path = ConfigSearchPathImpl()
    for folder in config_dirs:
        if not folder.is_dir():
            raise SettingError("--config-dir", f"there is no folder {folder}")
        search_path.append("command-line", f"{YamlSource.scheme()}://{folder}")
    search_path.append("main", f"{YamlSource.scheme()}://{SHIPPED}")
    search_path.append("schema", "structured://")
    return ConfigLoaderImpl(search_path)


def _selected(override: Override, config_dirs: Sequence[Path]) -> str:
    """The files that an override of a group chooses, in Hydra's syntax."""
    group, several = override.key, isinstance(override.value, list)
    if override.prefix == "~" or (several and (group not in NAMED_GROUPS or not override.value)):
        raise SettingError(group, f"choose {'at least ' * (group in NAMED_GROUPS)}one, as in {group}=NAME")
    if override.prefix and group == "policy":
        raise SettingError(group, "cannot be added to; list them all, as in policy=[B,S3]")
    names = [str(name) for name in override.value] if several else [str(override.value)]
    known = choices(group, config_dirs)
    for name in names:
        if name not in known:
            raise SettingError(group, f"there is no {name}; {suggest(name, known)}")
    quoted = ",".join(f"'{name}'" for name in dict.fromkeys(names))
    return f"[{quoted}]" if several else quoted


def _merge_files(loader: ConfigLoaderImpl, selection: dict[str, str], config_dirs: Sequence[Path]) -> Tree:
    overrides = [f"{group}={names}" for group, names in selection.items()]
    try:
        config = _without_hydras_own(loader, overrides)
    except MissingConfigException as error:
        group, _, name = (error.missing_cfg_file or "").partition("/")
        hint = f"; {suggest(name, choices(group, config_dirs))}" if group in GROUPS else ""
        raise UserError(f"{str(error).splitlines()[0]}{hint}") from None
    except (HydraException, OmegaConfBaseException, ValueError, RecursionError) as error:
        raise UserError(f"{' '.join(overrides)}: {' '.join(str(error).splitlines()[:2])}") from None
    settings: Tree = OmegaConf.to_container(config)  # type: ignore[assignment]
    for group in NAMED_GROUPS:
        settings[group] = _entries(group, settings.get(group, {}), group in selection, config_dirs)
    return _with_flat_axes(settings)


def _without_hydras_own(loader: ConfigLoaderImpl, overrides: list[str]) -> DictConfig:
    """`load_configuration` would spend most of its time on settings for Hydra's launcher, logs and help."""
    parsed, files = loader._parse_overrides_and_create_caching_repo("config", overrides)
    chosen = create_defaults_list(files, "config", parsed, prepend_hydra=False, skip_missing=False)
    return loader._compose_config_from_defaults_list(chosen.defaults, files)


def _entries(group: str, entries: Tree, chosen_by_user: bool, config_dirs: Sequence[Path]) -> Tree:
    """A group's members. An experiment may define its own, unless the command line chooses others."""
    how = f"an experiment chooses them under `defaults:`, with `- override /{group}: [...]`"
    members = {}
    for name, entry in entries.items():
        if not isinstance(entry, dict):
            raise SettingError(f"{group}.{name}", f"must hold keys and values, not {entry!r}")
        if entry.pop(FROM_GROUP, False):
            members[name] = entry
        elif not chosen_by_user:
            if name in choices(group, config_dirs):
                raise SettingError(f"{group}.{name}", f"is changed but not chosen; {how}")
            members[name] = entry
    return members


def _overridden(settings: Tree, override: Override) -> Tree:
    if override.prefix == "~":
        try:
            return without(settings, override.key)
        except KeyError:
            raise SettingError(override.key, "cannot be removed, because it is not set") from None
    if override.key in settings.get("axes", ()):
        settings = without(settings, f"axes.{override.key}")
    changed = assigned(settings, override.key, override.value, may_add_name=bool(override.prefix))
    return _with_flat_axes(changed)


def _with_flat_axes(settings: Tree) -> Tree:
    axes = settings.get("axes") or {}
    if not isinstance(axes, dict):
        raise SettingError("axes", "must give a list for each key, as in '+axes={threads:[2,8]}'")
    return settings | {"axes": dict(leaves(axes))}
