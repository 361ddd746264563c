"""Append instructions to one function, and move values between registers."""

from __future__ import annotations

import struct
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from simcore.guest.compiler.ir import NEVER_FALL_THROUGH, Function, Instruction, Label
from simcore.guest.compiler.values import (
    NONE,
    Address,
    Constant,
    Refusal,
    Register,
    Static,
    Tuple,
    TupleType,
    Type,
    Value,
    describe,
    is_invariant,
    leaves,
)
from simcore.guest.isa import FIRST_ARGUMENT, STACK_ALIGNMENT, STACK_POINTER, ZERO, Op, SourceLine
from simcore.guest.pointers import is_pointer_type, round_up
from simcore.guest.scalars import i64


@dataclass
class Gap:
    """A place in the code that is filled in later."""

    source: SourceLine
    items: list[Instruction | Label | Gap] = field(default_factory=list)

    def flattened(self) -> Iterator[Instruction | Label]:
        for item in self.items:
            yield from item.flattened() if isinstance(item, Gap) else (item,)


class Builder:
    def __init__(self, function: Function, source: SourceLine) -> None:
        self.function = function
        self.source = source
        self.reachable = True
        self.block = 0  # changes wherever paths meet
        self._whole = self._gap = Gap(source)
        self._registers = FIRST_ARGUMENT
        self._loops: list[tuple[Gap, dict[int, int]]] = []
        self._stack_in_use = 0

    def finish(self) -> None:
        self.function.body = list(self._whole.flattened())

    def emit(self, op: Op, **fields: Any) -> None:
        if not self.reachable:
            return
        instruction = Instruction(op, self.source, loop_depth=len(self._loops), **fields)
        self._gap.items.append(instruction)
        if instruction.label:
            instruction.label.referenced = True
        self.reachable = op not in NEVER_FALL_THROUGH

    def jump(self, label: Label) -> None:
        self.emit(Op.JUMP, label=label)

    def place(self, label: Label) -> None:
        self._gap.items.append(label)
        self.reachable |= label.referenced
        self.block += 1

    def gap(self) -> Gap:
        gap = Gap(self.source)
        self._gap.items.append(gap)
        return gap

    @contextmanager
    def filling(self, gap: Gap) -> Iterator[None]:
        outer = self._gap, self.source, self.reachable, self._loops
        self._gap, self.source, self.reachable, self._loops = gap, gap.source, True, []
        yield
        self._gap, self.source, self.reachable, self._loops = outer

    @contextmanager
    def loop(self) -> Iterator[None]:
        """Constants that the block needs in registers are loaded once, before it."""
        self._loops.append((self.gap(), {}))
        yield
        self._loops.pop()

    @contextmanager
    def stack_room(self, size: int, pointer_type: type) -> Iterator[Address]:
        offset = self._stack_in_use
        self._stack_in_use += round_up(size, STACK_ALIGNMENT)
        self.function.stack_bytes = max(self.function.stack_bytes, self._stack_in_use)
        yield Address(pointer_type, base=STACK_POINTER, offset=offset)
        self._stack_in_use = offset

    def new_register(self) -> int:
        self._registers += 1
        return self._registers - 1

    def storage(self, value_type: Type, next_register: Callable[[], int] | None = None) -> Value:
        """Registers for a value of this type; fresh ones by default."""
        if isinstance(value_type, TupleType):
            return Tuple(
                tuple(self.storage(item, next_register) for item in value_type.items), value_type.named
            )
        if isinstance(value_type, Static):
            return value_type
        return Register((next_register or self.new_register)(), value_type)

    def shared_storage(self, value_type: Type, shared: list[int]) -> Value:
        """Storage in the function's incoming or outgoing registers."""

        def in_order() -> Iterator[int]:
            yield from shared
            while True:
                shared.append(self.new_register())
                yield shared[-1]

        return self.storage(value_type, in_order().__next__)

    def compute(self, op: Op, result_type: type, left: Value, right: Value | None = None) -> Register:
        fields = {"left": self.register(left), **(self.operand(right) if right else {})}
        result = Register(self.new_register(), result_type)
        self.emit(op, target=result.index, **fields)
        return result

    def operand(self, value: Value) -> dict[str, int]:
        """The fields of an instruction's right operand. Only integers can be immediate."""
        if isinstance(value, Constant) and value.type is not float:
            return {"immediate": i64(value.number)}
        return {"right": self.register(value)}

    def register(self, value: Value) -> int:
        """A register that holds the value, for reading only."""
        if isinstance(value, Register):
            return value.index
        if isinstance(value, Constant) and _bits(value) == 0:
            return ZERO
        if isinstance(value, Constant) and self._loops:
            before_loop, loaded = self._loops[-1]
            if _bits(value) not in loaded:
                with self.filling(before_loop):
                    loaded[_bits(value)] = self.register(value)
            return loaded[_bits(value)]
        if isinstance(value, Static | Tuple):
            raise Refusal(f"expected a number or a pointer, not {describe(value.type)}")
        index = self.new_register()
        self._move(index, value)
        return index

    def copy(self, value: Value) -> Value:
        """The value as it is now, safe from later assignments."""
        if is_invariant(value):
            return value
        if isinstance(value, Tuple):
            return Tuple(tuple(map(self.copy, value.items)), value.named)
        copied = self.storage(value.type)
        self.assign(copied, value)
        return copied

    def assign(self, storage: Value, value: Value) -> None:
        value = self.convert(value, storage.type)
        if isinstance(value, Tuple):
            value = self.copy(value)  # the two may overlap, as in a swap
        for register, part in zip(leaves(storage), leaves(value), strict=True):
            self._move(self.register(register), part)

    def convert(self, value: Value, wanted: Type) -> Value:
        """Apply the implicit conversions: int to float, NULL to a pointer, a struct to its base."""
        if value.type == wanted:
            return value
        if value.type is int and wanted is float:
            if isinstance(value, Constant):
                return Constant(float(value.number), float)
            return self.compute(Op.TO_FLOAT, float, value)
        if (
            isinstance(value, Tuple)
            and isinstance(wanted, TupleType)
            and len(value.items) == len(wanted.items)
        ):
            return Tuple(tuple(map(self.convert, value.items, wanted.items)), wanted.named)
        if isinstance(wanted, type) and is_pointer_type(wanted):
            if value == NONE or (isinstance(value.type, type) and issubclass(value.type, wanted)):
                return retyped(value, wanted)
        raise Refusal(f"expected {describe(wanted)}, not {describe(value.type)}")

    def _move(self, target: int, value: Value) -> None:
        if isinstance(value, Constant):
            self.emit(Op.ADD, target=target, immediate=_bits(value))
        elif isinstance(value, Address):
            self.emit(Op.ADD, target=target, **address_fields(value))
        else:
            self.emit(Op.ADD, target=target, left=self.register(value))


def address_fields(address: Address) -> dict[str, int]:
    offset = i64(address.offset)
    return {"left": address.base, "right": address.index, "shift": address.shift, "immediate": offset}


def retyped(value: Value, new_type: type) -> Value:
    """The same bits as another integer or pointer type."""
    if value == NONE:
        return Constant(0, new_type)
    if isinstance(value, Static | Tuple) or value.type is float:
        raise Refusal(f"expected a pointer or an address, not {describe(value.type)}")
    return type(value)(**{**vars(value), "type": new_type})


def _bits(constant: Constant) -> int:
    if constant.type is float:
        return struct.unpack("<q", struct.pack("<d", constant.number))[0]
    return i64(constant.number)
