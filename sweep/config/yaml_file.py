"""Reads a config file as people save it, without YAML 1.1's guesses about `off`, `010` and `1:30`."""

import math
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar

import yaml

from simcore import InputError, InputFile
from sweep.native_settings import BINARY, RUN_VALUES, SOURCES

MAX_CONFIG_BYTES = 1 << 20
MAX_CONFIG_VALUES = 100_000
MAX_COPIED_VALUES = 5_000  # by aliases
MAX_DEPTH = 32
MAX_TEXT = 10_000  # characters in one value
_PLAIN_SCALARS = {
    "null": r"~|null|",
    "bool": r"true|false",
    "int": r"[-+]?(0|[1-9]\d*(_\d+)*)|(?-i:0x)[0-9a-f]+",
    "float": r"[-+]?((0|[1-9]\d*(_\d+)*)(\.\d*)?|\.\d+)(e[-+]?\d+)?",
    "merge": r"<<",
}


class _Loader(yaml.SafeLoader):
    yaml_implicit_resolvers: ClassVar[dict] = {  # type: ignore[misc]
        None: [
            (f"tag:yaml.org,2002:{tag}", re.compile(f"({pattern})$", re.IGNORECASE | re.ASCII))
            for tag, pattern in _PLAIN_SCALARS.items()
        ]
    }

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict:
        seen = set()
        for key, _ in node.value:
            if isinstance(key, yaml.ScalarNode):
                if key.value in seen:
                    raise yaml.MarkedYAMLError(None, None, f"{key.value} is set twice", key.start_mark)
                seen.add(key.value)
                if not key.tag.endswith(":merge"):
                    key.tag = self.DEFAULT_SCALAR_TAG  # a key is a name, even one like 7 or true
        if "program" not in seen and not seen.isdisjoint([SOURCES, BINARY]):
            for key, value in node.value:
                if isinstance(key, yaml.ScalarNode) and key.value in RUN_VALUES:
                    self._keep_as_written(value)
        return super().construct_mapping(node, deep)

    def _keep_as_written(self, node: yaml.Node) -> None:
        """To a native program, `0x10` is not `16`."""
        is_list = isinstance(node, yaml.SequenceNode)
        for each in node.value if is_list else [node]:
            if isinstance(each, yaml.ScalarNode) and (is_list or not each.tag.endswith(":null")):
                each.tag = self.DEFAULT_SCALAR_TAG


def read_yaml(path: Path) -> tuple[str, dict[str, Any]]:
    """The file's clean text, and its keys and values."""
    file = InputFile.read(path)
    if len(file.content) > MAX_CONFIG_BYTES:
        raise file.error(None, f"larger than the limit of {MAX_CONFIG_BYTES >> 20} MiB for a config file")
    text = _with_plain_spaces(file)
    _check_size(file, text)
    try:
        content = yaml.load(text, _Loader)
    except yaml.MarkedYAMLError as error:
        raise _syntax_error(file, error) from None
    except yaml.reader.ReaderError as error:
        raise file.error(text.count("\n", 0, error.position) + 1, "holds a control character") from None
    except (RecursionError, ValueError) as error:
        raise file.error(None, f"cannot be read as YAML: {error}") from None
    if not isinstance(content, dict | None):
        raise file.error(None, "must hold lines of the form `key: value`")
    return text, content or {}


def _with_plain_spaces(file: InputFile) -> str:
    text = file.text(max_mebibytes=MAX_CONFIG_BYTES >> 20).replace("\N{NO-BREAK SPACE}", " ").rstrip("\x1a")
    indents = list(re.finditer(r"^[ \t]+(?=[^\s#])", text, re.MULTILINE))
    tabbed = [match for match in indents if "\t" in match[0]]
    if tabbed and any(" " in match[0] for match in indents):
        line = text.count("\n", 0, tabbed[0].start()) + 1
        raise file.error(line, "is indented with a tab, in a file that also uses spaces; use one kind")
    return text.replace("\t", "    ")


def _syntax_error(file: InputFile, error: yaml.MarkedYAMLError) -> InputError:
    line = error.problem_mark.line + 1 if error.problem_mark else None
    context = f", {error.context} from line {error.context_mark.line + 1}" if error.context_mark else ""
    return file.error(line, f"{error.problem}{context}{_advice(error)}")


def _advice(error: yaml.MarkedYAMLError) -> str:
    mark = error.problem_mark
    if mark and mark.buffer and mark.buffer[: mark.pointer + 1].endswith("${"):
        return "; inside brackets, put a value with ${...} in quotes"
    if "unknown escape character" in str(error.problem):
        return "; put text with backslashes in single quotes"
    return ""


@dataclass
class _Open:
    """A list or a mapping whose end is yet to come."""

    is_mapping: bool
    anchor: str | None
    values_before: float
    children: int = 0
    key: str = ""


def _check_size(file: InputFile, text: str) -> None:
    """Counts on the parser's events, because building what a few aliases describe can take for ever."""
    inside = [_Open(False, None, 0)]
    sizes: dict[str | None, float] = {}
    values = copied = 0.0
    for event in _events(text):
        if isinstance(event, yaml.CollectionEndEvent):
            closed = inside.pop()
            sizes[closed.anchor] = values - closed.values_before
        if not isinstance(event, yaml.NodeEvent):
            continue
        parent, scalar = inside[-1], getattr(event, "value", "")
        parent.children += 1
        if is_key := parent.is_mapping and parent.children % 2:
            parent.key = scalar
        if isinstance(event, yaml.AliasEvent):
            copied += sizes.get(event.anchor, 0)
            values += sizes.get(event.anchor, 0)
        elif isinstance(event, yaml.CollectionStartEvent):
            inside.append(_Open(isinstance(event, yaml.MappingStartEvent), event.anchor, values))
            sizes[event.anchor] = math.inf  # until it ends, so an alias to it from within is endless
        else:
            sizes[event.anchor] = 1
        values += not is_key
        for count, limit, unit in (
            (copied, MAX_COPIED_VALUES, "values copied by aliases"),
            (values, MAX_CONFIG_VALUES, "values"),
            (len(inside) - 1, MAX_DEPTH, "levels"),
            (len(scalar), MAX_TEXT, "characters"),
        ):
            if count > limit:
                key = ".".join(each.key for each in inside if each.key)[:100] or "the file"
                line = event.start_mark.line + 1 if event.start_mark else None
                raise file.error(line, f"{key} holds more than the limit of {limit:,} {unit}")


def _events(text: str) -> Iterator[yaml.Event]:
    with suppress(yaml.YAMLError):  # loading reports it
        yield from yaml.parse(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader))
