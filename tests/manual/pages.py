"""The manual's pages, as a renderer of Markdown sees them."""

import re
from collections import Counter
from functools import cache
from pathlib import Path
from typing import NamedTuple

from markdown_it import MarkdownIt

ROOT = Path(__file__).parents[2]
PAGES = ["README.md", *sorted(path.relative_to(ROOT).as_posix() for path in ROOT.glob("docs/**/*.md"))]


class Block(NamedTuple):
    language: str
    text: str
    line: int


@cache
def tokens(page):
    return MarkdownIt("commonmark").enable("table").parse((ROOT / page).read_text())


def blocks(page):
    return [Block(each.info, each.content, each.map[0] + 1) for each in tokens(page) if each.type == "fence"]


def links(some_tokens):
    """The targets of links and pictures, in Markdown or HTML."""
    for token in some_tokens:
        yield from (token.attrs[name] for name in ("href", "src") if name in token.attrs)
        if token.type.startswith("html"):
            yield from re.findall(r'(?:href|src)="(.*?)"', token.content)
        yield from links(token.children or ())


def table_cells(page):
    return [inline for opening, inline in _pairs(page) if opening.type == "td_open"]


def anchors(page):
    """As GitHub names them."""
    seen = Counter()
    for heading in (inline for opening, inline in _pairs(page) if opening.type == "heading_open"):
        name = re.sub(r"[^\w -]", "", "".join(part.content for part in heading.children).lower())
        name = name.replace(" ", "-")
        yield f"{name}-{seen[name]}" if seen[name] else name
        seen[name] += 1


def _pairs(page):
    return zip(tokens(page), tokens(page)[1:], strict=False)
