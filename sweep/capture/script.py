"""Writes a module that rebuilds a live class, from its definitions' texts and its constants' values.

Only what the class uses goes in, so no other cell or statement can change a run's identity. Each definition
has a file of its own, in which it keeps its line numbers.
"""

import io
import math
import pickle
import sys
from dataclasses import dataclass, field
from functools import reduce
from types import FunctionType, ModuleType
from typing import Any, TypeVar

import simcore
import simcore.guest
import simcore.rules
import simcore.stm
from simcore.guest import Array
from sweep.capture.likeness import functions_in
from sweep.capture.names import annotation_names, dotted_names, read_names
from sweep.capture.origins import SCOPE, CaptureError, Origin, enclosing_values, namespace_of, origin_of

_PUBLIC = {
    id(getattr(module, name)): (module.__name__, name)
    for module in (simcore, simcore.guest, simcore.rules, simcore.stm)
    for name in module.__all__
}
# Stores keep this text, so it needs nothing of ours that is not promised.
_PREAMBLE = f"""\
import builtins as _tm_builtins, io as _tm_io, linecache as _tm_linecache, pickle as _tm_pickle


def _tm_define(file, name, flags, *scope):
    made, text = {{}}, "".join(_tm_linecache.getlines(file))
    _tm_builtins.exec(_tm_builtins.compile(text, file, "exec", flags, True), _tm_builtins.globals(), made)
    return made["{SCOPE}"](*scope) if "{SCOPE}" in made else made[name]


def _tm_load(content, *references):
    unpickler = _tm_builtins.type("Unpickler", (_tm_pickle.Unpickler,), {{}})(_tm_io.BytesIO(content))
    unpickler.persistent_load = references.__getitem__
    return unpickler.load()

"""


@dataclass
class _Statement:
    value: object
    text: str = ""
    before: list[str] = field(default_factory=list)  # the variables that it reads
    later: list[str] = field(default_factory=list)  # and those that its functions do


def script_of(kind: type, stem: str) -> dict[str, str]:
    """The files, among which `stem`.py defines the class under its name."""
    script = _Script(namespace_of(kind), stem)
    script.bind(kind.__name__, kind)
    return script.files | {f"{stem}.py": "\n".join([_PREAMBLE, *script.in_order(kind.__name__), ""])}


class _Script:
    def __init__(self, home: dict[str, Any], folder: str) -> None:
        self.files: dict[str, str] = {}
        self._home, self._folder = home, folder
        self._statements: dict[str, _Statement] = {}  # by the variable that each binds
        self._variables: dict[int, str] = {}  # by the identity of their values

    def bind(self, name: str, value: object) -> None:
        if name not in self._statements:
            self._statements[name] = statement = _Statement(value)
            try:
                statement.text = f"{name} = {self._expression(value, statement, name)}"
            except CaptureError:
                raise
            except Exception as error:  # pickling runs the code of the value's class
                raise CaptureError(
                    f"{name}, a {type(value).__name__}, cannot be sent to a worker: {error}"
                ) from None
        elif (known := self._statements[name].value) is not value and not (
            _is_literal(value) and known == value
        ):
            raise CaptureError(f"two different things are named {name}; run the cells that use it again")

    def in_order(self, root: str) -> list[str]:
        """A function's needs come before it too, where they can, since a class's body may call it."""
        wished: dict[str, None] = {}
        lines: dict[str, str] = {}
        visited = set()

        def wish(variable: str) -> None:
            if variable not in visited:
                visited.add(variable)
                for each in (*self._statements[variable].before, *self._statements[variable].later):
                    wish(each)
                wished[variable] = None

        def write(variable: str, waiting: tuple[str, ...]) -> None:
            if variable in waiting:
                name = getattr(self._statements[variable].value, "__name__", variable)
                raise CaptureError(f"{name} is made from itself; define it outside any function")
            if variable not in lines:
                for each in self._statements[variable].before:
                    write(each, (*waiting, variable))
                lines[variable] = self._statements[variable].text

        wish(root)
        for variable in wished:
            write(variable, ())
        return [*lines.values()]

    def _expression(self, value: Any, user: _Statement, name: str = "") -> str:
        if _is_literal(value):
            return repr(value)
        if id(value) not in self._variables:
            self._variables[id(value)] = variable = f"_tm_{len(self._variables)}"
            self._statements[variable] = statement = _Statement(value)
            statement.text = (
                self._import(value, variable) or f"{variable} = {self._made(value, statement, name)}"
            )
        user.before.append(self._variables[id(value)])
        return user.before[-1]

    def _import(self, value: Any, variable: str) -> str | None:
        if isinstance(value, ModuleType):
            if vars(value) is self._home or value.__name__ == "__main__":
                raise CaptureError(f"a worker cannot import {value.__name__}; use its names directly")
            return f"import {value.__name__} as {variable}"
        if place := _PUBLIC.get(id(value)) or self._place(value):
            return f"from {place[0]} import {place[1]} as {variable}"
        return None

    def _place(self, value: Any) -> tuple[str, str] | None:
        """The module from which it can be imported, and its name there."""
        module, name = getattr(value, "__module__", None), getattr(value, "__name__", None)
        if not (isinstance(module, str) and isinstance(name, str)) or module == "__main__":
            return None
        namespace = getattr(sys.modules.get(module), "__dict__", {})
        return (module, name) if namespace is not self._home and namespace.get(name) is value else None

    def _made(self, value: Any, statement: _Statement, name: str) -> str:
        def of(part: object) -> str:
            return self._expression(part, statement)

        if type(value) in (tuple, list):
            items = "".join(f"{of(item)}, " for item in value)
            return f"({items})" if type(value) is tuple else f"[{items}]"
        if type(value) is dict:
            return f"{{{', '.join(f'{of(key)}: {of(item)}' for key, item in value.items())}}}"
        if type(value) in (set, frozenset):  # whose own order differs between processes
            return f"{of(type(value))}([{', '.join(map(of, sorted(value, key=repr)))}])"
        if isinstance(value, TypeVar):
            return f"{of(TypeVar)}({value.__name__!r})"
        if value is type(None):
            return "None.__class__"
        if isinstance(value, type) and issubclass(value, Array) and "_element" in vars(value):
            return f"{of(Array)}[{of(vars(value)['_element'])}]"
        if not _is_definition(value):
            return self._pickled(value, statement)
        written = value if isinstance(value, type) else _written_function(value, name)
        owner, *path = written.__qualname__.split(".")
        namespace = getattr(sys.modules.get(written.__module__), "__dict__", self._home)
        if path and reduce(lambda each, part: getattr(each, part, None), path, namespace.get(owner)) is value:
            return ".".join([of(namespace[owner]), *path])
        return self._defined(value, written, statement)

    def _defined(self, value: object, written: FunctionType | type, statement: _Statement) -> str:
        origin = origin_of(written, self._home)
        kept, passing = enclosing_values(written, origin) if origin.is_local else ({}, {})
        scope = {}
        for name, at_once in (
            *read_names(origin.compiled()),
            *((name, False) for name in annotation_names(origin.statement)),
        ):
            if name in kept or (at_once and name in passing):
                scope[name] = (passing | kept)[name]
            elif name in origin.namespace and not name.startswith("__") and name not in scope:
                self.bind(name, origin.namespace[name])
                (statement.before if at_once else statement.later).append(name)
        if scope.get(origin.name) is value:
            del scope[origin.name]
        self._import_submodules(origin, scope, statement)
        arguments = "".join(f", {self._expression(each, statement, name)}" for name, each in scope.items())
        label = written.__name__.strip("<>")
        files = (f"{self._folder}/<{label}{f' {n}' if n > 1 else ''}>" for n in range(1, len(self.files) + 2))
        file = next(file for file in files if file not in self.files)
        self.files[file] = origin.text([*scope])
        return f"_tm_define({file!r}, {origin.name!r}, {origin.flags}{arguments})"

    def _import_submodules(self, origin: Origin, scope: dict[str, Any], statement: _Statement) -> None:
        for first, *rest in dotted_names(origin.statement):
            module = scope.get(first, origin.namespace.get(first) if first in self._statements else None)
            for part in rest:
                if not isinstance(module, ModuleType):
                    break
                name, module = f"{module.__name__}.{part}", getattr(module, part, None)
                if isinstance(module, ModuleType) and module.__name__ == name:
                    self._expression(module, statement)

    def _pickled(self, value: object, statement: _Statement) -> str:
        references: list[str] = []

        class Pickler(pickle.Pickler):
            def persistent_id(_, part: object) -> int | None:
                is_apart = isinstance(part, ModuleType | TypeVar) or type(part) in (set, frozenset)
                if part is None or not (is_apart or _is_definition(part) or id(part) in _PUBLIC):
                    return None
                references.append(self._expression(part, statement))
                return len(references) - 1

        Pickler(content := io.BytesIO(), protocol=4).dump(value)
        return f"_tm_load({', '.join([repr(content.getvalue()), *references])})"


def _is_literal(value: object) -> bool:
    return type(value) in (type(None), bool, int, str, bytes) or (
        type(value) is float and math.isfinite(value)
    )


def _is_definition(value: object) -> bool:
    return isinstance(value, type) or any(functions_in(value))


def _written_function(value: object, name: str) -> FunctionType:
    """The function whose `def`, with its decorators, gave this value."""
    *_, function = functions_in(value)
    for cell in function.__closure__ or () if function.__name__ != name else ():
        if isinstance(inner := cell.cell_contents, FunctionType) and inner.__name__ == name:
            return inner
    return function
