"""What a sweep prints unless all its tables are asked for: a screenful, with the answer first."""

from collections.abc import Iterator, Sequence

from sweep.report.document import Section
from sweep.report.formats.compact import Compact

NAMED_POLICIES = 3  # the winner, the baseline and the runner-up
COMPARISON_LINES = 30  # its first table is shown whatever its length


def text(sections: Sequence[Section], width: int, is_ascii: bool = False) -> str:
    style = Compact(width, is_ascii)
    comparisons = [section for section in sections if section.is_the_answer]
    openings = [] if comparisons else [section for section in sections if section.is_opening]
    blocks = [
        *(block for section in comparisons for block in _comparison(section, style)),
        *(block for section in openings for block in _opening(section, style)),
        [line for section in sections for each in section.in_brief for line in style.paragraph(each)],
    ]
    return "\n\n".join("\n".join(block) for block in blocks if block) + "\n"


def _opening(section: Section, style: Compact) -> Iterator[list[str]]:
    headline, *rest = section.paragraphs
    policies = next(table for table in section.tables if table.is_glossary).rows[:NAMED_POLICIES]
    meanings = (style.paragraph(f"{row['policy']}: {row['definition']}", hanging=2) for row in policies)
    yield style.paragraph(headline)
    yield from (style.table(table) for table in section.tables if not table.is_glossary)
    yield [line for paragraph in rest for line in style.paragraph(paragraph)]
    yield [line for meaning in meanings for line in meaning]


def _comparison(section: Section, style: Compact) -> Iterator[list[str]]:
    yield style.paragraph(" ".join([f"{section.title}.", *section.paragraphs]))
    lines = 0
    for place, table in enumerate(table for table in section.tables if table.in_terminal):
        block = style.table(table)
        lines += len(block) + 1
        if place and lines > COMPARISON_LINES:
            return
        yield block
