"""Call a function of one word, by its address, from the kernel or from plain Python."""

import ctypes
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, overload

_OF_ONE_WORD = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_int64)


def call_address(address: int, argument: int) -> int:
    return _OF_ONE_WORD(int(address))(int(argument))


@intrinsic
def _call(typing_context: Any, address: Any, argument: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = ir.FunctionType(ir.IntType(64), [ir.IntType(64)])
        return builder.call(builder.inttoptr(arguments[0], kind.as_pointer()), arguments[1:])

    return types.int64(types.int64, types.int64), generate


@overload(call_address, inline="always")
def _compiled_call(address: Any, argument: Any) -> Any:
    def implementation(address: Any, argument: Any) -> Any:
        return _call(address, argument)

    return implementation
