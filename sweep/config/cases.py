"""`cases`: a list of sets of values, for a grid that is no product of its axes."""

from collections.abc import Collection, Sequence

from simcore import SettingError
from sweep.config.folders import NAMED_GROUPS
from sweep.config.overrides import Override
from sweep.config.schema import shown
from sweep.config.settings_tree import Tree, leaves
from sweep.errors import suggest


def with_flat_cases(settings: Tree, overrides: Sequence[Override]) -> Tree:
    """Each case under dotted keys, less what the command line sets itself or has left out of the sweep."""
    cases = settings.get("cases") or []
    if not isinstance(cases, list) or not all(isinstance(case, dict) for case in cases):
        raise SettingError(
            "cases", "must be a list of keys and values, as in '+cases=[{threads:2},{threads:8}]'"
        )
    typed = {override.key for override in overrides}
    narrowed = {
        each.key.partition(".")[0] for each in overrides if each.key in NAMED_GROUPS or each.prefix == "~"
    }
    flat = [_flat(case, settings, typed, narrowed) for case in cases]
    kept = [case for case in flat if all(case[group] for group in NAMED_GROUPS)]
    if cases and not kept and all(settings[group] for group in NAMED_GROUPS):
        raise SettingError("cases", "none is about the workloads and policies that are chosen")
    return settings | {"cases": kept}


def _flat(case: Tree, settings: Tree, typed: Collection[str], narrowed: Collection[str]) -> Tree:
    """Under `workload` and `policy`, the names of those that the case is about."""

    def is_chosen(group: str, name: str) -> bool:
        if name not in settings[group] and group not in narrowed:
            raise SettingError(
                "cases", f"{name} is not a {group} of this sweep; {suggest(name, settings[group])}"
            )
        return name in settings[group]

    flat: Tree = {group: list(settings[group]) for group in NAMED_GROUPS}
    for key, value in leaves(case):
        group, *inner = key.split(".")
        if key in NAMED_GROUPS:
            names = value if isinstance(value, list) else [value]
            if not all(isinstance(name, str) for name in names):
                raise SettingError(f"cases.{key}", f"must be a name or a list of names, not {shown(value)}")
            flat[key] = [name for name in names if is_chosen(group, name)]
        elif (group not in NAMED_GROUPS or is_chosen(group, inner[0])) and key not in typed:
            flat[key] = value
    return flat
