"""Make users' names safe to show."""

import textwrap


def printable(text: str) -> str:
    """`text` on one line, without the control characters that a terminal would obey or XML refuse."""
    if text.isprintable():
        return text
    return "".join(
        each if each.isprintable() else " " if each.isspace() else ascii(each)[1:-1] for each in text
    )


def fit(text: str, width: int = 40, lines: int = 1) -> str:
    """`text` as a figure's label. One that is too long loses its middle, since variants differ at the end."""
    text, room = printable(text), width * lines
    if len(text) > room:
        text = f"{text[: room // 2]}…{text[-((room - 1) // 2) :]}"
    return textwrap.fill(text, width)
