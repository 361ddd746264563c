"""The outer names that a definition reads."""

import ast
import dis
import inspect
from collections.abc import Iterator
from contextlib import suppress
from types import CodeType

_COMPREHENSIONS = ("<listcomp>", "<setcomp>", "<dictcomp>", "<genexpr>")


def read_names(code: CodeType, at_once: bool = True) -> Iterator[tuple[str, bool]]:
    """Each name, and whether it is read as the definition is made, and not only when it is called."""
    stored = set()
    for step in dis.get_instructions(code):
        if step.opname == "STORE_NAME":
            stored.add(step.argval)
        elif step.opname == "LOAD_GLOBAL" or (step.opname == "LOAD_NAME" and step.argval not in stored):
            yield step.argval, at_once
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            is_called_later = inner.co_flags & inspect.CO_OPTIMIZED and inner.co_name not in _COMPREHENSIONS
            yield from read_names(inner, at_once and not is_called_later)


def annotation_names(statement: ast.stmt) -> Iterator[str]:
    """Python need not evaluate an annotation, but the compilers do."""
    for node in ast.walk(statement):
        if annotation := getattr(node, "annotation", None) or getattr(node, "returns", None):
            yield from _names_in(annotation)


def _names_in(node: ast.AST) -> Iterator[str]:
    match node:
        case ast.Name(id=name):
            yield name
        case ast.Constant(value=str(text)):
            with suppress(SyntaxError, ValueError):
                yield from _names_in(ast.parse(text, mode="eval"))
        case ast.Subscript(value=generic) if ast.unparse(generic).endswith("Literal"):
            yield from _names_in(generic)
        case _:
            for child in ast.iter_child_nodes(node):
                yield from _names_in(child)


def dotted_names(statement: ast.stmt) -> Iterator[list[str]]:
    """Each `a.b.c`, which may be a submodule that has to be imported."""
    for node in ast.walk(statement):
        parts = []
        while isinstance(node, ast.Attribute):
            parts.append(node.attr)
            node = node.value
        if parts and isinstance(node, ast.Name):
            yield [node.id, *reversed(parts)]
