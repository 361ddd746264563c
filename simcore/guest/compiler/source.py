"""A guest function's syntax tree, and the Python names that it can see."""

import ast
import builtins
import dis
import inspect
import linecache
import os
import time
import warnings
from bisect import bisect_left
from collections import ChainMap, Counter
from contextlib import suppress
from functools import cached_property, lru_cache
from types import CodeType, FunctionType
from typing import Any

from simcore.guest.compiler.values import NONE, Refusal, Type, declared_type
from simcore.guest.isa import SourceLine
from simcore.guest.reach import nested_code

_BLOCKS = ("body", "orelse", "finalbody", "handlers", "cases")  # the fields that can hold statements
_FILLERS = ("NOP", "PUSH_NULL", "EXTENDED_ARG")
_IMPORTED_AT = time.time() - 2  # some file systems keep coarse times


class Source:
    def __init__(self, function: FunctionType) -> None:
        self.function = function
        linecache.lazycache(function.__code__.co_filename, function.__globals__)  # for a zipped module
        self.tree, self.assignment_counts = _parse(function.__code__, id(function.__code__))
        code, closure = function.__code__, _closure(function)
        self.names = ChainMap(closure, function.__globals__, vars(builtins))
        self.unbound_names = {*code.co_varnames, *code.co_cellvars, *code.co_freevars} - closure.keys()
        self.annotations = function.__annotations__
        if hasattr(function, "__wrapped__"):  # `functools.wraps` has put in those of another function
            self.annotations = _written_annotations(self.tree)
        self._annotated_types: dict[str, Type | None] = {}

    @cached_property
    def signature(self) -> inspect.Signature:
        """That of the code which runs. A decorator can make the function itself claim another."""
        function = self.function
        bare = FunctionType(function.__code__, {}, None, function.__defaults__, function.__closure__)
        bare.__kwdefaults__ = function.__kwdefaults__
        return inspect.signature(bare)

    def result_type(self, annotations: dict[str, Any]) -> Type | None:
        annotation = annotations.get("return", object)
        return NONE if annotation in (None, "None") else self.resolve(annotation)

    def line_of(self, node: ast.stmt | ast.expr) -> SourceLine:
        return SourceLine(self.function.__code__.co_filename, node.lineno, self.function.__name__)

    def annotated_type(self, name: str) -> Type | None:
        """The declared type of a parameter, or of "return"."""
        if name not in self._annotated_types:
            self._annotated_types[name] = self.resolve(self.annotations.get(name))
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
    closure = {}
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        with suppress(ValueError):  # not assigned yet
            closure[name] = cell.cell_contents
    return closure


def _written_annotations(tree: ast.FunctionDef) -> dict[str, Any]:
    parameters = (*tree.args.posonlyargs, *tree.args.args, *tree.args.kwonlyargs)
    nodes = {each.arg: each.annotation for each in parameters} | {"return": tree.returns}
    return {name: ast.unparse(node) for name, node in nodes.items() if node}


@lru_cache(maxsize=1024)
def _parse(code: CodeType, identity: int) -> tuple[ast.FunctionDef, Counter[str]]:
    """Cached by `identity`, because sources that differ in a variable's annotation give equal code."""
    if code.co_name == "<lambda>":
        raise Refusal("a lambda cannot be compiled; use def")
    linecache.checkcache(code.co_filename)
    lines = linecache.getlines(code.co_filename)
    if not lines:
        raise Refusal(f"the source of {code.co_name} cannot be found; define it in a file")
    text = "".join(lines)
    tree = _definitions(text).get((code.co_firstlineno, code.co_name))
    if tree is None or _is_edited(code, text):
        raise Refusal(f"the source of {code.co_name} has changed since it was imported")
    if not isinstance(tree, ast.FunctionDef) or tree.args.vararg or tree.args.kwarg:
        raise Refusal(f"{code.co_name} must be a plain function, without *args or **kwargs")
    if code.co_flags & inspect.CO_GENERATOR:
        raise Refusal(f"{code.co_name} is a generator, which is outside the guest language")
    return tree, assignment_counts(tree)


def _is_edited(code: CodeType, text: str) -> bool:
    """Whether the text no longer says what CPython runs."""
    with suppress(OSError):
        if os.stat(code.co_filename).st_mtime < _IMPORTED_AT:
            return False
    if any(name.startswith("@") for name in code.co_names):  # pytest has rewritten its asserts
        return False
    current = _compiled(text).get((code.co_firstlineno, code.co_name))
    return current is not None and current != code and bytecode_steps(current) != bytecode_steps(code)


@lru_cache(maxsize=64)
def _compiled(text: str) -> dict[tuple[int, str], CodeType]:
    with warnings.catch_warnings(action="ignore"), suppress(SyntaxError):  # a notebook's cell may not compile
        module = compile(text, "", "exec", dont_inherit=True)
        return {(code.co_firstlineno, code.co_name): code for code in nested_code(module)}
    return {}


def bytecode_steps(code: CodeType) -> list[tuple[str, object]]:
    """The bytecode, less what depends on layout, or on a notebook's compiling each statement alone."""
    steps = [each for each in dis.get_instructions(code) if each.opname not in _FILLERS]
    offsets = [each.offset for each in steps]
    return [
        (
            each.opname.replace("LOAD_METHOD", "LOAD_ATTR"),
            bisect_left(offsets, each.argval) if each.opcode in dis.hasjrel else repr(each.argval),
        )
        for each in steps
        if not isinstance(each.argval, CodeType)
    ]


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
