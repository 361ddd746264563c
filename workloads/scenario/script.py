"""Read a scenario file."""

import re
import reprlib
from dataclasses import dataclass, field

import yaml

from simcore import InputFile
from workloads.scenario.nodes import KEYS, MAX_STEPS, TOO_MANY_STEPS, compose

MAX_NESTING = 8
MAX_COUNT = 10**12

_FORMS = "begin NAME, commit, load NAME, store NAME, work N or barrier"
_STEP = re.compile(r"(begin|load|store|work)\s+([^\s;,\uff0c\uff1b]+)|(commit|barrier)", re.IGNORECASE)


@dataclass
class Step:
    action: str
    name: str = ""
    count: int = 0
    body: list["Step"] = field(default_factory=list)  # of a transaction


@dataclass
class Script:
    repeat: int
    threads: list[list[Step]]


def parse(file: InputFile) -> Script:
    """It reads YAML's nodes, which know their lines and leave a name such as `no` as text."""
    settings = _top_level(file)
    threads = settings.get("threads")
    if not isinstance(threads, yaml.SequenceNode) or not threads.value:
        raise file.error(
            _line(threads) if threads else None,
            "threads must be a list, with a list of steps for each thread",
        )
    for thread in threads.value:
        if not isinstance(thread, yaml.SequenceNode):
            raise file.error(_line(thread), "a thread is a list of steps, such as [begin X, store A, commit]")
    if sum(len(thread.value) for thread in threads.value) > MAX_STEPS:
        raise file.error(None, TOO_MANY_STEPS)
    repeat = _count(file, settings["repeat"], settings["repeat"].value) if "repeat" in settings else 1
    return Script(repeat, [_steps(file, thread) for thread in threads.value])


def _top_level(file: InputFile) -> dict[str, yaml.Node]:
    root = compose(file)
    if not isinstance(root, yaml.MappingNode):
        raise file.error(None, "expected the key threads, and optionally repeat")
    settings: dict[str, yaml.Node] = {}
    for key, value in root.value:
        name = str(key.value).lower()
        if name not in ("repeat", "threads") or name in settings:
            raise file.error(_line(key), f"unexpected key {reprlib.repr(key.value)}; {KEYS}")
        settings[name] = value
    return settings


def _steps(file: InputFile, thread: yaml.Node) -> list[Step]:
    blocks: list[list[Step]] = [[]]
    for node in thread.value:
        step = _step(file, node)
        if step.action == "commit":
            if len(blocks) == 1:
                raise file.error(_line(node), "commit without a begin")
            blocks.pop()
            continue
        if step.action == "barrier" and len(blocks) > 1:
            raise file.error(_line(node), "barrier inside a transaction")
        blocks[-1].append(step)
        if step.action == "begin":
            blocks.append(step.body)
        if len(blocks) > MAX_NESTING + 1:
            raise file.error(_line(node), f"transactions nest more than {MAX_NESTING} deep")
    if len(blocks) > 1:
        raise file.error(_line(thread), f"begin {blocks[-2][-1].name[:40]} has no commit")
    return blocks[0]


def _step(file: InputFile, node: yaml.Node) -> Step:
    if not isinstance(node, yaml.ScalarNode):
        raise file.error(_line(node), f"a step is one of {_FORMS}")
    match = _STEP.fullmatch(node.value.strip())
    if not match:
        shown = reprlib.repr(node.value)
        raise file.error(_line(node), f"{shown} is not a step; use {_FORMS}, with commas between")
    action = (match[1] or match[3]).lower()
    return (
        Step(action, count=_count(file, node, match[2])) if action == "work" else Step(action, match[2] or "")
    )


def _count(file: InputFile, node: yaml.Node, text: object) -> int:
    if isinstance(text, str) and re.fullmatch(r"[0-9]{1,13}|[0-9]{1,3}(_[0-9]{3}){1,4}", text):
        if int(text) <= MAX_COUNT:
            return int(text)
    shown = reprlib.repr(text) if isinstance(text, str) else "this"
    raise file.error(_line(node), f"{shown} is not a whole number from 0 to {MAX_COUNT:,}")


def _line(node: yaml.Node) -> int:
    return node.start_mark.line + 1
