"""A scenario file's YAML nodes. Its size is checked while it is parsed, before any node is built."""

import re

import yaml

from simcore import InputFile

MAX_STEPS = 20_000
MAX_MEBIBYTES = 16
MAX_STEP_CHARACTERS = 1000
TOO_MANY_STEPS = f"more than the limit of {MAX_STEPS:,} steps; use repeat"
KEYS = "the keys are threads and repeat, once each"

_MAX_NODES = MAX_STEPS + 1000  # leaves room for the keys and the threads' lists
_MAX_DEPTH = 10
_MAX_DIRECTIVES = 100
_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
# Text that is copied from a page or a word processor brings these along.
_SPACES = "\xa0\u202f\u205f\u3000" + "".join(map(chr, range(0x2000, 0x200B)))
_INVISIBLE = "\ufeff\u200b\u200e\u200f\u2060"
_CONTROL = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x84\x86-\x9f\ufffe\uffff]")


def compose(file: InputFile) -> yaml.Node | None:
    text = _plain_text(file)
    try:
        _require_small(file, text)
        return yaml.compose(text, _LOADER)
    except yaml.MarkedYAMLError as error:
        line = min(error.problem_mark.line, text.count("\n")) + 1 if error.problem_mark else None
        raise file.error(line, f"not YAML: {error.problem!s:.100}") from None
    except (yaml.YAMLError, ValueError):
        raise file.error(None, "not YAML text") from None


def _plain_text(file: InputFile) -> str:
    text = file.text(MAX_MEBIBYTES).rstrip("\x1a")
    for character in _SPACES + _INVISIBLE:
        text = text.replace(character, " " if character in _SPACES else "")
    if control := _CONTROL.search(text):
        line = text.count("\n", 0, control.start()) + 1
        raise file.error(line, f"holds the control character {control[0]!r}, as a binary file does")
    return text.expandtabs(2)


def _require_small(file: InputFile, text: str) -> None:
    nodes = depth = top_level_nodes = 0
    has_keys = False
    if text.count("%TAG") > _MAX_DIRECTIVES:  # the parser compares each with all the others
        raise file.error(None, f"more than the limit of {_MAX_DIRECTIVES} %TAG directives")
    for event in yaml.parse(text, _LOADER):
        if isinstance(event, yaml.CollectionEndEvent):
            depth -= 1
        if not isinstance(event, yaml.NodeEvent):
            continue
        line = event.start_mark.line + 1 if event.start_mark else None
        nodes += 1
        if nodes > _MAX_NODES:
            raise file.error(None, TOO_MANY_STEPS)
        if depth == 0:
            has_keys = isinstance(event, yaml.MappingStartEvent)
        elif depth == 1 and has_keys:
            top_level_nodes += 1
            # An alias's node has the line of its anchor, and can stand for a vast tree.
            if top_level_nodes % 2 and not isinstance(event, yaml.ScalarEvent):
                raise file.error(line, f"unexpected key, which is not a word; {KEYS}")
        if isinstance(event, yaml.ScalarEvent) and len(event.value) > MAX_STEP_CHARACTERS:
            limit = f"the limit of {MAX_STEP_CHARACTERS:,} characters"
            raise file.error(line, f"a step is longer than {limit}; put commas between steps")
        depth += isinstance(event, yaml.CollectionStartEvent)
        if depth > _MAX_DEPTH:
            raise file.error(line, "lists nest too deep; threads is a list of lists of steps")
