"""Compile each guest function once for every set of argument types that it is called with."""

from simcore.errors import CompileError
from simcore.guest.compiler.ir import Function
from simcore.guest.compiler.scope import LowerBlock, Scope
from simcore.guest.compiler.source import Source
from simcore.guest.compiler.unit import EVALUATION_ERRORS, LocatedError, Unit
from simcore.guest.compiler.values import NONE, Refusal, Tuple, TupleType, Type, Value, leaves
from simcore.guest.isa import Op


def specialise(unit: Unit, source: Source, parameters: dict[str, Value], lower_block: LowerBlock) -> Function:
    parameter_types = {name: value.type for name, value in parameters.items()}
    key = source.function, tuple(parameter_types.values())
    if key not in unit.functions:
        # It is registered first, so that a recursive call finds it.
        unit.functions[key] = Function(source.result_type(source.annotations))
        builder = unit.builder_for(unit.functions[key], source)
        try:
            _lower(Scope(unit, builder, source, lower_block), parameter_types)
            builder.finish()
        except LocatedError:
            raise
        except (Refusal, CompileError, *EVALUATION_ERRORS) as error:
            raise LocatedError.at(builder.source, error) from error
    return unit.functions[key]


def lower_function_body(scope: Scope, parameters: dict[str, Value]) -> None:
    """Every way out of the body ends up in `scope.results`."""
    builder, tree = scope.builder, scope.source.tree
    builder.source = scope.source.line_of(tree)
    scope.bind_parameters(parameters)
    scope.lower_block(scope, tree.body)
    declared = scope.source.annotated_type("return")
    if builder.reachable and declared and not scope.optional_type(scope.source.annotations["return"]):
        raise Refusal(f"{tree.name} can reach its end without returning a value; add a return, or `| None`")
    scope.results.add(NONE)


def _lower(scope: Scope, parameter_types: dict[str, Type]) -> None:
    builder, function = scope.builder, scope.builder.function
    arguments = builder.copy(
        builder.shared_storage(TupleType(tuple(parameter_types.values())), function.incoming)
    )
    assert isinstance(arguments, Tuple)
    lower_function_body(scope, dict(zip(parameter_types, arguments.items, strict=True)))
    function.results = [value for _, value in scope.results.arms]
    function.result_type = function.result_type or scope.results.common_type()
    result = builder.shared_storage(function.result_type, function.incoming)
    for gap, value in scope.results.arms:
        with builder.filling(gap):
            builder.assign(result, value)
            builder.emit(Op.RETURN, passes=tuple(map(builder.register, leaves(result))))
