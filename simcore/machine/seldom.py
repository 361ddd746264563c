"""Tell the host's compiler that a branch is seldom taken, so that it spends no registers on it."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, overload

_BIT = ir.IntType(1)


def seldom(condition: bool) -> bool:
    return condition


@intrinsic
def _expect_false(typing_context: Any, condition: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        expect = cgutils.get_or_insert_function(
            builder.module, ir.FunctionType(_BIT, [_BIT] * 2), "llvm.expect.i1"
        )
        return builder.call(expect, [arguments[0], _BIT(0)])

    return types.boolean(types.boolean), generate


@overload(seldom, inline="always")
def _compiled_seldom(condition: Any) -> Any:
    def implementation(condition: Any) -> Any:
        return _expect_false(condition)

    return implementation
