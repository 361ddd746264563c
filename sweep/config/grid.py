"""Splits a job's settings into the sweep's options and one set of settings for each case and axis value."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from simcore import SettingError
from sweep.config.compose import Job
from sweep.config.folders import NAMED_GROUPS
from sweep.config.interpolation import interpolates
from sweep.config.options import MAX_RUNS, SEARCH_KEYS, Conditions, Options
from sweep.config.run_values import as_text
from sweep.config.schema import build, field_names, shown
from sweep.config.settings_tree import Tree, assigned, leaves
from sweep.errors import suggest

_NESTED = ("workload", "policy", "machine", "stm")
_ROOT_KEYS = (*_NESTED, "axes", "cases", *field_names(Conditions), *field_names(Options))
_ROOT_AXES = [name for name in field_names(Conditions) if name != "seeds"]


def resolved_settings(job: Job) -> Tree:
    return job.resolved_settings


def shared_options(jobs: Sequence[Job], is_search: bool = False) -> Options:
    """The options, on which all jobs must agree. `out` defaults to a folder named after the experiments."""
    first, *others = (_options(resolved_settings(job), is_search) for job in jobs)
    for name in field_names(Options):
        if any(getattr(other, name) != getattr(first, name) for other in others):
            raise SettingError(name, "must be the same for every job, because they run as one sweep")
    if first.out is not None and not first.out.strip():
        raise SettingError("out", "is empty; give a folder or a URI")
    experiments = dict.fromkeys(job.experiment or "custom" for job in jobs)
    return replace(first, out=first.out or f"results/{'+'.join(experiments)}")


def check_size(jobs: Sequence[Job]) -> None:
    """Refuse an empty or an oversized grid, without expanding it."""
    runs = 0
    for job in jobs:
        settings = resolved_settings(job)
        for group in ("workload", "policy"):
            if not settings[group]:
                raise SettingError(
                    group, f"none is chosen; give {group}=NAME or +experiment=NAME (see --help)"
                )
        for case in _cases(settings):
            sizes = [len(case["workload"]), len(case["policy"]), *map(len, _axes(settings).values())]
            seeds = build(Conditions, _only(settings | case, ["seeds"]), "").each_seed
            runs += math.prod(sizes) * len(seeds)
    if runs > MAX_RUNS:
        raise SettingError("seeds, axes", f"the grid has {runs:,} runs, and the limit is {MAX_RUNS:,}")


def expand_axes(job: Job) -> Iterator[tuple[Conditions, Tree]]:
    axes, cases = _axes(resolved_settings(job)), _cases(job.settings)
    varies = bool(axes or job.settings["cases"])
    base: Tree = (job.settings if varies else resolved_settings(job)) | {"axes": {}, "cases": []}
    # Again at each point, since a setting may follow an axis.
    needs_resolving = varies and interpolates(job.settings)
    for case, *values in itertools.product(cases, *axes.values()):
        settings = base
        values = as_text(values) if needs_resolving else values
        for key, value in (*case.items(), *zip(axes, values, strict=True)):
            settings = settings if key in NAMED_GROUPS else assigned(settings, key, value)
        if needs_resolving:
            settings = job.resolved(settings)
        settings = settings | {group: _only(settings[group], case[group]) for group in NAMED_GROUPS}
        yield build(Conditions, _only(settings, field_names(Conditions)), ""), settings


def _cases(settings: Tree) -> list[Tree]:
    """A grid without cases is one case, about all its workloads and policies."""
    allowed = [*NAMED_GROUPS, *field_names(Conditions)]
    for key in {key for case in settings["cases"] for key in case}.difference(allowed):
        if "." not in key or key.partition(".")[0] not in _NESTED:
            hint = _hint(key, settings, [*allowed, *(f"{group}.*" for group in _NESTED)])
            raise SettingError(f"cases.{key}", f"cannot differ between cases; {hint}")
    return settings["cases"] or [{group: list(settings[group]) for group in NAMED_GROUPS}]


def _options(settings: Tree, is_search: bool) -> Options:
    known = (*_ROOT_KEYS, *SEARCH_KEYS) if is_search else _ROOT_KEYS
    for key in settings:
        if key in SEARCH_KEYS and not is_search:
            raise SettingError(key, "belongs to a search; start the command with `tmsweep search`")
        if key not in known:
            raise SettingError(key, f"no such key; {_hint(key, settings, known)}")
    return build(Options, _only(settings, field_names(Options)), "")


def _axes(settings: Tree) -> dict[str, list]:
    axes = settings.get("axes", {})
    for key, values in axes.items():
        head, dot, _ = key.partition(".")
        if head in _NESTED and not dot:
            raise SettingError(f"axes.{key}", f"a group cannot be an axis; use -m {key}=one,another")
        if head not in _NESTED and key not in _ROOT_AXES:
            hint = _hint(key, settings, [*_ROOT_AXES, *(f"{group}.*" for group in _NESTED)])
            raise SettingError(f"axes.{key}", f"cannot be an axis; {hint}")
        if not isinstance(values, list) or not values:
            raise SettingError(f"axes.{key}", f"must be a list of values in brackets, not {shown(values)}")
    return axes


def _hint(key: str, settings: Tree, keys: Sequence[str]) -> str:
    for nested, _ in leaves(_only(settings, _NESTED)):
        if nested == key:
            return "in a file, indent each part of a dotted key under the one before"
        if nested.endswith(f".{key}"):
            return f"did you mean {nested}?"
    return suggest(key, keys)


def _only(settings: Tree, keys: Sequence[str]) -> Tree:
    return {key: settings[key] for key in keys if key in settings}
