"""Ask the host to fetch an element of a table into its own cache, some time before the kernel needs it."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, overload

_FOR_READING, _INTO_EVERY_LEVEL, _AS_DATA = (ir.IntType(32)(flag) for flag in (0, 3, 1))


def prefetch(table: Any, index: int) -> None:
    """Only a hint, so it does nothing without the JIT."""


@intrinsic
def _hint(typing_context: Any, table: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        element = builder.gep(context.make_array(table)(context, builder, arguments[0]).data, [arguments[1]])
        operands = [builder.bitcast(element, cgutils.voidptr_t), _FOR_READING, _INTO_EVERY_LEVEL, _AS_DATA]
        kind = ir.FunctionType(ir.VoidType(), [operand.type for operand in operands])
        builder.call(cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0"), operands)

    return types.none(table, types.int64), generate


@overload(prefetch, inline="always")
def _compiled_prefetch(table: Any, index: Any) -> Any:
    def implementation(table: Any, index: Any) -> None:
        _hint(table, index)

    return implementation
