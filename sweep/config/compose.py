"""Composes each job's settings: Hydra merges the chosen files, then the other overrides apply in order.

Hydra launches nothing, so no folder is made or entered, and all jobs of a multirun form one plan.
"""

import itertools
import logging
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cache, cached_property
from pathlib import Path

from simcore import SettingError, UserError
from sweep.config import interpolation
from sweep.config.cases import with_flat_cases
from sweep.config.folders import NAMED_GROUPS, searched_folder
from sweep.config.merging import Merger, arguments_of, merging
from sweep.config.overrides import (
    MAX_JOBS,
    WHOLE,
    Argument,
    Override,
    alternatives,
    axis_values,
    needs_multirun,
)
from sweep.config.run_values import revealed, with_hidden_run_values
from sweep.config.settings_tree import Tree, assigned, leaves, merged, without
from sweep.config.source import ConfigFiles
from sweep.native_settings import RUN_VALUES, is_native
from sweep.redaction import without_credentials

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Job:
    experiment: str | None
    settings: Tree
    hydra: Tree  # Hydra's own settings
    chosen_by: Sequence[str]  # the overrides that Hydra was given
    started: datetime  # what `${now:...}` shows

    @cached_property
    def resolved_settings(self) -> Tree:
        return self.resolved(self.settings)

    def resolved(self, settings: Tree) -> Tree:
        return revealed(interpolation.resolved(with_hidden_run_values(settings), self.hydra, self.started))

    def environment(self) -> dict[str, str]:
        key = "hydra.job.env_set"
        variables = self.resolved({key: self.hydra["job"].get("env_set", {})})[key]
        if not isinstance(variables, dict) or not all(map(str.isidentifier, variables)):
            raise SettingError(key, "must give a value for each name of an environment variable")
        return {name: str(value) for name, value in variables.items()}


def compose(arguments: Sequence[Argument], config_dirs: Sequence[Path], multirun: bool) -> list[Job]:
    files = config_files(arguments, config_dirs)
    for folder in files.folders:
        if not folder.is_dir():
            _log.warning("hydra.searchpath: there is no folder %s.", folder)
    if sum(str(argument).startswith("+experiment=") for argument in arguments) > 1:
        _log.warning("Only the last +experiment counts; -m +experiment=one,another runs several.")
    with merging(files) as merger:
        return _Composer(merger, files.folders, arguments, multirun).jobs()


def config_files(arguments: Sequence[Argument], config_dirs: Sequence[Path]) -> ConfigFiles:
    for folder in config_dirs:
        if not folder.is_dir():
            raise SettingError("--config-dir", f"there is no folder {folder}")
    entries = []
    for argument in arguments:
        if str(argument).lstrip("+").startswith("hydra.searchpath="):
            entries = alternatives(argument)[0].value
    if not isinstance(entries, list):
        raise SettingError("hydra.searchpath", "must be a list of folders in brackets")
    entries = interpolation.resolved({"hydra.searchpath": entries}, {}, datetime.now())["hydra.searchpath"]
    return ConfigFiles(config_dirs, [searched_folder(str(entry)) for entry in entries])


class _Composer:
    def __init__(
        self, merger: Merger, folders: Sequence[Path], arguments: Sequence[Argument], multirun: bool
    ) -> None:
        self._merger, self._folders, self._multirun = merger, folders, multirun
        self._arguments = arguments
        self._typed = self._parsed(arguments)
        self._started = datetime.now()
        self._from_files: dict[str, Job] = {}

    def jobs(self) -> list[Job]:
        first = self._files([values[0] for values in self._typed])  # which may turn the multirun on
        for override, *_ in self._typed:
            if override.is_swept and not self._multirun:
                raise needs_multirun(override)
        if _params(first) and not self._multirun:
            _log.warning("hydra.sweeper.params has no effect without -m or hydra.mode=MULTIRUN.")
        return [self._job(overrides, number) for number, overrides in enumerate(self._combinations())]

    def _combinations(self) -> list[tuple[Override, ...]]:
        """Each job's overrides. Those in its files come first, and yield to the command line's."""
        _check_jobs(math.prod(map(len, self._typed)))
        keys = {values[0].key for values in self._typed}
        parsed = cache(self._parsed)
        combinations: list[tuple[Override, ...]] = []
        for typed in itertools.product(*self._typed):
            params = _params(self._files(typed)) if self._multirun else ()
            sweeps = [values for values in parsed(params) if values[0].key not in keys]
            _check_jobs(len(combinations) + math.prod(map(len, sweeps)))
            combinations += [(*from_files, *typed) for from_files in itertools.product(*sweeps)]
        return combinations

    def _parsed(self, arguments: Sequence[Argument]) -> list[list[Override]]:
        sweeps = [alternatives(argument, self._folders) for argument in arguments]
        for sweep in sweeps:
            self._merger.expect(sweep)
        return sweeps

    def _job(self, overrides: Sequence[Override], number: int) -> Job:
        job = self._files(overrides)
        settings = job.settings
        for override in overrides:
            if not self._merger.takes(override):
                settings = _overridden(settings, override)
        hydra = merged(job.hydra, {"job": {"num": number, "id": str(number)}})
        return replace(job, settings=with_flat_cases(settings, overrides), hydra=hydra)

    def _files(self, overrides: Sequence[Override]) -> Job:
        """What the files that these overrides choose say."""
        for_hydra = [override for override in overrides if self._merger.takes(override)]
        if (identity := repr(for_hydra)) not in self._from_files:
            settings, selection = self._merger.settings(for_hydra)
            hydra = settings.pop("hydra")
            mode = interpolation.resolved({"hydra.mode": hydra.get("mode")}, hydra, self._started)
            self._multirun |= mode["hydra.mode"] == "MULTIRUN"
            self._from_files[identity] = Job(
                hydra["runtime"]["choices"].get("experiment"),
                _with_flat_axes(settings),
                merged(hydra, self._at_launch(hydra["job"]["config"]["override_dirname"])),
                arguments_of(selection),
                self._started,
            )
        return self._from_files[identity]

    def _at_launch(self, dirname: Tree) -> Tree:
        """The settings that Hydra would fill in as it launched, had it seen every override."""
        overrides: Tree = {"hydra": [], "task": []}
        in_dirname = []
        for argument, (override, *_) in zip(self._arguments, self._typed, strict=True):
            text = without_credentials(str(argument)).replace("${", r"\${")
            overrides["hydra" if override.is_hydras else "task"].append(text)
            if not (override.is_hydras or override.key in dirname["exclude_keys"] or "_dirname}" in text):
                in_dirname.append(text.replace("=", dirname["kv_sep"]))
        return {
            "mode": "MULTIRUN" if self._multirun else "RUN",
            "overrides": overrides,
            "job": {"override_dirname": dirname["item_sep"].join(sorted(in_dirname))},
            "runtime": {"output_dir": f"${{absolute:${{hydra.{'sweep' if self._multirun else 'run'}.dir}}}}"},
        }


def _params(job: Job) -> tuple[str, ...]:
    """`hydra.sweeper.params`, as arguments."""
    sweeper = job.hydra.get("sweeper")
    params = (isinstance(sweeper, dict) and sweeper.get("params")) or {}
    if not isinstance(params, dict):
        raise SettingError("hydra.sweeper.params", "must give the values of each key, as in `threads: 2,8`")
    return tuple(f"{key}={text}" for key, text in params.items())


def _check_jobs(count: int) -> None:
    if count > MAX_JOBS:
        raise UserError(f"-m: more than the limit of {MAX_JOBS:,} jobs")


def _overridden(settings: Tree, override: Override) -> Tree:
    if override.prefix == WHOLE:
        return settings | {override.key: _whole(settings[override.key], override)}
    if override.prefix == "~":
        try:
            return without(settings, override.key)
        except KeyError:
            raise SettingError(override.key, "cannot be removed, because it is not set") from None
    if override.key in settings.get("axes", ()):
        settings = without(settings, f"axes.{override.key}")
    value = override.text if _is_verbatim(settings, override) else override.value
    return _with_flat_axes(assigned(settings, override.key, value, may_add_name=bool(override.prefix)))


def _whole(chosen: Tree, override: Override) -> Tree:
    if override.key not in NAMED_GROUPS:
        return override.value
    return {
        name: chosen[entry.rpartition("/")[2]] if isinstance(entry, str) else entry
        for name, entry in override.value.items()
    }


def _is_verbatim(settings: Tree, override: Override) -> bool:
    """Hydra would read a native program's `0.50` as a number, and drop the backslash of `\\(`."""
    group, *inner = override.key.split(".")
    if group != "workload" or len(inner) != 2 or inner[1] not in RUN_VALUES or override.is_swept:
        return False
    is_bare = not isinstance(override.value, list | None) and not override.text.startswith(("'", '"'))
    return is_bare and is_native(settings[group].get(inner[0]))


def _with_flat_axes(settings: Tree) -> Tree:
    axes = settings.get("axes") or {}
    if not isinstance(axes, dict):
        raise SettingError("axes", "must give a list for each key, as in '+axes={threads:[2,8]}'")
    return settings | {"axes": {key: axis_values(f"axes.{key}", values) for key, values in leaves(axes)}}
