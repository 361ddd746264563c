"""A guest function's syntax tree, and the Python names that it can see."""

import ast
import builtins
import inspect
import linecache
from collections import ChainMap, Counter
from contextlib import suppress
from functools import cached_property, lru_cache
from types import CodeType, FunctionType
from typing import Any

from simcore.guest.compiler.values import Refusal, Type, declared_type
from simcore.guest.isa import SourceLine

_BLOCKS = ("body", "orelse", "finalbody", "handlers", "cases")  # the fields that can hold statements


class Source:
    def __init__(self, function: FunctionType) -> None:
        self.function = function
        linecache.lazycache(function.__code__.co_filename, function.__globals__)  # for a zipped module
        self.tree, self.assignment_counts = _parse(function.__code__, id(function.__code__))
        self.names = ChainMap(_closure(function), function.__globals__, vars(builtins))
        self._annotated_types: dict[str, Type | None] = {}

    @cached_property
    def signature(self) -> inspect.Signature:
        return inspect.signature(self.function)

    def line_of(self, node: ast.stmt | ast.expr) -> SourceLine:
        return SourceLine(self.function.__code__.co_filename, node.lineno, self.function.__name__)

    def annotated_type(self, name: str) -> Type | None:
        """The declared type of a parameter, or of "return"."""
        if name not in self._annotated_types:
            self._annotated_types[name] = self.resolve(self.function.__annotations__.get(name))
        return self._annotated_types[name]

    def resolve(self, annotation: Any) -> Type | None:
        # A name that only a type checker can see declares nothing.
        with suppress(NameError):
            while isinstance(annotation, str):
                annotation = eval(annotation, {}, self.names)
            return declared_type(annotation)
        return None


def assignment_counts(tree: ast.AST) -> Counter[str]:
    """In how many places each variable is assigned."""
    names = (node for node in ast.walk(tree) if isinstance(node, ast.Name))
    return Counter(name.id for name in names if isinstance(name.ctx, ast.Store))


def _closure(function: FunctionType) -> dict[str, Any]:
    cells = zip(function.__code__.co_freevars, function.__closure__ or (), strict=True)
    return {name: cell.cell_contents for name, cell in cells}


@lru_cache(maxsize=1024)
def _parse(code: CodeType, identity: int) -> tuple[ast.FunctionDef, Counter[str]]:
    """Cached by `identity`, because sources that differ in a variable's annotation give equal code."""
    if code.co_name == "<lambda>":
        raise Refusal("a lambda cannot be compiled; use def")
    linecache.checkcache(code.co_filename)
    lines = linecache.getlines(code.co_filename)
    if not lines:
        raise Refusal(f"the source of {code.co_name} cannot be found; define it in a file")
    tree = _definitions("".join(lines)).get((code.co_firstlineno, code.co_name))
    if tree is None:
        raise Refusal(f"the source of {code.co_name} has changed since it was imported")
    if not isinstance(tree, ast.FunctionDef) or tree.args.vararg or tree.args.kwarg:
        raise Refusal(f"{code.co_name} must be a plain function, without *args or **kwargs")
    return tree, assignment_counts(tree)


@lru_cache(maxsize=64)
def _definitions(text: str) -> dict[tuple[int, str], ast.AST]:
    """A file's functions, by first line and name. Parsing it whole is faster than `inspect.getsource`."""
    try:
        pending: list[ast.AST] = [ast.parse(text)]
    except SyntaxError:
        return {}
    definitions: dict[tuple[int, str], ast.AST] = {}
    for node in pending:
        if isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef):
            definitions[min(each.lineno for each in (node, *node.decorator_list)), node.name] = node
        for block in _BLOCKS:
            pending += getattr(node, block, ())
    return definitions
