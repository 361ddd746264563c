"""A report as one Markdown page."""

import re
from collections.abc import Iterable, Sequence

from sweep.report.document import Section
from sweep.report.formats.layout import Layout, lay_out
from sweep.report.text import printable

# An underscore inside a word is not markup, and is left readable.
_MARKUP = re.compile(r"[\\`*\[\]<>&|~$#@]|(?<![^\W_])_|_(?![^\W_])|:(?=\S)|(?<=www)\.")


def page(sections: Sequence[Section], max_rows: int | None, title: str = "Sweep report") -> str:
    blocks = [f"# {title}"]
    for section in sections:
        blocks += [f"## {escape(section.title)}", *map(escape, section.paragraphs)]
        for figure in section.figures:
            heading = escape(figure.title)
            blocks += [f"### {heading}", f"![{heading}](figures/{figure.name}.svg)", escape(figure.caption)]
        for table in section.tables:
            layout = lay_out(table, max_rows)
            blocks += [f"### {escape(layout.title)}", _table(layout), *map(escape, layout.notes)]
    return "\n\n".join(blocks) + "\n"


def escape(text: str) -> str:
    return _MARKUP.sub(r"\\\g<0>", printable(text))


def _table(layout: Layout) -> str:
    def line(cells: Iterable[str]) -> str:
        return f"| {' | '.join(cells)} |"

    header = line(escape(heading.text) for heading in layout.headings)
    rule = line("---:" if heading.numeric else "---" for heading in layout.headings)
    return "\n".join([header, rule, *(line(map(escape, row)) for row in layout.rows)])
