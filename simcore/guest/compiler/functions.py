"""Compile each guest function once for every set of argument types that it is called with."""

from types import FunctionType

from simcore.errors import CompileError
from simcore.guest.compiler import statements
from simcore.guest.compiler.builder import Builder
from simcore.guest.compiler.cleanup import clean_up
from simcore.guest.compiler.ir import Function
from simcore.guest.compiler.registers import allocate_registers
from simcore.guest.compiler.scope import Scope
from simcore.guest.compiler.source import Source
from simcore.guest.compiler.values import NONE, Refusal, Tuple, TupleType, Type, leaves
from simcore.guest.isa import Op, SourceLine

# Evaluating a compile-time expression can fail as it would in Python.
_EVALUATION_ERRORS = (ArithmeticError, LookupError, TypeError, ValueError)


class Numbering(dict[str, int]):
    def number(self, text: str) -> int:
        return self.setdefault(text, len(self))


class Unit:
    """Everything compiled for one program."""

    def __init__(self) -> None:
        self.functions: dict[tuple[FunctionType, tuple[Type, ...]], Function] = {}
        self.transactions = Numbering()
        self.trap_messages = Numbering()
        self._sources: dict[FunctionType, Source] = {}

    def source_of(self, function: FunctionType) -> Source:
        if function not in self._sources:
            self._sources[function] = Source(function)
        return self._sources[function]

    def specialise(self, source: Source, parameter_types: dict[str, Type]) -> Function:
        key = source.function, tuple(parameter_types.values())
        if key not in self.functions:
            returns_nothing = source.function.__annotations__.get("return", True) in (None, "None")
            # It is registered first, so that a recursive call finds it.
            self.functions[key] = Function(NONE if returns_nothing else source.annotated_type("return"))
            builder = Builder(self.functions[key], source.line_of(source.tree))
            try:
                _lower(Scope(self, builder, source), parameter_types)
                finish(builder)
            except LocatedError:
                raise
            except (Refusal, CompileError, *_EVALUATION_ERRORS) as error:
                raise LocatedError.at(getattr(error, "source", builder.source), error) from error
        return self.functions[key]


class LocatedError(CompileError):
    """A compile error that already names its file and line."""

    @classmethod
    def at(cls, source: SourceLine, cause: Exception) -> "LocatedError":
        kind = f"{type(cause).__name__}: " if isinstance(cause, _EVALUATION_ERRORS) else ""
        return cls(f"{source.file}:{source.line}: {kind}{cause}")


def finish(builder: Builder) -> None:
    builder.finish()
    live_after = clean_up(builder.function)
    allocate_registers(builder.function, live_after)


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
