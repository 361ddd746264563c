"""`tmsweep new` writes a copy of a shipped policy, or a small workload, for the user to change."""

import argparse
import os
import re
from collections.abc import Sequence
from pathlib import Path
from string import Template

import yaml

from simcore import Policy, SettingError, UserError
from simcore.policies.presets import rules_of
from simcore.policy import DESIGN_KEYS
from sweep.config import grid, schema
from sweep.config.compose import compose
from sweep.config.folders import YAML_SUFFIXES, choices
from sweep.errors import suggest
from sweep.kit.copying import source_of
from sweep.plan import checked_name
from sweep.policy_settings import MANAGER, RULES, build_policy, class_names
from sweep.program.importer import import_class
from sweep.report.command import Parser, run_command

_TEMPLATES = Path(__file__).with_name("templates")
_WORKLOADS = {  # by language: the suffix of the program's file, and its settings
    "python": (".py", ["program: $name.py:Counters", "counters: 256", "ops: 128 # by each thread"]),
    "c": (
        ".c",
        [
            "sources: [$name.c]",
            "flags: -O2 -DCOUNTERS=256",
            "args: ${threads} 128",
            r"expect: ^total \d+$ # a regular expression that the output must match",
        ],
    ),
}


def main(arguments: Sequence[str]) -> int:
    parser = _parser()
    options = parser.parse_args(arguments)
    if options.kind == "workload":
        if options.like:
            parser.error("--like goes with `new policy`")
        return run_command(lambda: _new_workload(options.name, options.language or "python"))
    if options.language:
        parser.error("--language goes with `new workload`")
    return run_command(lambda: _new_policy(options.name, options.like or "B"))


def _new_workload(name: str, language: str) -> None:
    _check_name("workload", name)
    suffix, lines = _WORKLOADS[language]
    code = Template((_TEMPLATES / f"workload{suffix}.txt").read_text()).substitute(name=name)
    _write_new("workload", name, suffix, code, [Template(line).safe_substitute(name=name) for line in lines])
    print(f"Wrote {name}{suffix} and workload/{name}.yaml. Edit them, and then:")
    print(f"  tmsweep -cd . workload={name} 'policy=[B,H,lazy,rtm]'")


def _new_policy(name: str, like: str) -> None:
    shipped = choices("policy", [])
    if like not in shipped:
        raise SettingError("--like", f"{like} is not a shipped policy; {suggest(like, shipped)}")
    _check_name("policy", name)
    (job,) = compose([f"policy={like}"], [], False)
    settings = grid.resolved_settings(job)["policy"][like]
    policy = build_policy(settings, [import_class(each, None) for each in class_names(settings)], "policy")
    parts = rules_of(policy) if isinstance(policy, Policy) else [policy]
    classes = [f"{name}.py:{type(part).__name__}" for part in parts]
    parameters = {key: value for part in parts for key, value in schema.as_plain(part).items()}
    if isinstance(policy, Policy):
        own, usual = schema.as_plain(policy), schema.as_plain(Policy())
        lines = [
            *_yaml_lines({key: own[key] for key in DESIGN_KEYS if own[key] != usual[key]}),
            f"{RULES}: # in order: the first that does not pass decides",
            *(f"  - {each}" for each in classes),
            "resolution: none # these two leave out the shipped rules that a policy has by default",
            "backoff: false",
        ]
        manual = "docs/rules.md describes the hooks."
    else:
        lines, manual = [f"{MANAGER}: {classes[0]}"], "docs/dstm.md describes the hooks."
    lines += _yaml_lines(parameters)
    code = source_of([*map(type, parts)], f"The policy {name}, which began as a copy of {like}. {manual}")
    _write_new("policy", name, ".py", code, lines)
    print(f"Wrote {name}.py and policy/{name}.yaml, a copy of {like}. Edit them, and then:")
    if isinstance(policy, Policy):
        print(f"  tmsweep check {name} -cd .")
        print(f"  tmsweep -cd . workload=deque 'policy=[{like},{name}]'")
    else:
        print(f"  tmsweep -cd . machine=sunfire workload=rbtree threads=8 'policy=[{like},{name}]'")


def _yaml_lines(settings: dict[str, object]) -> list[str]:
    return yaml.safe_dump(settings, sort_keys=False).splitlines() if settings else []


def _check_name(group: str, name: str) -> None:
    if not re.fullmatch(r"[^\W\d_]\w*", name, re.ASCII):
        raise SettingError("NAME", f"must be a letter, and then letters, digits or _, not {name!r}")
    if checked_name(f"{group}.{name}") in choices(group, []):
        raise SettingError("NAME", f"{name} would hide the shipped {group} of that name; choose another")


def _write_new(group: str, name: str, suffix: str, code: str, settings: Sequence[str]) -> None:
    heading = yaml.safe_dump(name).split("\n")[0]  # quotes a name such as `on`
    files = {
        Path(group, f"{name}.yaml"): "\n  ".join([f"{heading}:", *settings]) + "\n",
        Path(name + suffix): code,
    }
    for path in (*files, *(Path(group, name + each) for each in (*YAML_SUFFIXES, suffix))):
        if os.path.lexists(path):
            raise UserError(f"{path} exists already, so nothing was written; choose another name")
    try:
        Path(group).mkdir(exist_ok=True)
        for path, text in files.items():
            with path.open("x", encoding="utf-8") as file:
                file.write(text)
    except OSError as error:
        raise UserError(f"cannot write {error.filename or name}: {error.strerror}") from None


def _parser() -> argparse.ArgumentParser:
    parser = Parser(
        prog="tmsweep new",
        description="Write a working policy or workload here: its code, and its YAML.",
        allow_abbrev=False,
    )
    parser.add_argument("kind", choices=["policy", "workload"], help="what to write")
    parser.add_argument("name", metavar="NAME")
    parser.add_argument("--like", metavar="POLICY", help="the shipped policy to copy (default: B)")
    parser.add_argument(
        "--language", type=str.lower, choices=_WORKLOADS, help="a workload's (default: python)"
    )
    return parser
