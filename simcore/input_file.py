"""A user's input file, held by content so that it can travel to a worker."""

import codecs
from dataclasses import dataclass, field
from pathlib import Path

from simcore.errors import InputError

MAX_INPUT_BYTES = 256 * 1024 * 1024

# UTF-32 comes first because its little-endian mark starts with UTF-16's.
_ENCODING_BY_MARK = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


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

    def text(self) -> str:
        """The content without its byte-order mark, and with every line ending in a line feed."""
        try:
            text = self.content.decode(self._encoding())
        except UnicodeDecodeError as error:
            line = self.content.count(b"\n", 0, error.start) + 1
            raise self.error(line, "not UTF-8 or UTF-16 text; save the file as UTF-8") from None
        return text.replace("\r\n", "\n").replace("\r", "\n")

    def error(self, line: int | None, problem: str) -> InputError:
        return InputError(f"{self.name}{'' if line is None else f', line {line}'}: {problem}")

    def _encoding(self) -> str:
        for mark, encoding in _ENCODING_BY_MARK:
            if self.content.startswith(mark):
                return encoding
        # Unmarked UTF-16 shows itself by the zero half of its first character.
        if self.content[1:2] == b"\0":
            return "utf-16-le"
        return "utf-16-be" if self.content[:1] == b"\0" else "utf-8-sig"
