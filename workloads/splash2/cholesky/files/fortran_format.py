"""Where a Fortran format, such as (1P,4(1X,E15.8)), puts the numbers on each line."""

import re
import reprlib
from collections.abc import Iterator
from itertools import chain, cycle
from typing import NamedTuple

_MAX_STEPS = 20_000
_MAX_DEPTH = 10
_UNLIMITED = 1000  # a longer line is read by its spaces
_DESCRIPTOR = re.compile(
    r"""
      (?P<scale>[-+]?\d{1,3})P
    | (?P<tab>T[LR]?)(?P<distance>\d{1,4})
    | (?P<skip>\d{0,4})X
    | '(?P<literal>[^']*+)'
    | (?P<blanks>B[NZ])
    | (?P<mode>S[PS]?|D[CP]|R[UDZNCP]|[,:$])  # these change nothing in what is read here
    | (?P<repeat>\d{0,6}|\*) (?: (?P<open>\() | (?P<slash>/)
        | (?P<integer>I) (?P<digits>\d{1,3}) (?:\.\d{1,3})?
        # A spreadsheet that changes the decimal mark changes it here too.
        | (?:E[SN]?|[FDG]) (?P<width>\d{1,3})
          (?:(?:\.|,(?=\d+(?:[,)/]|$)))(?P<decimals>\d{1,3})(?:E\d{1,2}(?![\d.]))?)? )
    | (?P<close>\))
    """,
    re.VERBOSE,
)


class BadFormat(Exception):
    pass


class Field(NamedTuple):
    start: int
    stop: int
    is_real: bool
    decimals: int  # of a number that has no point
    scale: int  # a number that has no exponent is this power of ten too large
    blanks_are_zeros: bool


Record = tuple[Field, ...]  # the fields of one line


class Format(NamedTuple):
    source: str
    first: list[Record]
    repeated: list[Record]

    def records(self) -> Iterator[Record]:
        return chain(self.first, cycle(self.repeated))


def split_formats(line: str) -> Iterator[str]:
    """The parts of a line that are in brackets."""
    depth = start = 0
    for bracket in re.finditer(r"[()]", line):
        if bracket[0] == "(":
            start, depth = start if depth else bracket.start(), depth + 1
        elif depth:
            depth -= 1
            if not depth:
                yield line[start : bracket.end()]


def parse(source: str) -> Format:
    steps, reversion = _expand("".join(source.upper().split())[1:-1])
    layout = _Layout()
    first, repeated = layout.records(steps), layout.records(steps[reversion:])
    if not repeated:
        raise BadFormat("has no field for a number")
    return Format(source, first, repeated)


def _expand(text: str) -> tuple[list[re.Match[str]], int]:
    """The descriptors, with groups written out, and where a further line starts: at the last outer group."""
    steps: list[re.Match[str]] = []
    groups: list[tuple[int, int]] = []  # each open one's start, and its count
    place = reversion = 0
    while place < len(text):
        step = _DESCRIPTOR.match(text, place)
        if not step or (step["close"] and not groups):
            raise BadFormat(f"cannot be read from {reprlib.repr(text[place:])} on")
        place, count = step.end(), _UNLIMITED if step["repeat"] == "*" else int(step["repeat"] or 1)
        start = len(steps)
        if step["open"]:
            reversion = reversion if groups else start
            groups.append((start, count))
        elif step["close"]:
            start, count = groups.pop()
        else:
            steps.append(step)
        if len(groups) > _MAX_DEPTH or start + (len(steps) - start) * count > _MAX_STEPS:
            raise BadFormat(f"is past the limit of {_MAX_STEPS:,} descriptors in {_MAX_DEPTH} levels")
        steps[start:] *= count
    return steps, reversion


class _Layout:
    """A scale factor, or a rule for blanks, holds from one line to the next."""

    def __init__(self) -> None:
        self.scale, self.blanks_are_zeros = 0, False

    def records(self, steps: list[re.Match[str]]) -> list[Record]:
        records: list[list[Field]] = [[]]
        column = 0
        for step in steps:
            if step["scale"]:
                self.scale = int(step["scale"])
            elif step["blanks"]:
                self.blanks_are_zeros = step["blanks"] == "BZ"
            elif step["slash"]:
                records.append([])
                column = 0
            elif step["integer"] or step["width"]:
                start, column = column, column + int(step["digits"] or step["width"])
                decimals, scale = (0, 0) if step["integer"] else (int(step["decimals"] or 0), self.scale)
                records[-1].append(
                    Field(start, column, not step["integer"], decimals, scale, self.blanks_are_zeros)
                )
            else:
                column = _moved(column, step)
        return [tuple(record) for record in records if record]


def _moved(column: int, step: re.Match[str]) -> int:
    if step["tab"]:
        distance = int(step["distance"])
        return max(0, {"T": distance - 1, "TL": column - distance, "TR": column + distance}[step["tab"]])
    if step["skip"] is not None:
        return column + int(step["skip"] or 1)
    return column + len(step["literal"] or "")
