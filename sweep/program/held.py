"""Classes and files that a caller in Python holds, and that settings refer to by a token."""

from dataclasses import dataclass, field

from simcore import InputFile
from sweep.program.code import Code


@dataclass
class Held:
    programs: dict[str, tuple[str, Code]] = field(default_factory=dict)  # each with its name as stored
    files: dict[str, InputFile] = field(default_factory=dict)
    notices: list[str] = field(default_factory=list)
