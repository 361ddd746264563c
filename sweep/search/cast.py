"""Who is who in a search: the policy that is tuned, the baseline, the rivals, and the held-out workloads."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from simcore import SettingError
from sweep.config.compose import Job, compose
from sweep.config.folders import NAMED_GROUPS, choices
from sweep.config.options import SearchOptions
from sweep.config.overrides import Override
from sweep.config.settings_tree import Tree
from sweep.errors import suggest
from sweep.plan import checked_name
from sweep.policy_settings import MANAGER
from sweep.search.space import refusal

_KEYS = "threads, or a key under policy.NAME, workload.NAME, machine or stm"


@dataclass(frozen=True)
class Cast:
    job: Job  # which has them all, and runs every policy wherever it runs the tuned one
    tuned: str
    baseline: str
    held_out: tuple[str, ...]
    winner: str

    @property
    def policies(self) -> list[str]:
        return [*dict.fromkeys([self.baseline, self.tuned, *self.job.settings["policy"]])]


def cast_of(
    job: Job, keys: Sequence[str], baseline: str | None, search: SearchOptions, config_dirs: Sequence[Path]
) -> Cast:
    settings = job.settings
    held_out = (search.held_out,) if isinstance(search.held_out, str) else search.held_out
    for key in keys:
        _check_key(key, settings, keys, held_out)
    tuned = _tuned(keys, [*settings["policy"]], baseline or "B")
    for key in _varied(settings):
        if key.startswith(f"policy.{tuned}."):
            raise SettingError(
                key, f"cannot vary by axes or cases, since the search finds one {tuned} for them all"
            )
    is_software = MANAGER in settings["policy"][tuned]
    if is_software and search.objective == "front":
        raise SettingError(
            "objective", f"a front weighs hardware bits, and {tuned} is a manager of a software TM"
        )
    baseline = baseline or (tuned if is_software else "B")
    listed = [*settings["workload"]]
    if set(listed) <= set(held_out):
        raise SettingError("held_out", "leaves no workload to search on")
    settings = _with_members(settings, "policy", [baseline], "baseline", config_dirs)
    settings = _with_members(settings, "workload", held_out, "held_out", config_dirs)
    cases = [
        case
        | {"policy": [*settings["policy"]]}
        | ({"workload": [*settings["workload"]]} if set(case["workload"]) == set(listed) else {})
        for case in settings["cases"]
        if tuned in case["policy"]
    ]
    if settings["cases"] and not cases:
        raise SettingError("cases", f"none is about {tuned}")
    winner = _winner(search.winner or re.sub(r"[^\w-]", "_", f"{tuned}_tuned", flags=re.ASCII), settings)
    return Cast(replace(job, settings=settings | {"cases": cases}), tuned, baseline, held_out, winner)


def _check_key(key: str, settings: Tree, keys: Sequence[str], held_out: Sequence[str]) -> None:
    group, *inner = key.split(".")
    depth = {"policy": 2, "workload": 2, "machine": 1, "stm": 1}.get(group)
    if key != "threads" and (depth is None or len(inner) < depth or not all(inner)):
        raise refusal(key, f"cannot be searched; a space takes {_KEYS}")
    if group == "workload" and inner[0] in held_out:
        raise refusal(key, f"{inner[0]} is held out, so no trial runs it")
    if group in NAMED_GROUPS and inner[0] not in settings[group]:
        raise refusal(
            key, f"{inner[0]} is not a {group} of this search; {suggest(inner[0], settings[group])}"
        )
    for other in _varied(settings):
        if f"{key}.".startswith(f"{other}.") or other.startswith(f"{key}."):
            raise refusal(key, f"axes or cases set {other} too; a key is either swept or searched")
    for other in keys:
        if key.startswith(f"{other}."):
            raise refusal(key, f"is a part of {other}, which the space sets as a whole")


def _varied(settings: Tree) -> list[str]:
    keys = [*settings["axes"], *(key for case in settings["cases"] for key in case)]
    return [key for key in keys if key not in NAMED_GROUPS]


def _tuned(keys: Sequence[str], policies: Sequence[str], baseline: str) -> str:
    named = {key.split(".")[1]: key for key in keys if key.startswith("policy.")}
    if len(named) > 1:
        first, second, *_ = named
        raise refusal(named[second], f"a search tunes one policy, and this one tunes {first} already")
    return [*named, *(name for name in policies if name != baseline), baseline][0]


def _with_members(settings: Tree, group: str, names: Sequence[str], key: str, dirs: Sequence[Path]) -> Tree:
    """Those that the job has not chosen come from their files."""
    if not (missing := [name for name in names if name not in settings[group]]):
        return settings
    known = [*settings[group], *choices(group, dirs)]
    for name in missing:
        if name not in known:
            raise SettingError(key, f"there is no {group} {name}; {suggest(name, known)}")
    (alone,) = compose([Override("", group, missing, str(missing))], dirs, multirun=False)
    return settings | {group: settings[group] | alone.settings[group]}


def _winner(name: str, settings: Tree) -> str:
    if not re.fullmatch(r"[A-Za-z_][\w-]{,69}", name, re.ASCII):
        raise SettingError(
            "winner", "names a file, so it must be up to 70 letters, digits, _ or -, from a letter"
        )
    checked_name(f"winner.{name}")
    for other in settings["policy"]:
        if re.fullmatch(rf"{name}(_\d+)?", other, re.IGNORECASE):
            raise SettingError(
                "winner", f"{other} is a policy of this search already; give another winner=NAME"
            )
    return name
