"""A guest function's syntax tree, and the Python names that it can see."""

import ast
import builtins
import inspect
from collections import ChainMap, Counter
from contextlib import suppress
from functools import cached_property, lru_cache
from types import CodeType, FunctionType
from typing import Any

from simcore.guest.compiler.values import Refusal, Type, declared_type
from simcore.guest.isa import SourceLine


class Source:
    def __init__(self, function: FunctionType) -> None:
        self.function = function
        self.tree, self.assignment_counts = _parse(function.__code__.co_filename, function.__code__)
        self.names = ChainMap(_closure(function), function.__globals__, vars(builtins))

    @cached_property
    def signature(self) -> inspect.Signature:
        return inspect.signature(self.function)

    def line_of(self, node: ast.stmt | ast.expr) -> SourceLine:
        return SourceLine(self.function.__code__.co_filename, node.lineno, self.function.__name__)

    def annotated_type(self, name: str) -> Type | None:
        """The declared type of a parameter, or of "return"."""
        return self.resolve(self.function.__annotations__.get(name))

    def resolve(self, annotation: Any) -> Type | None:
        # A name that only a type checker can see declares nothing.
        with suppress(NameError):
            while isinstance(annotation, str):
                annotation = eval(annotation, {}, self.names)
            return declared_type(annotation)
        return None


def _closure(function: FunctionType) -> dict[str, Any]:
    cells = zip(function.__code__.co_freevars, function.__closure__ or (), strict=True)
    return {name: cell.cell_contents for name, cell in cells}


@lru_cache(maxsize=1024)
def _parse(file: str, code: CodeType) -> tuple[ast.FunctionDef, Counter[str]]:
    """`file` is part of the cache's key, because equal code objects may come from different files."""
    if code.co_name == "<lambda>":
        raise Refusal("a lambda cannot be compiled; use def")
    try:
        lines, first_line = inspect.getsourcelines(code)
    except OSError:
        raise Refusal(f"the source of {code.co_name} cannot be found; define it in a file") from None
    # Inside a block, the text parses however deeply it is indented.
    indented = lines[0][0].isspace()
    module = ast.parse("".join(["if 1:\n" if indented else "\n", *lines]))
    ast.increment_lineno(module, first_line - 2)
    tree = module.body[0].body[0] if isinstance(module.body[0], ast.If) else module.body[0]
    if not isinstance(tree, ast.FunctionDef) or tree.args.vararg or tree.args.kwarg:
        raise Refusal(f"{code.co_name} must be a plain function, without *args or **kwargs")
    stored = (
        node for node in ast.walk(tree) if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store)
    )
    return tree, Counter(node.id for node in stored)
