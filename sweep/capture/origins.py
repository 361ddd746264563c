"""Finds the text that defined a function or a class, in a file or in a notebook's cell."""

import __future__

import ast
import inspect
import linecache
import sys
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from types import CodeType, FunctionType
from typing import Any

from simcore import UserError
from sweep.capture.likeness import difference, functions_in

POSTPONED = __future__.annotations.compiler_flag
SCOPE = "_tm_scope"
LAMBDA = "_tm_lambda"
_LOCALS = ".<locals>."


class CaptureError(UserError):
    """An object cannot be rebuilt in another process."""


@dataclass(frozen=True)
class Origin:
    name: str  # that the statement binds
    statement: ast.stmt
    lines: list[str]  # of its whole file or cell
    namespace: dict[str, Any]
    flags: int
    is_local: bool

    def text(self, scope: list[str]) -> str:
        """The statement alone, on its own lines. A local one is inside a function of the names in `scope`."""
        first, last = _first_line(self.statement), self.statement.end_lineno
        lines = self.lines[first - 1 : last]
        if not isinstance(self.statement, ast.FunctionDef | ast.ClassDef):  # it may share its line
            lines = [" " * self.is_local + ast.unparse(self.statement)]
        indent = lines[0][: len(lines[0]) - len(lines[0].lstrip())]
        if self.is_local:
            lines = [f"def {SCOPE}({', '.join(scope)}):", *lines, f"{indent}return {self.name}"]
        elif indent:
            lines = ["if True:", *lines]
        return "\n" * (first - 1 - bool(indent)) + "\n".join(lines) + "\n"

    def compiled(self) -> CodeType:
        return compile(ast.Module([self.statement], []), self.name, "exec", self.flags, dont_inherit=True)


def origin_of(thing: FunctionType | type, home: dict[str, Any]) -> Origin:
    """`home` is the namespace in which a class without methods was probably defined."""
    found = _of_class(thing, home) if isinstance(thing, type) else _of_function(thing)
    if found is None:
        raise CaptureError(
            f"the source of {thing.__qualname__} cannot be found, or has changed since it was loaded; "
            "define it in a file or in a cell of IPython or Jupyter, and reload a module after an edit"
        )
    return found


def namespace_of(kind: type, home: dict[str, Any] | None = None) -> dict[str, Any]:
    for method in _methods(kind):
        return method.__globals__
    if home and home.get("__name__") == kind.__module__:
        return home
    return getattr(sys.modules.get(kind.__module__), "__dict__", {})


def enclosing_values(thing: FunctionType | type, origin: Origin) -> tuple[dict[str, Any], dict[str, Any]]:
    """The variables round a local definition: those that it keeps, and those it may have been made from."""
    kept, passing = {}, _written_values(thing, origin) if isinstance(thing, type) else {}
    for function in _methods(thing) if isinstance(thing, type) else [thing]:
        for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
            with suppress(ValueError):  # not assigned yet
                kept[name] = cell.cell_contents
    frame, outer = inspect.currentframe(), dict[str, Any]()
    while frame := frame and frame.f_back:
        is_round = thing.__qualname__.startswith(frame.f_code.co_qualname + _LOCALS)
        if is_round and frame.f_globals is origin.namespace:
            outer = dict(frame.f_locals) | outer
    return kept, passing | outer


def _written_values(kind: type, origin: Origin) -> dict[str, Any]:
    """What the names in a class's text must have meant, since the function that made it may have returned."""
    written: list[tuple[ast.expr | None, Mapping[Any, Any], object]] = []
    if isinstance(node := origin.statement, ast.ClassDef):
        written += [(base, dict(enumerate(kind.__bases__)), n) for n, base in enumerate(node.bases)]
        for member in node.body:
            match member:
                case ast.AnnAssign(target=ast.Name(id=name), annotation=annotation, value=value):
                    annotations = {} if origin.flags else inspect.get_annotations(kind)
                    written += [(annotation, annotations, name), (value, vars(kind), name)]
                case ast.Assign(targets=[ast.Name(id=name)], value=value):
                    written.append((value, vars(kind), name))
    found = {
        each.id: values[key] for each, values, key in written if isinstance(each, ast.Name) and key in values
    }
    known = origin.namespace.keys() | vars(sys.modules["builtins"]).keys()
    return {name: value for name, value in found.items() if name not in known}


def _of_function(function: FunctionType) -> Origin | None:
    code = function.__code__
    text = _text(code.co_filename, function.__globals__)
    name, statement = code.co_name, _lambda(code, text) if code.co_name == "<lambda>" else None
    for _, node in _statements(text):
        if isinstance(node, ast.FunctionDef) and (node.name, _first_line(node)) == (
            name,
            code.co_firstlineno,
        ):
            statement = node
    if statement is None:
        return None
    is_local = _LOCALS in code.co_qualname or bool(code.co_freevars)
    name = LAMBDA if name == "<lambda>" else name
    return Origin(
        name, statement, text.split("\n"), function.__globals__, code.co_flags & POSTPONED, is_local
    )


def _lambda(code: CodeType, text: str) -> ast.stmt | None:
    """The innermost one whose body holds all of the code's instructions."""
    spans = [((a or 0, c or 0), (b or 0, d or 0)) for a, b, c, d in code.co_positions() if c or d]
    found = None
    for node in ast.walk(_parsed(text)):
        if isinstance(node, ast.Lambda) and node.lineno == code.co_firstlineno:
            body = node.body
            start, end = (body.lineno, body.col_offset), (body.end_lineno or 0, body.end_col_offset or 0)
            if any(start <= low and high <= end for low, high in spans):
                found = found or ast.copy_location(ast.Assign([ast.Name(LAMBDA, ast.Store())], node), node)
    return found and ast.fix_missing_locations(found)


def _of_class(kind: type, home: dict[str, Any]) -> Origin | None:
    namespace, is_local = namespace_of(kind, home), _LOCALS in kind.__qualname__
    codes = [method.__code__ for method in _methods(kind)][:1]
    are_text = all(isinstance(each, str) for each in inspect.get_annotations(kind).values())
    flags = POSTPONED if are_text and namespace.get("annotations") is __future__.annotations else 0
    if codes:
        texts, flags = [_text(codes[0].co_filename, namespace)], codes[0].co_flags & POSTPONED
    else:
        texts = [*_cells(), _text(namespace.get("__file__") or "", namespace)]
    candidates = [
        Origin(kind.__name__, node, text.split("\n"), namespace, flags, is_local)
        for text in texts
        if kind.__name__ in text
        for name, node in _statements(text)
        if name == kind.__qualname__ and not isinstance(node, ast.FunctionDef)
        if all(node.lineno <= code.co_firstlineno <= (node.end_lineno or 0) for code in codes)
    ][::-1]
    if len(candidates) > 1 and not is_local:  # a cell has been edited, and any version may have run last
        return next((each for each in candidates if _gives(each, kind)), candidates[0])
    return candidates[0] if candidates else None


def _gives(origin: Origin, kind: type) -> bool:
    made: dict[str, Any] = {}
    with suppress(Exception):
        exec(origin.compiled(), origin.namespace, made)
        return difference(kind, made[origin.name]) is None
    return False


def _methods(kind: type) -> Iterator[FunctionType]:
    """Those that are written in its body."""
    for member in vars(kind).values():
        for function in functions_in(member):
            if function.__code__.co_qualname.startswith(f"{kind.__qualname__}."):
                yield function


def _text(file: str, namespace: dict[str, Any]) -> str:
    linecache.checkcache(file)
    return "".join(linecache.getlines(file, namespace))


def _cells() -> list[str]:
    """A shell keeps its cells in `linecache`, as entries without a time."""
    entries: list[Any] = [*linecache.cache.values(), *getattr(linecache, "_interactive_cache", {}).values()]
    return [*dict.fromkeys("".join(entry[2]) for entry in entries if len(entry) == 4 and entry[1] is None)]


@lru_cache(maxsize=256)
def _parsed(text: str) -> ast.Module:
    try:
        return ast.parse(text)
    except (SyntaxError, ValueError):
        return ast.Module([], [])


def _statements(text: str) -> Iterator[tuple[str, ast.stmt]]:
    """Each that may define a function or a class, with the qualified name that it would have."""

    def visit(parent: ast.AST, prefix: str) -> Iterator[tuple[str, ast.stmt]]:
        for node in ast.iter_child_nodes(parent):
            match node:
                case ast.ClassDef(name=name) | ast.FunctionDef(name=name) | ast.AsyncFunctionDef(name=name):
                    yield prefix + name, node
                    yield from visit(
                        node, prefix + name + ("." if isinstance(node, ast.ClassDef) else _LOCALS)
                    )
                case ast.Assign(targets=[ast.Name(id=name)], value=ast.Call(args=[ast.Constant(given), *_])):
                    if given == name:  # such as a call of `namedtuple`
                        yield name, node
                case _ if not isinstance(node, ast.expr):
                    yield from visit(node, prefix)

    return visit(_parsed(text), "")


def _first_line(statement: ast.stmt) -> int:
    return min(node.lineno for node in (statement, *getattr(statement, "decorator_list", ())))
