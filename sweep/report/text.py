"""Make users' names safe to show."""

import textwrap


def printable(text: str) -> str:
    """`text` on one line, without the control characters that a terminal would obey or XML refuse."""
    if text.isprintable():
        return text
    return "".join(
        each if each.isprintable() else " " if each.isspace() else ascii(each)[1:-1] for each in text
    )


def wrapped(text: str, width: int) -> str:
    """Each line broken between words, with its continuations indented further than it is."""
    lines = []
    for line in text.split("\n"):
        hanging = " " * min(len(line) - len(line.lstrip(" ")) + 4, width // 2)
        lines.append(
            textwrap.fill(
                line, width, subsequent_indent=hanging, break_long_words=False, break_on_hyphens=False
            )
        )
    return "\n".join(lines)


def fit(text: str, width: int = 40, lines: int = 1) -> str:
    """`text` as a figure's label. One that is too long loses its middle, since variants differ at the end."""
    text, room = printable(text), width * lines
    if len(text) > room:
        text = f"{text[: room // 2]}…{text[-((room - 1) // 2) :]}"
    return textwrap.fill(text, width)
