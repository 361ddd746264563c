"""Join the lowered functions into one object file, whose entry points follow C's convention."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from llvmlite import binding, ir
from numba import types
from numba.core.compiler_lock import global_compiler_lock

from simcore.machine.compiler.parts import Parts
from simcore.machine.compiler.pointers import WORD, Reference, type_of
from simcore.machine.host_code import machine_code
from simcore.machine.records import dtype_of


@global_compiler_lock
def object_file(entries: Sequence[Callable[..., Any]], fixed: Mapping[str, int]) -> bytes:
    parts = Parts(fixed)
    module = binding.parse_assembly(_entry_points(parts, entries))
    for text in [*parts.modules, *(library.get_llvm_str() for library in parts.numbas_own)]:
        module.link_in(binding.parse_assembly(text))
    exported = {entry.__name__ for entry in entries}
    for value in [*module.functions, *module.global_variables]:
        if not value.is_declaration and value.name not in exported:
            value.linkage = "internal"
    return machine_code(module, speed_level=2)


def _entry_points(parts: Parts, entries: Sequence[Callable[..., Any]]) -> str:
    context, module = parts.context, parts.create_ir_module("entries")
    for entry in entries:
        arguments = tuple(
            _declared_type(each.annotation) for each in inspect.signature(entry).parameters.values()
        )
        part = parts.lowered(entry, arguments)
        kind = ir.FunctionType(WORD, [context.get_value_type(argument) for argument in arguments])
        function = ir.Function(module, kind, entry.__name__)
        builder = ir.IRBuilder(function.append_basic_block())
        _, result = context.call_internal_no_propagate(builder, part.fndesc, part.signature, function.args)
        returned = part.signature.return_type
        builder.ret(
            WORD(0) if returned == types.none else context.cast(builder, result, returned, types.int64)
        )
    return str(module)


def _declared_type(annotation: Any) -> Any:
    if annotation is int:
        return types.int64
    return Reference(annotation) if issubclass(annotation, tuple) else type_of(dtype_of(annotation))
