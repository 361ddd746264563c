"""The page that floats are made to fit, and their captions.

The sizes are those of the article class, in points. Most journals and conferences give more room.
"""

import re

from sweep.report.formats.latex_text import FONT_POINTS, wrap

COLUMN = 229.0  # one of two
NARROW_PAGE = 345.0  # with one column
WIDE_PAGE = 469.0  # with two
HEIGHT = 535.0

_CAPTION_POINTS, _CAPTION_LINE, _CAPTION_GAP = 11, 14.5, 16.0
_OTHERS_NUMBER = re.compile(r"^(?:Like |DSTM's )?(?:Table|Figure) \d+: (\S*)")
_OTHERS_ASIDE = re.compile(r" \((?:Table|Figure) \d+\)")


def caption_of(title: str) -> str:
    """A title without the number that it has in another paper, since LaTeX gives it one of its own."""

    def opening(match: re.Match[str]) -> str:
        return match[1].capitalize() if match[1].isalpha() and match[1].islower() else match[1]

    return _OTHERS_ASIDE.sub("", _OTHERS_NUMBER.sub(opening, title)).removesuffix(".")


def caption_height(caption: str, width: float) -> float:
    lines = wrap(f"Figure 100: {caption}", width * FONT_POINTS / _CAPTION_POINTS)
    return _CAPTION_GAP + _CAPTION_LINE * len(lines)


def float_lines(kind: str, is_wide: bool, body: list[str]) -> list[str]:
    """In one column, a starred float is an ordinary one."""
    name, places = (f"{kind}*", "tp") if is_wide else (kind, "tbp")
    return [rf"\begin{{{name}}}[{places}]", r"\centering", *body, rf"\end{{{name}}}"]
