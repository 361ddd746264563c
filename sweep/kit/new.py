"""`tmsweep new policy NAME --like POLICY` writes a copy of a shipped policy, for the user to change."""

import argparse
import os
import re
from collections.abc import Sequence
from pathlib import Path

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


def main(arguments: Sequence[str]) -> int:
    options = _parser().parse_args(arguments)
    return run_command(lambda: _new_policy(options.name, options.like))


def _new_policy(name: str, like: str) -> None:
    shipped = choices("policy", [])
    if like not in shipped:
        raise SettingError("--like", f"{like} is not a shipped policy; {suggest(like, shipped)}")
    if not re.fullmatch(r"[^\W\d_]\w*", name, re.ASCII):
        raise SettingError("NAME", f"must be a letter, and then letters, digits or _, not {name!r}")
    if checked_name(f"policy.{name}") in shipped:
        raise SettingError("NAME", f"{name} would hide the shipped policy of that name; choose another")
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
    heading = yaml.safe_dump(name).split("\n")[0]  # quotes a name such as `on`
    code = source_of([*map(type, parts)], f"The policy {name}, which began as a copy of {like}. {manual}")
    _write_new(name, code, "\n  ".join([f"{heading}:", *lines]) + "\n")
    print(f"Wrote {name}.py and policy/{name}.yaml, a copy of {like}. Edit them, and then:")
    if isinstance(policy, Policy):
        print(f"  tmsweep check {name} -cd .")
        print(f"  tmsweep -cd . workload=deque 'policy=[{like},{name}]'")
    else:
        print(f"  tmsweep -cd . machine=sunfire workload=rbtree threads=8 'policy=[{like},{name}]'")


def _yaml_lines(settings: dict[str, object]) -> list[str]:
    return yaml.safe_dump(settings, sort_keys=False).splitlines() if settings else []


def _write_new(name: str, code: str, settings: str) -> None:
    files = {Path("policy", f"{name}.yaml"): settings, Path(f"{name}.py"): code}
    for path in (*files, *(Path("policy", name + suffix) for suffix in (*YAML_SUFFIXES, ".py"))):
        if os.path.lexists(path):
            raise UserError(f"{path} exists already, so nothing was written; choose another name")
    try:
        Path("policy").mkdir(exist_ok=True)
        for path, text in files.items():
            with path.open("x", encoding="utf-8") as file:
                file.write(text)
    except OSError as error:
        raise UserError(f"cannot write {error.filename or name}: {error.strerror}") from None


def _parser() -> argparse.ArgumentParser:
    parser = Parser(
        prog="tmsweep new",
        description="Write NAME.py and policy/NAME.yaml here: a working copy of a shipped policy.",
        allow_abbrev=False,
    )
    parser.add_argument("kind", choices=["policy"], help="what to write")
    parser.add_argument("name", metavar="NAME")
    parser.add_argument("--like", default="B", metavar="POLICY", help="the policy to copy (default: B)")
    return parser
