"""A user's input file, held by content so that it can travel to a worker."""

import codecs
import io
import re
import reprlib
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from simcore.errors import InputError
from simcore.unpacking import HEAD_BYTES, Unreadable, not_text, unpack

MAX_INPUT_BYTES = 256 * 1024 * 1024
MAX_LINE_CHARACTERS = 1_000_000
_BLOCK_CHARACTERS = 1 << 18

# UTF-32 comes first because its little-endian mark starts with UTF-16's.
_ENCODING_BY_MARK = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")
_ASCII = bytes(range(128))
_PLAIN_FORMS = {
    "\N{MINUS SIGN}": "-",
    "\N{ARABIC DECIMAL SEPARATOR}": ".",
    **dict.fromkeys("\ufeff\u200b\u200e\u200f\u2060", ""),  # these have no width
    **{chr(code + 0xFEE0): chr(code) for code in range(0x21, 0x7F)},  # full-width forms
}

Block = tuple[int, str]  # the number of its first line, and whole lines that each end in a line feed


@dataclass(frozen=True)
class InputFile:
    name: str
    content: bytes = field(repr=False)

    @classmethod
    def read(cls, path: str | Path) -> "InputFile":
        try:
            with open(Path(path).expanduser(), "rb") as file:
                content = file.read(MAX_INPUT_BYTES + 1)
        except OSError as error:
            raise InputError(f"{path}: {error.strerror}") from None
        if len(content) > MAX_INPUT_BYTES:
            raise InputError(f"{path}: larger than the limit of {MAX_INPUT_BYTES >> 20} MiB for an input")
        return cls(str(path), content)

    def text(self, max_mebibytes: int = MAX_INPUT_BYTES >> 20) -> str:
        """The content unpacked, without its byte-order mark, and with every line ending in a line feed."""
        with self._named_in_errors():
            content = unpack(self.content, max_mebibytes << 20).stream.read()
            try:
                text = content.decode(_encoding(content))
            except UnicodeDecodeError as error:
                _require_text(content[:HEAD_BYTES])
                line = content.count(b"\n", 0, error.start) + 1
                raise self.error(line, "not UTF-8 or UTF-16 text; save the file as UTF-8") from None
        return text.replace("\r\n", "\n").replace("\r", "\n")

    def numeric_text(self, max_lines: int) -> tuple[str, Iterator[Block]]:
        """What to call a large file of numbers, and its text in blocks, with digits and signs in ASCII.

        Its words only label the numbers, so a file in a legacy code page is read too.
        """
        with self._named_in_errors():
            stream, member = unpack(self.content, MAX_INPUT_BYTES)
            head = stream.peek()
            _require_text(head)
        encoding = _encoding(head)
        if encoding == "utf-8-sig" and "\ufffd" in _decoded(head) and not head.startswith(codecs.BOM_UTF8):
            encoding = "cp1252"
        name = self.name if member is None else f"{reprlib.repr(member.rpartition('/')[2])} in {self.name}"
        return name, self._blocks(io.TextIOWrapper(stream, encoding, errors="replace"), max_lines)

    def error(self, line: int | None, problem: str) -> InputError:
        return InputError(f"{self.name}{'' if line is None else f', line {line}'}: {problem}")

    def _blocks(self, text: io.TextIOWrapper, max_lines: int) -> Iterator[Block]:
        lines = 0
        with self._named_in_errors():
            while block := text.read(_BLOCK_CHARACTERS):
                block = (block + text.readline(MAX_LINE_CHARACTERS + 1)).removesuffix("\n")
                first, lines = lines + 1, lines + block.count("\n") + 1
                if len(block) - block.rfind("\n") - 1 > MAX_LINE_CHARACTERS:
                    raise self.error(lines, f"longer than the limit of {MAX_LINE_CHARACTERS:,} characters")
                if lines > max_lines:
                    raise self.error(None, f"more than the limit of {max_lines:,} lines")
                yield first, _in_ascii_digits(block).replace("\x1a", " ") + "\n"

    @contextmanager
    def _named_in_errors(self) -> Iterator[None]:
        try:
            yield
        except Unreadable as problem:
            raise self.error(None, str(problem)) from None


def _encoding(head: bytes) -> str:
    for mark, encoding in _ENCODING_BY_MARK:
        if head.startswith(mark):
            return encoding
    # Unmarked UTF-16 shows itself by the zero half of its first character.
    if head[1:2] == b"\0":
        return "utf-16-le"
    return "utf-16-be" if head[:1] == b"\0" else "utf-8-sig"


def _decoded(head: bytes) -> str:
    """The head may stop inside a character."""
    return codecs.getincrementaldecoder(_encoding(head))("replace").decode(head)


def _require_text(head: bytes) -> None:
    text = _decoded(head)
    if "\0" in text or ("\ufffd" in text and _CONTROL.search(text)):
        raise not_text(head)


def _in_ascii_digits(text: str) -> str:
    if not text.isascii():
        for character in set(text.encode().translate(None, _ASCII).decode()):
            if character.isdecimal():
                text = text.replace(character, str(unicodedata.decimal(character)))
            elif character in _PLAIN_FORMS:
                text = text.replace(character, _PLAIN_FORMS[character])
    return text
