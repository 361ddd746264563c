"""The variables and open blocks of one function body, which may be inlined in another."""

import ast
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import lru_cache
from types import ModuleType
from typing import Any, NamedTuple

from simcore.guest.compiler.builder import Builder, Gap
from simcore.guest.compiler.ir import Label
from simcore.guest.compiler.merge import Merge
from simcore.guest.compiler.source import Source
from simcore.guest.compiler.unit import Unit, Widened
from simcore.guest.compiler.values import (
    NONE,
    TRUE,
    Refusal,
    Static,
    Type,
    Value,
    admitting_none,
    class_of,
    common_type,
    describe,
    is_invariant,
    lift,
    printed_like,
)
from simcore.guest.pointers import without_none

HIDDEN = "#"  # starts the name of a variable that the compiler makes up

# Loops and calls contain statements, yet lie below the file that lowers those. So they are handed this.
LowerBlock = Callable[["Scope", list[ast.stmt]], None]


class Loop(NamedTuple):
    next_pass: Label
    end: Label
    open_transactions: int


class _Variable(NamedTuple):
    storage: Value
    is_assigned: int  # a fact of the builder's
    loop: Gap | None  # the run-time loop in which it first appeared


class _Known(NamedTuple):
    """A variable's constant value. It holds in one block, or wherever its only assignment has run."""

    value: Value
    block: int
    has_run: int = 0  # a fact of the builder's


class Scope:
    def __init__(
        self, unit: Unit, builder: Builder, source: Source, lower_block: LowerBlock, inline_depth: int = 0
    ) -> None:
        self.unit = unit
        self.builder = builder
        self.source = source
        self.lower_block = lower_block
        self.inline_depth = inline_depth
        self.results = Merge(builder)
        self.loops: list[Loop] = []
        self.open_transactions = 0
        self._variables: dict[str, _Variable] = {}
        self._parameters: dict[str, type] = {}
        self._assigned_inline = _assigned_inline(source.tree)
        self._assigned: set[str] = set()
        self._known: dict[str, _Known] = {}

    def bind_parameters(self, parameters: dict[str, Value]) -> None:
        self._parameters = {name: class_of(value.type) for name, value in parameters.items()}
        for name, value in parameters.items():
            if self.source.annotations.get(name) in (bool, "bool"):
                value = printed_like(value, TRUE)
            if name in self.source.assignment_counts:
                self.assign(name, value)
            else:
                self._add(name, value)
                self.builder.establish(self._variables[name].is_assigned)

    def declare(self, name: str, variable_type: Type) -> None:
        if name not in self._variables:
            self._add(
                name, self.builder.storage(self.unit.variable_types.get(self._key(name), variable_type))
            )

    def assign(self, name: str, value: Value) -> None:
        is_new = name not in self._assigned
        self.declare(name, value.type)
        builder, (storage, is_assigned, loop) = self.builder, self._variables[name]
        self._widen_if_needed(name, storage.type, value.type)
        try:
            value = builder.convert(value, storage.type)
        except Refusal:
            raise Refusal(_mismatch(name, storage.type, value.type)) from None
        builder.assign(storage, value)
        models = (value,) if is_new else (value, storage)
        self._variables[name] = _Variable(printed_like(storage, *models), is_assigned, loop)
        builder.establish(is_assigned)
        self._assigned.add(name)
        self._known.pop(name, None)
        if is_invariant(value):
            once = self.source.assignment_counts[name] == 1 and name not in self._parameters
            self._known[name] = known = _Known(value, builder.block, builder.new_fact() if once else 0)
            builder.establish(known.has_run)

    def nones(self) -> set[str]:
        """The variables that have held only None so far."""
        return {name for name, variable in self._variables.items() if variable.storage == NONE}

    @contextmanager
    def hiding(self, names: list[str]) -> Iterator[None]:
        """The block has its own variables of these names, as a generator has."""
        tables: tuple[dict[str, Any], ...] = self._variables, self._known
        outer = [{name: table.pop(name) for name in names if name in table} for table in tables]
        yield
        for table, hidden in zip(tables, outer, strict=True):
            for name in names:
                table.pop(name, None)
            table.update(hidden)

    def assigns_in(self, node: ast.expr) -> bool:
        return bool(self._assigned_inline and _assigned_inline(node))

    def named_object(self, node: ast.expr) -> object:
        """The compile-time object that a name or a module's attribute stands for. It emits nothing."""
        if isinstance(node, ast.Attribute) and isinstance(owner := self.named_object(node.value), ModuleType):
            return vars(owner).get(node.attr)
        if isinstance(node, ast.Name) and node.id not in self._assigned_inline:
            value = self.look_up(node.id)
            return value.object if isinstance(value, Static) else None
        return None

    def optional_type(self, annotation: Any) -> Type | None:
        """The type that `X | None` declares. None for any other annotation."""
        with suppress(NameError, Refusal):
            while isinstance(annotation, str):
                annotation = eval(annotation, {}, self.source.names)
            if without_none(annotation) is not annotation:
                held = self.source.resolve(without_none(annotation))
                return held and common_type(held, NONE)
        return None

    def forget(self, names: Iterable[str]) -> None:
        """Drop what is known at compile time, since an unrolled loop assigns these names again."""
        for name in names:
            self._known.pop(name, None)
            variable = self._variables.get(name)
            # If a loop has begun since it appeared, code that is already compiled would miss a change.
            if variable and name not in self._parameters and variable.loop is self.builder.innermost_loop:
                if _has_static(variable.storage):
                    del self._variables[name]

    def look_up(self, name: str) -> Value:
        builder, known = self.builder, self._known.get(name)
        if known and (known.block == builder.block or (known.has_run and builder.holds(known.has_run))):
            return known.value
        if name in self._variables:
            if not builder.holds(self._variables[name].is_assigned):
                raise Refusal(f"{name} may be used before it is assigned; give it a value on every path")
            storage = self._variables[name].storage
            return builder.copy(storage) if name in self._assigned_inline else storage
        if name in self.source.assignment_counts or name in self.source.unbound_names:
            raise Refusal(f"{name} is used before it is assigned")
        if name not in self.source.names:
            raise Refusal(f"{name} is not defined")
        return lift(self.source.names[name])

    def _key(self, name: str) -> object:
        return self.source.function, tuple(self._parameters.values()), name

    def _widen_if_needed(self, name: str, held: Type, given: Type) -> None:
        """A variable can start as None, or become None."""
        with suppress(Refusal):
            wider = (common_type if name.startswith(HIDDEN) else admitting_none)(held, given)
            if wider != held and self.unit.variable_types.get(self._key(name)) in (None, held):
                self.unit.variable_types[self._key(name)] = wider
                raise Widened

    def _add(self, name: str, storage: Value) -> None:
        self._variables[name] = _Variable(storage, self.builder.new_fact(), self.builder.innermost_loop)


@lru_cache(maxsize=1024)
def _assigned_inline(tree: ast.AST) -> frozenset[str]:
    """With `:=`, so that they can change in the middle of an expression."""
    return frozenset(node.target.id for node in ast.walk(tree) if isinstance(node, ast.NamedExpr))


def _has_static(value: Value | Type) -> bool:
    return isinstance(value, Static) or any(map(_has_static, getattr(value, "items", ())))


def _mismatch(name: str, held: Type, given: Type) -> str:
    advice = "use another variable"
    if given is float and held is int:
        advice = f"start it as a float, as in `{name} = 0.0`"
    elif isinstance(given, Static):
        advice = (
            "a string or another Python object cannot be chosen at run time, so use a number or an IntEnum"
        )
    name = "the result" if name.startswith(HIDDEN) else name
    return f"{name} holds {describe(held)}, and cannot take {describe(given)}; {advice}"
