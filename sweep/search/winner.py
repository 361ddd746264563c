"""The winners as a config folder: a policy file each, and the final measurement as an experiment."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import yaml

from sweep.config.folders import NAMED_GROUPS, choices
from sweep.config.settings_tree import Tree, assigned
from sweep.policy_settings import class_names, own_code, role_of
from sweep.search.final import Finalist
from sweep.search.problem import Problem
from sweep.search.space import Values

_CONDITIONS = ("machine", "stm", "threads", "check", "cycle_limit", "skip_invalid", "axes")


def config_files(
    problem: Problem, winners: Sequence[Finalist], config_dirs: Sequence[Path]
) -> dict[str, bytes]:
    files = {f"experiment/{problem.cast.winner}.yaml": _experiment(problem, winners, config_dirs)}
    for winner in winners:
        files |= _policy_files(problem, winner)
    return {name: text.encode() for name, text in files.items()}


def outside_policy(winner: Finalist) -> Values:
    assert winner.trial
    return {key: value for key, value in winner.trial.values.items() if not key.startswith("policy.")}


def _policy_files(problem: Problem, winner: Finalist) -> dict[str, str]:
    assert winner.trial
    settings, tuned, name = problem.cast.job.settings, problem.cast.tuned, winner.name
    for key, value in winner.trial.values.items():
        settings = assigned(settings, key, value)
    entry, files = dict(settings["policy"][tuned]), {}
    stored = next(iter(winner.trial.measurement.points.values())).policy
    if bundle := problem.plan.inputs.get(own_code(stored)["sha256"]):
        # In a folder of their own, where they cannot be taken for the user's originals.
        files = {f"policy/{name}_code/{file}": text for file, text in json.loads(bundle)["files"].items()}
        names = [f"{name}_code/{each}" if ".py:" in each else each for each in class_names(stored)]
        entry[role_of(entry)] = names if len(names) > 1 else names[0]
    text = _yaml({name: entry}).replace(f"${{policy.{tuned}.", f"${{policy.{name}.")
    note = f"# Trial {winner.trial.number} of a search that began from {json.dumps(tuned)}.\n"
    if outside_policy(winner):
        note += f"# experiment/{problem.cast.winner}.yaml has its settings outside the policy.\n"
    return files | {f"policy/{name}.yaml": note + text}


def _experiment(problem: Problem, winners: Sequence[Finalist], config_dirs: Sequence[Path]) -> str:
    cast, names = problem.cast, [winner.name for winner in winners]
    settings = cast.job.settings
    chosen: dict[str, Any] = {
        group: [name for name in settings[group] if name in choices(group, config_dirs)]
        for group in NAMED_GROUPS
    }
    chosen["policy"] += names
    chosen["machine"] = cast.job.hydra["runtime"]["choices"].get("machine")
    experiment = {
        "defaults": [{f"override /{group}": choice} for group, choice in chosen.items() if choice],
        "seeds": [*problem.fresh_seeds],
        "baseline": cast.baseline,
        "cases": _cases(settings, winners),
        **{key: settings[key] for key in (*_CONDITIONS, *NAMED_GROUPS) if key in settings},
    }
    text = _yaml({key: value for key, value in experiment.items() if value not in (None, [], {})})
    return f"# @package _global_\n# The final measurement of a search, on its fresh seeds.\n{text}"


def _cases(settings: Tree, winners: Sequence[Finalist]) -> list[Tree]:
    given = [{key: case[key] for key in case if key not in ("policy", "seeds")} for case in settings["cases"]]
    if not outside_policy(winners[0]):
        return given
    parts = [
        {"policy": [*settings["policy"]]},
        *({"policy": each.name, **outside_policy(each)} for each in winners),
    ]
    return [case | part for case in given or [{}] for part in parts]


class _Dumper(yaml.SafeDumper):
    def ignore_aliases(self, data: object) -> bool:
        return True

    def represent_list(self, data: Any) -> yaml.SequenceNode:
        is_flat = not any(isinstance(item, dict) for item in data)
        return self.represent_sequence("tag:yaml.org,2002:seq", data, flow_style=is_flat)

    def represent_str(self, data: str) -> yaml.ScalarNode:
        """Our reader takes more for a number than YAML 1.1 does, such as 1e5."""
        return self.represent_scalar(
            "tag:yaml.org,2002:str", data, "'" if data[:1] in "+-.0123456789" else None
        )


_Dumper.add_representer(list, _Dumper.represent_list)
_Dumper.add_representer(str, _Dumper.represent_str)


def _yaml(tree: Tree) -> str:
    return yaml.dump(tree, Dumper=_Dumper, sort_keys=False, allow_unicode=True, width=1000)
