"""Append instructions to one function, and move values between registers."""

from __future__ import annotations

import struct
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from simcore.guest.compiler.ir import NEVER_FALL_THROUGH, Function, Instruction, Label
from simcore.guest.compiler.values import (
    FALSE,
    NONE,
    TRUE,
    Address,
    Constant,
    Maybe,
    Refusal,
    Register,
    Static,
    Tuple,
    TupleType,
    Type,
    Value,
    class_of,
    describe,
    is_invariant,
    is_optional,
    leaves,
    printed_like,
)
from simcore.guest.isa import FIRST_ARGUMENT, STACK_ALIGNMENT, STACK_POINTER, ZERO, Op, SourceLine
from simcore.guest.pointers import is_pointer_type, round_up


@dataclass
class Gap:
    """A place in the code that is filled in later."""

    source: SourceLine
    items: list[Instruction | Label | Gap] = field(default_factory=list)

    def flattened(self) -> Iterator[Instruction | Label]:
        for item in self.items:
            yield from item.flattened() if isinstance(item, Gap) else (item,)


class Builder:
    def __init__(self, function: Function, source: SourceLine, number_trap: Callable[[str], int]) -> None:
        self.function = function
        self._source, self._is_source_fixed = source, False
        self._number_trap = number_trap
        self.reachable = True
        self.block = 0  # changes wherever paths meet
        self.conversions: dict[tuple[type, type], None] = {}  # from one class to another, in order
        self.lookups: dict[tuple[type, str], SourceLine] = {}  # of members, by a declared class
        self._facts = self._fact_count = 0  # as bits: those that hold on every path to here
        self._whole = self._gap = Gap(source)
        self._registers = FIRST_ARGUMENT
        self._loops: list[tuple[Gap, dict[int, int]]] = []
        self._stack_in_use = 0
        self.stack_below: Value = Constant(0, int)  # the bytes of run-time size under the stack pointer

    @property
    def source(self) -> SourceLine:
        return self._source

    @source.setter
    def source(self, line: SourceLine) -> None:
        if not self._is_source_fixed:
            self._source = line

    @contextmanager
    def fixed_source(self) -> Iterator[None]:
        """The block's code, and its errors, belong to the current line."""
        outer, self._is_source_fixed = self._is_source_fixed, True
        yield
        self._is_source_fixed = outer

    def finish(self) -> None:
        self.function.body = list(self._whole.flattened())

    def emit(self, op: Op, **fields: Any) -> None:
        if not self.reachable:
            return
        instruction = Instruction(op, self.source, loop_depth=len(self._loops), **fields)
        self._gap.items.append(instruction)
        if instruction.label:
            instruction.label.referenced = True
            instruction.label.facts &= self._facts
        self.reachable = op not in NEVER_FALL_THROUGH

    def jump(self, label: Label) -> None:
        self.emit(Op.JUMP, label=label)

    def branch_if(self, integer: Value, yes: Label, no: Label) -> None:
        if not isinstance(integer, Constant):
            self.emit(Op.IF_NOT_EQUAL, left=self.register(integer), label=yes)
        self.jump(yes if isinstance(integer, Constant) and integer.number else no)

    def trap(self, message: str) -> None:
        self.emit(Op.TRAP, immediate=self._number_trap(message))

    def require(self, test: Callable[[Label, Label], None], problem: str) -> None:
        """Fault unless the test goes to its first label. Lowering goes on even if it never does."""
        holds, fails, was_reachable = Label(), Label(), self.reachable
        facts, block = self._facts, self.block
        test(holds, fails)
        self.place(fails)
        if self.reachable:
            self.trap(problem)
        self.place(holds)
        self.reachable, self._facts, self.block = was_reachable, facts, block

    def present(self, value: Value, problem: str = "TypeError: a value is needed here, not None") -> Value:
        """What a value that may be None holds. It faults if that is None."""
        if not (isinstance(value, Tuple) and value.named is Maybe):
            return value
        self.require(partial(self.branch_if, value.items[0]), problem)
        return value.items[1]

    def place(self, label: Label) -> None:
        self._gap.items.append(label)
        self._facts = label.facts & self._facts if self.reachable else label.facts
        self.reachable |= label.referenced
        self.block += 1

    def new_fact(self) -> int:
        """Something that a path can have done, such as assigning a variable."""
        self._fact_count += 1
        return 1 << self._fact_count

    def establish(self, fact: int) -> None:
        self._facts |= fact

    def holds(self, fact: int) -> bool:
        """Whether every path to here has established it."""
        return bool(self._facts & fact) or not self.reachable

    def note_lookup(self, value: Value, name: str) -> None:
        if not isinstance(value, Static):
            self.lookups.setdefault((class_of(value.type), name), self.source)

    @property
    def innermost_loop(self) -> Gap | None:
        return self._loops[-1][0] if self._loops else None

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
    def recording(self) -> Iterator[list[Instruction]]:
        """The list gets the block's instructions, as it ends."""
        code: list[Instruction] = []
        first = len(self._gap.items)
        yield code
        items = Gap(self.source, self._gap.items[first:]).flattened()
        code += (each for each in items if isinstance(each, Instruction))

    @contextmanager
    def apart(self, replaced: Instruction) -> Iterator[list[Instruction | Label]]:
        """Collect the block's code, which takes over the instruction's source line, in a list of its own."""
        gap = Gap(replaced.source)
        code: list[Instruction | Label] = []
        with self.filling(gap):
            yield code
        code += gap.flattened()
        for each in code:
            if isinstance(each, Instruction):
                each.source, each.loop_depth = replaced.source, replaced.loop_depth
                each.is_free = replaced.is_free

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
            return {"immediate": _bits(value)}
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

    def in_register(self, number: Value) -> Value:
        return Register(self.register(number), class_of(number.type))

    def copy(self, value: Value) -> Value:
        """The value as it is now, safe from later assignments."""
        if is_invariant(value):
            return value
        if isinstance(value, Tuple):
            return Tuple(tuple(map(self.copy, value.items)), value.named)
        copied = self.storage(value.type)
        self.assign(copied, value)
        return printed_like(copied, value)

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
        if isinstance(wanted, TupleType) and wanted.named is Maybe and not is_optional(value.type):
            if value == NONE:
                return Tuple((FALSE, _zero(wanted.items[1])), Maybe)
            return Tuple((TRUE, self.convert(value, wanted.items[1])), Maybe)
        if is_optional(value.type) and not is_optional(wanted):
            return self.convert(self.present(value), wanted)
        if value.type is int and wanted is float:
            if isinstance(value, Constant):
                return Constant(float(value.number), float)
            return self.compute(Op.TO_FLOAT, float, value)
        if (
            isinstance(value, Tuple)
            and isinstance(wanted, TupleType)
            and len(value.items) == len(wanted.items)
        ):
            self.conversions[class_of(value.type), class_of(wanted)] = None
            return Tuple(tuple(map(self.convert, value.items, wanted.items)), wanted.named)
        converted = _as_pointer(value, wanted)
        if value != NONE:
            self.conversions[class_of(value.type), class_of(wanted)] = None
        return converted

    def convert_for_memory(self, value: Value, wanted: type) -> Value:
        """Memory does not keep a pointer's class, under CPython either."""
        return _as_pointer(value, wanted) if is_pointer_type(wanted) else self.convert(value, wanted)

    def _move(self, target: int, value: Value) -> None:
        if isinstance(value, Constant):
            self.emit(Op.ADD, target=target, immediate=_bits(value))
        elif isinstance(value, Address):
            self.emit(Op.ADD, target=target, **address_fields(value))
        else:
            self.emit(Op.ADD, target=target, left=self.register(value))


def address_fields(address: Address) -> dict[str, int]:
    return {"left": address.base, "right": address.index, "shift": address.shift, "immediate": address.offset}


def _zero(value_type: Type) -> Value:
    """What stands beside a flag that says None. It has no say in how the value prints."""
    if isinstance(value_type, TupleType):
        return Tuple(tuple(map(_zero, value_type.items)), value_type.named)
    return value_type if isinstance(value_type, Static) else Constant(0, value_type, is_boolean=True)


def _as_pointer(value: Value, wanted: Type) -> Value:
    if isinstance(wanted, type) and is_pointer_type(wanted):
        if value == NONE or (isinstance(value.type, type) and issubclass(value.type, wanted)):
            return retyped(value, wanted)
    advice = {
        float: "; int(x) or // gives an integer",
        NONE: "; only a pointer, or `int | None`, can be None",
    }
    hint = advice.get(value.type, "") if wanted is int else ""
    raise Refusal(f"expected {describe(wanted)}, not {describe(value.type)}{hint}")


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
    return int(constant.number)
