"""The compiled forms of `primitives`."""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin

from simcore.machine import primitives
from simcore.machine.compiler.pointers import WORD, joined, locate

_BIT = ir.IntType(1)
_FOR_READING, _INTO_EVERY_LEVEL, _AS_DATA = (ir.IntType(32)(flag) for flag in (0, 3, 1))


def implement(function: Callable[..., Any], signature: Callable[..., Any]) -> Any:
    """`signature` gives that of a call from its arguments' types. What this decorates writes the call."""

    def generic(self: Any, arguments: Any, keywords: Any) -> Any:
        return signature(*map(types.unliteral, arguments))

    infer_global(function)(type(function.__name__, (AbstractTemplate,), {"generic": generic}))
    return lower_builtin(function, types.VarArg(types.Any))


def _call(builder: Any, name: str, result: Any, *operands: Any) -> Any:
    kind = ir.FunctionType(result, [operand.type for operand in operands])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), operands)


@implement(primitives.seldom, lambda condition: types.boolean(types.boolean))
def _seldom(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return _call(builder, "llvm.expect.i1", _BIT, arguments[0], _BIT(0))


@implement(primitives.prefetch, lambda table, index: types.none(table, types.int64))
def _prefetch(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    address, _ = locate(builder, signature.args[0].element, *arguments)
    _call(builder, "llvm.prefetch.p0", ir.VoidType(), address, _FOR_READING, _INTO_EVERY_LEVEL, _AS_DATA)
    return context.get_dummy_value()


@implement(primitives.lowest_bit, lambda bits: types.int64(types.int64))
def _lowest_bit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.cttz(arguments[0], _BIT(1))


@implement(primitives.fused, lambda first, *others: first(first, first, first))
def _fused(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.fma(*arguments)


@implement(primitives.call_address, lambda *arguments: types.int64(*arguments))
def _call_address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """A record, or the state, goes as its address."""
    kind = ir.FunctionType(WORD, [argument.type for argument in arguments[1:]])
    return builder.call(builder.inttoptr(arguments[0], kind.as_pointer()), arguments[1:])


@implement(primitives.widened, lambda value: types.int64(types.int64))
def _widened(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return arguments[0]


@implement(primitives.tail_of, lambda table, start: table(table, types.int64))
def _tail_of(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    address, _ = locate(builder, signature.args[0].element, *arguments)
    return joined(builder, address, [builder.sub(builder.extract_value(arguments[0], 1), arguments[1])])


@implement(
    primitives.copy_words, lambda table, *rest: types.none(table, types.int64, table, *[types.int64] * 2)
)
def _copy_words(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    source, target = (locate(builder, signature.args[0].element, *arguments[n : n + 2])[0] for n in (0, 2))
    cgutils.raw_memcpy(builder, target, source, arguments[4], 8)
    return context.get_dummy_value()
