"""What a field can hold. Its shape, which is its text with every digit made alike, is enough to tell."""

import re
from enum import Enum, auto
from functools import lru_cache


class Kind(Enum):
    SHORT = auto()  # 950, which has no thousands to mark
    WHOLE = auto()  # 1200, 1 200 or 1e3: the same under either decimal mark
    POINT = auto()  # 1.2
    COMMA = auto()  # 1,2
    DOUBTFUL_POINT = auto()  # 1.200
    DOUBTFUL_COMMA = auto()  # 1,200
    THOUSANDS_COMMA = auto()  # 1,200.5 or 1,200,000
    THOUSANDS_POINT = auto()  # 1.200,5 or 1.200.000
    TEXT = auto()


_UNDER_EITHER = {Kind.SHORT, Kind.WHOLE, Kind.DOUBTFUL_POINT, Kind.DOUBTFUL_COMMA}
KINDS_BY_MARK = {
    ".": _UNDER_EITHER | {Kind.POINT, Kind.THOUSANDS_COMMA},
    ",": _UNDER_EITHER | {Kind.COMMA, Kind.THOUSANDS_POINT},
}
GROUPING_SPACES = " \xa0\u2009\u202f'\u2019"  # the Swiss use an apostrophe

_LEAD = r"[1-9]\d{0,2}"
_INTEGER = rf"(?:{_LEAD}(?:[{GROUPING_SPACES}]\d{{3}})++|\d++)"
_EXPONENT = r"(?:[eEdD][+-]?\d++)?"
_FORMS = {
    Kind.SHORT: r"\d{1,3}",
    Kind.WHOLE: _INTEGER + _EXPONENT,
    Kind.DOUBTFUL_POINT: rf"{_LEAD}\.\d{{3}}",
    Kind.DOUBTFUL_COMMA: rf"{_LEAD},\d{{3}}",
    Kind.POINT: rf"(?:{_INTEGER}\.\d*+|\.\d++){_EXPONENT}",
    Kind.COMMA: rf"(?:{_INTEGER},\d*+|,\d++){_EXPONENT}",
    Kind.THOUSANDS_COMMA: rf"(?:{_LEAD}(?:,\d{{3}})++|[1-9]\d?(?:,\d\d)+,\d{{3}})(?:\.\d*+)?",  # or 12,00,000
    Kind.THOUSANDS_POINT: rf"{_LEAD}(?:\.\d{{3}})++(?:,\d*+)?",
}
_NUMBER = re.compile("[+-]?(?:" + "|".join(f"(?P<{kind.name}>{form})" for kind, form in _FORMS.items()) + ")")
_MISSING = re.compile(
    r"[+-]?(n/?a|n\.a\.|nan(\(\w*\))?|nat|<na>|inf(inity)?|\u221e|null|none|nil|missing|undefined|\\N|1\.#\w+)"
    r"|#[\w/]+[!?]|#n/?[av]|err:\d+|[-?.*\u2013\u2014]{1,2}",
    re.IGNORECASE,
)
_ALIKE = bytes.maketrans(b"012345678O", b"9999999990")


def shapes(fields: str) -> list[str]:
    """Each field follows a line feed. A leading zero stays, to show that 0.125 has no thousands."""
    marked = fields.encode().replace(b"O", b"o")
    for before in (b"\n", b"-", b"+"):
        marked = marked.replace(before + b"0", before + b"O")
    return marked.translate(_ALIKE).decode().split("\n")[1:]


@lru_cache(maxsize=4096)
def kind_of(field: str) -> Kind:
    match = _NUMBER.fullmatch(field)
    return Kind[str(match.lastgroup)] if match else Kind.TEXT


def is_number(field: str) -> bool:
    return kind_of(field) is not Kind.TEXT


def is_digits(field: str) -> bool:
    return field.isdecimal() and len(field) <= 18


def is_missing(field: str) -> bool:
    return not field or bool(_MISSING.fullmatch(field))
