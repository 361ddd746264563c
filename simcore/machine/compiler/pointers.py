"""Numba's types for the state, its tables and their records. Each is little more than an address.

Numba's own would pass the state as some 250 words, and test every index for a negative one. Here an integer
of any size is read as 64 signed bits.
"""

import operator
from functools import cache
from typing import Any

import numpy as np
from llvmlite import ir
from numba import from_dtype, types
from numba.core.typing.templates import AbstractTemplate, AttributeTemplate, infer_global
from numba.extending import (
    infer_getattr,
    lower_builtin,
    lower_getattr_generic,
    lower_setattr_generic,
    models,
    register_model,
)

from simcore.machine.by_reference import layout

WORD = ir.IntType(64)
ADDRESS = ir.IntType(8).as_pointer()
_COMPUTED_AS = {"i": types.int64, "u": types.int64, "b": types.boolean}


class Reference(types.Type):
    """To a NamedTuple's directory."""

    def __init__(self, kind: type) -> None:
        self.fields = layout(kind)
        super().__init__(f"reference({kind.__name__})")


class Record(types.Type):
    def __init__(self, dtype: Any) -> None:
        self.fields = dtype.fields
        super().__init__(f"record{_number_of(dtype)}")


class Table(types.Type):
    def __init__(self, dtype: Any, dimensions: int) -> None:
        self.element, self.dimensions = dtype, dimensions
        super().__init__(f"table{_number_of(dtype)}x{dimensions}")


@cache
def _number_of(dtype: Any) -> int:
    return _number_of.cache_info().currsize


@cache
def type_of(dtype: Any, dimensions: int = 0) -> Any:
    if dimensions or dtype.shape:
        return Table(dtype.base, dimensions or dtype.ndim)
    return Record(dtype) if dtype.names else _COMPUTED_AS.get(dtype.kind) or from_dtype(dtype)


@register_model(Reference)
@register_model(Record)
class _AddressModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, ADDRESS)


@register_model(Table)
class _TableModel(models.StructModel):
    def __init__(self, manager: Any, table: Table) -> None:
        lengths = [(f"length{axis}", types.int64) for axis in range(table.dimensions)]
        super().__init__(manager, table, [("address", types.voidptr), *lengths])


@infer_getattr
class _PartTypes(AttributeTemplate):
    key = Reference

    def generic_resolve(self, reference: Reference, name: str) -> Any:
        return type_of(*reference.fields[name][:2]) if name in reference.fields else None


@infer_getattr
class _FieldTypes(AttributeTemplate):
    key = Record

    def generic_resolve(self, record: Record, name: str) -> Any:
        return type_of(record.fields[name][0]) if name in record.fields else None


@infer_getattr
class _ShapeType(AttributeTemplate):
    key = Table

    def resolve_shape(self, table: Table) -> Any:
        return types.UniTuple(types.int64, table.dimensions)


@infer_global(operator.getitem)
@infer_global(operator.setitem)
class _ElementType(AbstractTemplate):
    def generic(self, arguments: Any, keywords: Any) -> Any:
        table, index, *value = arguments
        if not isinstance(table, Table):
            return None
        count = len(index) if isinstance(index, types.BaseTuple) else 1
        index = types.UniTuple(types.int64, count) if count > 1 else types.int64
        element = type_of(table.element, table.dimensions - count)
        return types.none(table, index, element) if value else element(table, index)


@infer_global(len)
class _LengthType(AbstractTemplate):
    def generic(self, arguments: Any, keywords: Any) -> Any:
        return types.int64(*arguments) if isinstance(arguments[0], Table) else None


@lower_getattr_generic(Reference)
def _read_part(context: Any, builder: Any, reference: Reference, directory: Any, name: str) -> Any:
    def read(slot: int, kind: Any) -> Any:
        value = builder.load(builder.bitcast(builder.gep(directory, [WORD(8 * slot)]), kind.as_pointer()))
        value.set_metadata("invariant.load", builder.module.add_metadata([]))
        return value

    field = reference.fields[name]
    lengths = [read(field.shape_slot + axis, WORD) for axis in range(field.dimensions)]
    return joined(builder, read(field.address_slot, ADDRESS), lengths)


@lower_getattr_generic(Record)
def _read_field(context: Any, builder: Any, record: Record, address: Any, name: str) -> Any:
    dtype, offset = record.fields[name]
    address = builder.gep(address, [WORD(offset)], inbounds=True)
    if dtype.shape:
        return joined(builder, address, [*map(WORD, dtype.shape)])
    return _load(context, builder, address, dtype, f"{record}.{name}")


@lower_setattr_generic(Record)
def _write_field(context: Any, builder: Any, signature: Any, arguments: Any, name: str) -> None:
    (record, given), (address, value) = signature.args, arguments
    dtype, offset = record.fields[name]
    value = context.cast(builder, value, given, type_of(dtype))
    _store(
        context,
        builder,
        builder.gep(address, [WORD(offset)], inbounds=True),
        value,
        dtype,
        f"{record}.{name}",
    )


@lower_getattr_generic(Table)
def _read_shape(context: Any, builder: Any, table: Table, value: Any, name: str) -> Any:
    return context.make_tuple(
        builder, types.UniTuple(types.int64, table.dimensions), parts(builder, value)[1:]
    )


@lower_builtin(len, Table)
def _read_length(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.extract_value(arguments[0], 1)


@lower_builtin(operator.getitem, Table, types.Any)
def _read_element(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    dtype = signature.args[0].element
    address, lengths = locate(builder, dtype, *arguments)
    return (
        joined(builder, address, lengths)
        if lengths or dtype.names
        else _load(context, builder, address, dtype)
    )


@lower_builtin(operator.setitem, Table, types.Any, types.Any)
def _write_element(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    dtype = signature.args[0].element
    _store(context, builder, locate(builder, dtype, *arguments[:2])[0], arguments[2], dtype)
    return context.get_dummy_value()


def locate(builder: Any, dtype: Any, table: Any, index: Any) -> tuple[Any, list[Any]]:
    """The address of an element or a row, and the lengths that the index leaves open."""
    (address, *lengths), indices = (
        parts(builder, table),
        [index] if index.type == WORD else parts(builder, index),
    )
    position = indices[0]
    for axis, length in enumerate(lengths[1:], 1):
        position = builder.add(
            builder.mul(position, length), indices[axis] if axis < len(indices) else WORD(0)
        )
    offset = builder.mul(position, WORD(dtype.itemsize))
    return builder.gep(address, [offset], inbounds=True), lengths[len(indices) :]


def parts(builder: Any, aggregate: Any) -> list[Any]:
    return [builder.extract_value(aggregate, place) for place in range(len(aggregate.type))]


def joined(builder: Any, address: Any, lengths: list[Any]) -> Any:
    """A table, or with no lengths a record."""
    if not lengths:
        return address
    table = ir.LiteralStructType([ADDRESS, *[WORD] * len(lengths)])(ir.Undefined)
    for place, part in enumerate([address, *lengths]):
        table = builder.insert_value(table, part, place)
    return table


def _load(context: Any, builder: Any, address: Any, dtype: np.dtype[Any], kind: str = "element") -> Any:
    stored = from_dtype(dtype)
    value = builder.load(builder.bitcast(address, context.get_data_type(stored).as_pointer()))
    _tag(builder, value, kind)
    if dtype.kind == "b":
        return builder.icmp_unsigned("!=", value, value.type(0))
    return context.cast(builder, value, stored, type_of(dtype))


def _store(
    context: Any, builder: Any, address: Any, value: Any, dtype: np.dtype[Any], kind: str = "element"
) -> None:
    stored = types.uint8 if dtype.kind == "b" else from_dtype(dtype)
    value = context.cast(builder, value, type_of(dtype), stored)
    _tag(builder, builder.store(value, builder.bitcast(address, value.type.as_pointer())), kind)


def _tag(builder: Any, access: Any, kind: str) -> None:
    """Tells LLVM that accesses of different kinds never overlap."""
    module = builder.module
    node = module.add_metadata([kind, module.add_metadata(["kernel"]), WORD(0)])
    access.set_metadata("tbaa", module.add_metadata([node, node, WORD(0)]))
