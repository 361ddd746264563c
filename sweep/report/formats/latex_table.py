"""A table as floats that need only booktabs and graphicx. One that is too long for a page comes in parts."""

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from sweep.report.formats.latex_columns import (
    GAP,
    MARGIN,
    WIDEST_IN_COLUMN,
    Field,
    Panel,
    panels_of,
    width_of,
)
from sweep.report.formats.latex_page import (
    COLUMN,
    HEIGHT,
    NARROW_PAGE,
    caption_height,
    caption_of,
    float_lines,
)
from sweep.report.formats.latex_text import FONT_POINTS, breakable, escape, wrap
from sweep.report.formats.layout import Layout

_PARTS_PER_FLUSH = 20  # LaTeX holds only so many floats that wait for a page
_MOST_UNFLUSHED = 2
_MOST_LINES = 20  # of a row or a note; a longer one is continued in another
_LARGEST_GROUP = 14  # rows of one workload or setting, which stay on one page
# In points.
_LINE = 9.5
_RULES = 24.0
_SPACE = 3.0
_SHRINK_TO_FIT = r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%"


class _Block(NamedTuple):
    """Lines of LaTeX that stay together: rows of a panel, or a note."""

    panel: Panel | None
    lines: list[str]
    height: float
    is_spaced: bool = False


def table_file(layout: Layout) -> str:
    panels = panels_of(layout)
    is_wide = len(panels) > 1 or width_of(panels[0]) > WIDEST_IN_COLUMN
    width, caption = NARROW_PAGE if is_wide else COLUMN, caption_of(layout.title)
    blocks = [
        *(block for panel in panels for block in _blocks(panel)),
        *_notes(layout.notes, panels[-1], width),
    ]
    parts = _parts(blocks, HEIGHT - caption_height(f"{caption} (part 100 of 100).", width))
    lines = [r"% Needs \usepackage{booktabs,graphicx}."]
    for number, part in enumerate(parts, 1):
        which = f" (part {number} of {len(parts)})" if len(parts) > 1 else ""
        label = layout.name if number == 1 else f"{layout.name}:{number}"
        body = [
            rf"\caption{{{breakable(caption)}{which}.}}\label{{tab:{label}}}",
            rf"\fontsize{{{FONT_POINTS}}}{{{_LINE}}}\selectfont",
            rf"\setlength{{\tabcolsep}}{{{GAP / 2}pt}}\renewcommand{{\arraystretch}}{{1}}",
            *_body(part),
        ]
        lines += float_lines("table", is_wide, body)
        if number % _PARTS_PER_FLUSH == 0 or number == len(parts) > _MOST_UNFLUSHED:
            lines.append(r"\clearpage")
    return "\n".join(lines) + "\n"


def _blocks(panel: Panel) -> Iterator[_Block]:
    rows = list(zip(*(field.cells for field in panel), strict=True))
    groups = [[*own] for _, own in itertools.groupby(rows, lambda row: row[0])]
    is_grouped = len(groups) < len(rows)
    for own in groups:
        blocks = [block for row in own for block in _rows(panel, row)]
        height = sum(block.height for block in blocks)
        if height <= _LARGEST_GROUP * _LINE:
            blocks = [_Block(panel, [line for block in blocks for line in block.lines], height)]
        yield blocks[0]._replace(is_spaced=is_grouped or height > _LINE)
        yield from blocks[1:]


def _rows(panel: Panel, row: Sequence[str]) -> Iterator[_Block]:
    wrapped = [wrap(cell, f.width) if f.wraps else [cell] for f, cell in zip(panel, row, strict=True)]
    # In a last column that wraps, \raggedright has taken over \\.
    end = r" \tabularnewline" if panel[-1].wraps else r" \\"
    for start in range(0, max(map(len, wrapped)), _MOST_LINES):
        shown = [lines[start : start + _MOST_LINES] for lines in wrapped]
        cells = (_cell(field, "".join(lines)) for field, lines in zip(panel, shown, strict=True))
        yield _Block(panel, [" & ".join(cells) + end], _LINE * max(map(len, shown)))


def _cell(field: Field, text: str) -> str:
    if field.wraps:
        return r"\raggedright " + breakable(text)
    if not field.numeric:
        return escape(text)
    value, sign, margin = text.partition(MARGIN)
    is_negative = value.startswith("-") and value[1:2].isdigit()
    number = "--" if value == "-" else "$-$" * is_negative + escape(value[is_negative:])
    return f"{number} & {escape(sign.strip() + margin)}" if field.has_margins else number


def _notes(notes: Sequence[str], above: Panel, room: float) -> Iterator[_Block]:
    """Notes are about as wide as the table above them."""
    width = min(room, max(COLUMN, width_of(above)))
    box = r"\linewidth" if any(field.wraps for field in above) else f"{math.floor(width)}pt"
    for note in notes:
        lines = wrap(note, math.floor(width))
        for start in range(0, len(lines), _MOST_LINES):
            shown = lines[start : start + _MOST_LINES]
            text = rf"\par\smallskip\parbox{{{box}}}{{\raggedright\strut {breakable(''.join(shown))}\strut}}"
            yield _Block(None, [text], _LINE * len(shown), is_spaced=True)


def _parts(blocks: Sequence[_Block], room: float) -> list[list[_Block]]:
    """As few parts as fit, and of like heights."""
    fewest = _filled(blocks, room)
    if len(fewest) == 1:
        return fewest
    tries = (_filled(blocks, room * percent / 100) for percent in range(50, 100, 3))
    return next((parts for parts in tries if len(parts) <= len(fewest)), fewest)


def _filled(blocks: Sequence[_Block], room: float) -> list[list[_Block]]:
    parts: list[list[_Block]] = []
    used = room
    for _, same_panel in itertools.groupby(blocks, lambda block: id(block.panel)):
        own = list(same_panel)
        panel = own[0].panel
        head = _RULES + _LINE * max(len(field.heading_lines) for field in panel) if panel else 0
        heights = [block.height + _SPACE * block.is_spaced for block in own]
        # A panel shares a part with the one before only if all of it fits there.
        used = used + head if panel is None or used + head + sum(heights) <= room else room
        for block, height in zip(own, heights, strict=True):
            if used + height > room:
                parts.append([])
                used = head
            parts[-1].append(block)
            used += height
    return parts


def _body(part: Sequence[_Block]) -> Iterator[str]:
    for _, same_panel in itertools.groupby(part, lambda block: id(block.panel)):
        first, *others = same_panel
        if first.panel is None:
            yield from (line for block in (first, *others) for line in block.lines)
            continue
        yield from (r"\par\medskip", _SHRINK_TO_FIT)
        yield rf"\begin{{tabular}}{{@{{}}{''.join(map(_column, first.panel))}@{{}}}}"
        yield from (r"\toprule", " & ".join(map(_heading, first.panel)) + r" \\", r"\midrule", *first.lines)
        for block in others:
            yield from [rf"\addlinespace[{_SPACE:g}pt]"] * block.is_spaced + block.lines
        yield from (r"\bottomrule", r"\end{tabular}}")


def _column(field: Field) -> str:
    if field.wraps:
        growth = round(field.growth, 3)
        return rf"p{{\dimexpr{growth}\linewidth{field.width - growth * NARROW_PAGE + 0.05:+.1f}pt\relax}}"
    return r"r@{\,}l" if field.has_margins else "r" if field.numeric else "l"


def _heading(field: Field) -> str:
    side = "c" if field.has_margins else "r" if field.numeric else "l"
    text = r"\\".join(map(escape, lines := field.heading_lines))
    if len(lines) > 1:
        text = rf"\begin{{tabular}}[b]{{@{{}}{side}@{{}}}}{text}\end{{tabular}}"
    return rf"\multicolumn{{2}}{{c}}{{{text}}}" if field.has_margins else text
