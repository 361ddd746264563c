"""Write LLVM's text, with the kernel's records at hand by the names of their fields."""

import itertools
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from simcore.machine.records import dtype_of

Value = str | int  # a name in LLVM, or a constant
ODDS = '!0 = !{!"branch_weights", i32 200, i32 1} !1 = !{!"branch_weights", i32 1, i32 200}'


class Text:
    def __init__(self) -> None:
        self.lines: list[str] = []
        self._numbers = itertools.count()

    def do(self, instruction: str) -> None:
        self.lines.append(instruction)

    def value(self, instruction: str) -> str:
        name = f"%v{next(self._numbers)}"
        self.do(f"{name} = {instruction}")
        return name

    def new_label(self) -> str:
        return f"b{next(self._numbers)}"

    def start(self, label: str) -> None:
        self.do(f"{label}:")

    def branch(self, condition: str, if_so: str, if_not: str, odds: str = "") -> None:
        self.do(f"br i1 {condition}, label %{if_so}, label %{if_not}{odds}")

    def require(self, condition: str, otherwise: str, is_likely: bool = True) -> None:
        onward = self.new_label()
        self.branch(condition, onward, otherwise, ", !prof !0" * is_likely)
        self.start(onward)

    @contextmanager
    def only_if(self, condition: str, is_rare: bool = False) -> Iterator[None]:
        """What is written inside must leave no value for later."""
        inside, after = self.new_label(), self.new_label()
        self.branch(condition, inside, after, ", !prof !1" * is_rare)
        self.start(inside)
        yield
        self.do(f"br label %{after}")
        self.start(after)

    def compute(self, operation: str, left: Value, right: Value, kind: str = "i64") -> str:
        return self.value(f"{operation} {kind} {left}, {right}")

    def add(self, value: Value, amount: Value) -> Value:
        return self.compute("add", value, amount) if amount else value

    def convert(self, operation: str, value: Value, source: str, result: str) -> str:
        return str(value) if source == result else self.value(f"{operation} {source} {value} to {result}")

    def choose(self, condition: str, if_so: Value, if_not: Value, kind: str = "i64") -> str:
        return self.value(f"select i1 {condition}, {kind} {if_so}, {kind} {if_not}")

    def intrinsic(self, name: str, kind: str, *operands: Value) -> str:
        suffix = {"float": "f32", "double": "f64"}.get(kind, kind)
        return self.value(
            f"call {kind} @llvm.{name}.{suffix}({', '.join(f'{kind} {each}' for each in operands)})"
        )

    def load(self, pointer: str, kind: str = "i64") -> str:
        return self.value(f"load {kind}, ptr {pointer}")

    def store(self, pointer: str, value: Value, kind: str = "i64") -> None:
        self.do(f"store {kind} {value}, ptr {pointer}")

    def element(self, table: Value, index: Value, size: int) -> str:
        return self.value(f"getelementptr [{size} x i8], ptr {table}, i64 {index}")

    def record(self, table: str, kind: type, index: Value) -> str:
        return self.element(table, index, dtype_of(kind).itemsize)

    def field(self, record: str, kind: Any, name: str) -> str:
        """Its address."""
        return self.element(record, _place(kind, name)[1], 1)

    def read(self, record: str, kind: Any, name: str) -> str:
        """A field that is not negative, as 64 bits."""
        stored = f"i{8 * _place(kind, name)[0].itemsize}"
        return self.convert("zext", self.load(self.field(record, kind, name), stored), stored, "i64")

    def write(self, record: str, kind: Any, name: str, value: Value) -> None:
        stored = f"i{8 * _place(kind, name)[0].itemsize}"
        self.store(self.field(record, kind, name), self.convert("trunc", value, "i64", stored), stored)

    def copy_fields(self, record: str, kind: type, source: str, source_kind: type, /, **names: str) -> None:
        for name, source_name in names.items():
            self.write(record, kind, name, self.read(source, source_kind, source_name))

    def increase(self, record: str, kind: Any, name: str, amount: Value) -> None:
        self.write(record, kind, name, self.compute("add", self.read(record, kind, name), amount))


def _place(kind: Any, name: str) -> Any:
    """A field's type and offset."""
    fields: Any = (kind if isinstance(kind, np.dtype) else dtype_of(kind)).fields
    return fields[name]
