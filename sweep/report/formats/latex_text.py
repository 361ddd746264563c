"""Text for pdflatex: escaped, and measured so that a layout can be planned without running it."""

import re
import unicodedata
from functools import lru_cache

from sweep.report.text import printable

FONT_POINTS = 8
LONGEST_PIECE = 40.0  # in points; a longer run of letters may be broken, if it must
_LONG_WORD = 70.0

_SYMBOLS = {
    "±": "pm",
    "×": "times",  # noqa: RUF001
    "≤": "leq",
    "≥": "geq",
    "≈": "approx",
    "→": "rightarrow",
    "←": "leftarrow",
    "·": "cdot",
    "µ": "mu",
}
_ESCAPES = {
    **{character: "\\" + character for character in "&%#_"},
    # Braces keep these from joining a ligature, or the \\ that ends the row before.
    **{character: "{" + character + "}" for character in "[]*`"},
    **{character: rf"$\{name}$" for character, name in _SYMBOLS.items()},
    # As text, these would come from a font that a small TeX has only as a bitmap.
    **{character: rf"$\{character}$" for character in "${}"},
    "\\": r"$\backslash$",
    "|": r"$|$",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    '"': r"\texttt{\char34}",
    "ß": r"\ss{}",
    "ø": r"\o{}",
    "…": r"\dots{}",
    "\N{MINUS SIGN}": "$-$",
    "\N{EN DASH}": r"\textendash{}",
    "\N{EM DASH}": r"\textemdash{}",
}
_ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0308\u030a\u030c\u0327", "`'^~\"rvc", strict=True))
_LIGATURE = re.compile(r"([-',])(?=\1)")
_PIECE = re.compile(r"[_./]*[^ _./,=:]*[_./,=:]*(?:(?<=\d[.,])\d[^ _./,=:]*[_./,=:]*)* *")

# Upper bounds on Computer Modern's widths, in ems of its 10-point size. It is wider than Times or Libertine.
_EMS = {
    character: ems
    for ems, characters in {
        0.28: "il.,:;!'`|[]",
        0.34: "jf -",
        0.40: "trs()I",
        0.45: "cez_",
        0.50: "ag0123456789/*$?{}\\^~",
        0.56: 'okqvxybdhnpuJS"',
        0.71: "BEFLPZ",
        0.79: "wACDGHKNOQRTUVXY+=<>&@±",
        0.84: "m%#",
    }.items()
    for character in characters
}
_WIDEST_EMS = 1.35
_EM_POINTS = FONT_POINTS * 1.0625  # the 8-point design is wider than the 10-point one


def escape(text: str) -> str:
    return _LIGATURE.sub(r"\1{}", "".join(map(_character, printable(text))))


def breakable(text: str) -> str:
    """As `escape`, but a line may end inside a long name or path."""
    return " ".join(
        r"\allowbreak{}".join(map(escape, pieces(word))) if points(word) > LONGEST_PIECE else escape(word)
        for word in printable(text).split(" ")
    )


def _character(character: str) -> str:
    if character in _ESCAPES or character.isascii():
        return _ESCAPES.get(character, character)
    letter, *marks = list(unicodedata.normalize("NFD", character))
    if letter.isascii() and letter.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        return rf"\{_ACCENTS[marks[0]]}{{{letter}}}"
    return f"{{[}}U+{ord(character):04X}{{]}}"  # pdflatex would stop at it


@lru_cache(maxsize=4096)
def points(text: str) -> float:
    """The width of one line."""
    return _EM_POINTS * sum(_EMS.get(character) or _ems_of_other(character) for character in text)


def _ems_of_other(character: str) -> float:
    is_spelt_out = _character(character).startswith("{[}U+")
    return 0.79 * len(f"{ord(character):04X}") + 2.2 if is_spelt_out else _WIDEST_EMS


def pieces(word: str) -> list[str]:
    """The parts of a word between which a line may end."""
    found = []
    for piece in filter(None, _PIECE.findall(word)):
        if points(piece) <= _LONG_WORD:
            found.append(piece)
            continue
        found.append("")
        for character in piece:
            if found[-1] and points(found[-1] + character) > LONGEST_PIECE:
                found.append("")
            found[-1] += character
    return found


def unbreakable(text: str) -> list[str]:
    """The runs of `text` that stay on one line, as `breakable` writes it, each with the space after it."""
    runs = []
    for word in text.split(" "):
        *first, last = pieces(word) if points(word) > LONGEST_PIECE else [word]
        runs += [*first, last + " "]
    return runs


def wrap(text: str, width: float) -> list[str]:
    """Lines that join up to `text`. TeX needs no more of them."""
    if points(text) <= width:
        return [text]
    lines = [""]
    for run in unbreakable(text):
        if lines[-1] and points(lines[-1] + run.rstrip()) > width:
            lines.append("")
        lines[-1] += run
    return [*lines[:-1], lines[-1].rstrip()]
