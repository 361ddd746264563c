"""Fields and elements in memory: their addresses, and the accesses to them."""

from dataclasses import replace
from typing import Any, NamedTuple

from simcore.guest.accessors import NOT_ASSIGNABLE
from simcore.guest.compiler.builder import Builder, address_fields, retyped
from simcore.guest.compiler.values import Address, Constant, Refusal, Register, Value, describe, lift
from simcore.guest.isa import STACK_POINTER, ZERO, Op
from simcore.guest.pointers import Array, Embedded, Slot, Struct, layout_of, size_and_alignment
from simcore.guest.scalars import POINTER, Scalar


class Place(NamedTuple):
    address: Address
    slot: Slot
    name: str  # for the diagnosis

    @property
    def scalar(self) -> Scalar:
        return self.slot if isinstance(self.slot, Scalar) else POINTER

    @property
    def value_type(self) -> type:
        if isinstance(self.slot, Embedded):
            raise Refusal(NOT_ASSIGNABLE)
        if isinstance(self.slot, Scalar):
            return float if self.slot.is_float else int
        return self.slot


def points_to(value: Value, base: type) -> bool:
    return isinstance(value.type, type) and issubclass(value.type, base)


def field_place(builder: Builder, struct: Value, name: str) -> Place:
    member = layout_of(struct.type).fields.get(name) if points_to(struct, Struct) else None
    if member is None:
        raise Refusal(f"{describe(struct.type)} has no field {name}")
    address = _as_address(builder, struct)
    return Place(
        replace(address, offset=address.offset + member.offset),
        member.slot,
        f"{describe(struct.type)}.{name}",
    )


def element_place(
    builder: Builder, array: Value, index: Value, displacement: int = 0, name: str = ""
) -> Place:
    """The element `index` + `displacement`."""
    array_type: Any = array.type
    if not points_to(array, Array):
        raise Refusal(f"{describe(array.type)} cannot be indexed here")
    stride = size_and_alignment(array_type._element)[0]
    address, index = _as_address(builder, array), builder.convert(index, int)
    if isinstance(index, Constant):
        displacement += int(index.number)
    else:
        if address.index != ZERO:
            address = Address(address.type, base=builder.register(address))
        if stride.bit_count() == 1:
            address = replace(address, index=builder.register(index), shift=stride.bit_length() - 1)
        else:
            scaled = builder.compute(Op.MULTIPLY, int, index, lift(stride))
            address = replace(address, index=scaled.index, shift=0)
    return Place(
        replace(address, offset=address.offset + displacement * stride), array_type._element, f"{name}[]"
    )


def pointer_at(place: Place, pointer_type: type) -> Value:
    address = place.address
    if address.base == address.index == ZERO:
        return Constant(address.offset, pointer_type)
    if address.index == ZERO and address.offset == 0 and address.base > STACK_POINTER:
        return Register(address.base, pointer_type)
    return retyped(address, pointer_type)


def load(builder: Builder, place: Place) -> Value:
    if isinstance(place.slot, Embedded):
        return pointer_at(place, place.slot.pointer)
    scalar = place.scalar
    op = Op.LOAD_F32 if scalar.format == "f" else Op.LOAD if scalar.is_signed else Op.LOAD_UNSIGNED
    result = Register(builder.new_register(), place.value_type)
    builder.emit(
        op, target=result.index, width=scalar.size, accessed=place.name, **address_fields(place.address)
    )
    return result


def store(builder: Builder, place: Place, value: Value) -> None:
    source = builder.register(builder.convert_for_memory(value, place.value_type))
    op = Op.STORE_F32 if place.scalar.format == "f" else Op.STORE
    builder.emit(
        op, target=source, width=place.scalar.size, accessed=place.name, **address_fields(place.address)
    )


def swap(builder: Builder, place: Place, expected: Value, new: Value) -> Value:
    if place.value_type is float:
        raise Refusal("compare_and_swap takes an integer or a pointer, not a float")
    operand = builder.operand(builder.convert_for_memory(expected, place.value_type))
    address = builder.register(pointer_at(place, int))
    exchanged = builder.new_register()
    builder.assign(Register(exchanged, place.value_type), builder.convert_for_memory(new, place.value_type))
    op = Op.SWAP if place.scalar.is_signed else Op.SWAP_UNSIGNED
    builder.emit(op, target=exchanged, left=address, width=place.scalar.size, accessed=place.name, **operand)
    return Register(exchanged, int)


def _as_address(builder: Builder, pointer: Any) -> Address:
    if isinstance(pointer, Address):
        return pointer
    if isinstance(pointer, Constant):
        return Address(pointer.type, offset=pointer.number)
    return Address(pointer.type, base=builder.register(pointer))
