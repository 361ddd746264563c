"""A report as booktabs tables, a file each, and a document that gathers them."""

import unicodedata
from collections.abc import Iterable, Sequence

from sweep.report.document import Figure, Section
from sweep.report.formats.layout import Layout, lay_out
from sweep.report.text import printable

MAX_FLOATING_ROWS = 28  # a longer table runs over pages

_PREAMBLE = r"""\documentclass{article}
\usepackage[a4paper,landscape,margin=15mm]{geometry}
\usepackage{booktabs,caption,graphicx,longtable}
\captionsetup{labelformat=empty}
\setlength{\parindent}{0pt}
\setlength{\parskip}{1ex}
\begin{document}"""

_ESCAPES = {
    **{character: "\\" + character for character in "&%$#_{}"},
    # Braces keep these from joining a ligature, or the \\ that ends the row before.
    **{character: "{" + character + "}" for character in "[]*-`"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    "±": r"$\pm$",
    "ß": r"\ss{}",
    "ø": r"\o{}",
}
_ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0308\u030a\u030c\u0327", "`'^~\"rvc", strict=True))


def files(sections: Sequence[Section]) -> dict[str, str]:
    written, body = {}, []
    for section in sections:
        body += [rf"\section*{{{escape(section.title)}}}", *map(escape, section.paragraphs)]
        body += map(_figure, section.figures)
        for table in section.tables:
            written[f"{table.name}.tex"] = _table(lay_out(table))
            body.append(rf"\input{{{table.name}.tex}}")
        body.append(r"\clearpage")
    return written | {"report.tex": "\n\n".join([_PREAMBLE, *body, "\\end{document}\n"])}


def escape(text: str) -> str:
    return "".join(map(_character, printable(text)))


def _character(character: str) -> str:
    if character in _ESCAPES or character.isascii():
        return _ESCAPES.get(character, character)
    letter, *marks = list(unicodedata.normalize("NFD", character))
    if letter.isascii() and letter.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        return rf"\{_ACCENTS[marks[0]]}{{{letter}}}"
    return f"{{[}}U+{ord(character):04X}{{]}}"  # pdflatex would stop at it


def _table(layout: Layout) -> str:
    def line(cells: Iterable[str]) -> str:
        return " & ".join(cells) + r" \\"

    numeric = [heading.numeric for heading in layout.headings]
    prose = rf"p{{{0.6 / max(2, sum(heading.prose for heading in layout.headings)):.2f}\linewidth}}"
    columns = "".join("r" if each.numeric else prose if each.prose else "l" for each in layout.headings)
    caption = rf"\caption{{{escape(layout.title)}}}\label{{tab:{layout.name}}}"
    head = [r"\toprule", line(_heading(heading.text) for heading in layout.headings), r"\midrule"]
    rows = [line(map(_cell, row, numeric)) for row in layout.rows]
    notes = [rf"\par\smallskip{{\footnotesize {escape(note)}\par}}" for note in layout.notes]
    if len(rows) > MAX_FLOATING_ROWS or any(heading.prose for heading in layout.headings):
        opening = [
            rf"\begin{{longtable}}{{{columns}}}",
            caption + r"\\",
            *head,
            r"\endfirsthead",
            *head,
            r"\endhead",
        ]
        closing = [r"\bottomrule", r"\end{longtable}", *notes]
    else:
        opening = [r"\begin{table}[!ht]", r"\centering", caption, rf"\begin{{tabular}}{{{columns}}}", *head]
        closing = [r"\bottomrule", r"\end{tabular}", *notes, r"\end{table}"]
    return "\n".join([*opening, *rows, *closing]) + "\n"


def _heading(text: str) -> str:
    """A config key is stacked, to keep its column narrow."""
    *groups, key = map(escape, text.split("."))
    return r"\shortstack[l]{" + r".\\".join([*groups, key]) + "}" if groups and key else escape(text)


def _cell(text: str, numeric: bool) -> str:
    return escape(text).replace("{-}", "$-$") if numeric else escape(text)


def _figure(figure: Figure) -> str:
    size = r"width=0.75\linewidth,height=0.75\textheight,keepaspectratio"
    picture = rf"\includegraphics[{size}]{{figures/{figure.name}.pdf}}"
    words = rf"\textbf{{{escape(figure.title)}.}} {escape(figure.caption)}"
    return rf"\begin{{minipage}}{{\linewidth}}\centering{picture}\par {words}\end{{minipage}}"
