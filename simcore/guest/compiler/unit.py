"""What is shared by all the functions of one program, while it is compiled."""

from types import FunctionType

from simcore.errors import CompileError
from simcore.guest.compiler.builder import Builder
from simcore.guest.compiler.ir import Function
from simcore.guest.compiler.members import first_misread
from simcore.guest.compiler.source import Source
from simcore.guest.compiler.values import Type
from simcore.guest.isa import SourceLine

# Evaluating a compile-time expression can fail as it would in Python.
EVALUATION_ERRORS = (ArithmeticError, LookupError, TypeError, ValueError)


class Numbering(dict[str, int]):
    def number(self, text: str) -> int:
        return self.setdefault(text, len(self))


class Unit:
    def __init__(self, keeps_overrides: bool, variable_types: dict[object, Type]) -> None:
        self.variable_types = variable_types  # those that an earlier try at this program had to widen
        self.keeps_overrides = (
            keeps_overrides  # whether an argument keeps a class that overrides the declared one
        )
        self.functions: dict[tuple[FunctionType, tuple[Type, ...]], Function] = {}
        self.builders: dict[Function, Builder] = {}  # of those functions, and of the entries' stubs
        self.transactions = Numbering()
        self.trap_messages = Numbering()
        self._sources: dict[FunctionType, Source] = {}

    def source_of(self, function: FunctionType) -> Source:
        if function not in self._sources:
            self._sources[function] = Source(function)
        return self._sources[function]

    def misread_member(self) -> tuple[SourceLine, str] | None:
        conversions = [each for builder in self.builders.values() for each in builder.conversions]
        lookups = {key: line for builder in self.builders.values() for key, line in builder.lookups.items()}
        return first_misread(conversions, lookups)

    def builder_for(self, function: Function, source: Source) -> Builder:
        self.builders[function] = Builder(function, source.line_of(source.tree), self.trap_messages.number)
        return self.builders[function]


class Widened(Exception):
    """A variable needs a wider type than its first value's, so lowering has to start again."""


class LocatedError(CompileError):
    """A compile error that already names its file and line."""

    @classmethod
    def at(cls, source: SourceLine, cause: Exception) -> "LocatedError":
        kind = f"{type(cause).__name__}: " if isinstance(cause, EVALUATION_ERRORS) else ""
        return cls(f"{source.file}:{source.line}: {kind}{cause}")
