"""Compile each guest function once for every set of argument types that it is called with."""

from types import FunctionType

from simcore.errors import CompileError
from simcore.guest.compiler import statements
from simcore.guest.compiler.builder import Builder
from simcore.guest.compiler.ir import Function
from simcore.guest.compiler.members import first_misread
from simcore.guest.compiler.scope import Scope
from simcore.guest.compiler.source import Source
from simcore.guest.compiler.values import Refusal, Tuple, TupleType, Type, leaves
from simcore.guest.isa import Op, SourceLine

# Evaluating a compile-time expression can fail as it would in Python.
_EVALUATION_ERRORS = (ArithmeticError, LookupError, TypeError, ValueError)


class Numbering(dict[str, int]):
    def number(self, text: str) -> int:
        return self.setdefault(text, len(self))


class Unit:
    """Everything compiled for one program."""

    def __init__(self, keeps_overrides: bool) -> None:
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
        self.builders[function] = Builder(function, source.line_of(source.tree))
        return self.builders[function]

    def specialise(self, source: Source, parameter_types: dict[str, Type]) -> Function:
        key = source.function, tuple(parameter_types.values())
        if key not in self.functions:
            # It is registered first, so that a recursive call finds it.
            self.functions[key] = Function(source.result_type(source.annotations))
            builder = self.builder_for(self.functions[key], source)
            try:
                _lower(Scope(self, builder, source), parameter_types)
                builder.finish()
            except LocatedError:
                raise
            except (Refusal, CompileError, *_EVALUATION_ERRORS) as error:
                raise LocatedError.at(builder.source, error) from error
        return self.functions[key]


class LocatedError(CompileError):
    """A compile error that already names its file and line."""

    @classmethod
    def at(cls, source: SourceLine, cause: Exception) -> "LocatedError":
        kind = f"{type(cause).__name__}: " if isinstance(cause, _EVALUATION_ERRORS) else ""
        return cls(f"{source.file}:{source.line}: {kind}{cause}")


def _lower(scope: Scope, parameter_types: dict[str, Type]) -> None:
    builder, function = scope.builder, scope.builder.function
    arguments = builder.copy(
        builder.shared_storage(TupleType(tuple(parameter_types.values())), function.incoming)
    )
    assert isinstance(arguments, Tuple)
    statements.lower_function_body(scope, dict(zip(parameter_types, arguments.items, strict=True)))
    function.result_type = function.result_type or scope.results.common_type()
    result = builder.shared_storage(function.result_type, function.incoming)
    for gap, value in scope.results.arms:
        with builder.filling(gap):
            builder.assign(result, value)
            builder.emit(Op.RETURN, passes=tuple(map(builder.register, leaves(result))))
