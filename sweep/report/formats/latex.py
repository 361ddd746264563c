"""A report as LaTeX: a file to \\input for each table and figure, and a document that gathers them."""

import textwrap
from collections.abc import Sequence

from sweep.report.document import Figure, Section
from sweep.report.draw.style import printed_inches
from sweep.report.formats.latex_page import (
    COLUMN,
    HEIGHT,
    NARROW_PAGE,
    caption_height,
    caption_of,
    float_lines,
)
from sweep.report.formats.latex_table import table_file
from sweep.report.formats.latex_text import breakable
from sweep.report.formats.layout import lay_out

_POINTS_PER_INCH = 72.27
_LONGEST_CAPTION = 700  # characters; only a list of many incomplete runs is longer

_PREAMBLE = r"""\documentclass{article}
\usepackage[a4paper,margin=20mm]{geometry}
\usepackage{booktabs,graphicx}
\setlength{\parindent}{0pt}
\setlength{\parskip}{1ex}
% Here nothing floats, so that a heading keeps its tables and figures.
\makeatletter
\newcommand{\inplace}[2]{\renewenvironment{#1}[1][]%
  {\par\medskip\begin{minipage}{\linewidth}\def\@captype{#2}}{\end{minipage}\par\medskip}}
\makeatother
\inplace{table}{table}\inplace{table*}{table}\inplace{figure}{figure}\inplace{figure*}{figure}
\sloppy
\begin{document}"""


def files(sections: Sequence[Section]) -> dict[str, str]:
    written: dict[str, str] = {}
    body = []
    for section in sections:
        body += [rf"\section*{{{breakable(section.title)}}}"]
        body += map(breakable, section.paragraphs)
        own = {f"figures/{figure.name}.tex": _figure_file(figure) for figure in section.figures}
        own |= {f"{table.name}.tex": table_file(lay_out(table)) for table in section.tables}
        body += (rf"\input{{{name}}}" for name in own)
        body.append(r"\clearpage")
        written |= own
    return written | {"report.tex": "\n\n".join([_PREAMBLE, *body, "\\end{document}\n"])}


def _figure_file(figure: Figure) -> str:
    """The picture keeps the size that it was drawn at, unless the page is too small for that."""
    width, height = (_POINTS_PER_INCH * inches for inches in printed_inches(figure))
    caption = textwrap.shorten(
        f"{caption_of(figure.title)}. {figure.caption}", _LONGEST_CAPTION, placeholder=" …"
    )
    is_wide = width > COLUMN
    room = HEIGHT - caption_height(caption, NARROW_PAGE if is_wide else COLUMN)
    size = rf"width=\linewidth,height={min(height, room):.0f}pt,keepaspectratio"
    body = [
        rf"\includegraphics[{size}]{{figures/{figure.name}.pdf}}",
        rf"\caption{{{breakable(caption)}}}\label{{fig:{figure.name}}}",
    ]
    return "\n".join([r"% Needs \usepackage{graphicx}.", *float_lines("figure", is_wide, body)]) + "\n"
