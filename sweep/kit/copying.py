"""Gathers shipped classes, with all that they use, into the text of one file that stands alone."""

import ast
import inspect
import sys
import textwrap
from collections import defaultdict
from collections.abc import Iterable, Sequence
from importlib import import_module

_PUBLIC = ("simcore", "simcore.guest", "simcore.rules", "simcore.stm")
_COPIED = ("simcore.policies.", "simcore.stm.managers.")
_WIDTH = 110


def source_of(classes: Sequence[type], summary: str) -> str:
    copy = _Copy()
    for kind in classes:
        copy.take(kind.__module__, kind.__name__)
    head = "\n\n".join(filter(None, [f'"""{summary}"""', *copy.import_blocks(), "\n".join(copy.constants)]))
    return "\n\n\n".join([head, *map(copy.section, copy.taken)]) + "\n"


class _Copy:
    def __init__(self) -> None:
        self.taken: dict[str, dict[int, str]] = {}  # each module's statements, by line; a base's module first
        self.constants: dict[str, None] = {}  # of modules that are not public
        self._imports: defaultdict[str, set[str]] = defaultdict(set)
        self._seen: set[tuple[str, str]] = set()

    def take(self, module: str, name: str) -> None:
        """Whatever gives `name` its meaning at the top of `module`, if anything does."""
        if (module, name) in self._seen:
            return
        self._seen.add((module, name))
        text = inspect.getsource(import_module(module))
        for statement in ast.parse(text).body:
            if name not in _defined_by(statement):
                continue
            if isinstance(statement, ast.ImportFrom):
                self._import(str(statement.module), name)
                continue
            for node in ast.walk(statement):
                if isinstance(node, ast.Name):
                    self.take(module, node.id)
            first = min(node.lineno for node in (statement, *getattr(statement, "decorator_list", ())))
            lines = text.split("\n")[first - 1 : statement.end_lineno]
            self.taken.setdefault(module, {})[first] = "\n".join(lines)

    def section(self, module: str) -> str:
        """Its docstring becomes a comment."""
        summary = " ".join((import_module(module).__doc__ or "").split())
        comment = textwrap.fill(summary, _WIDTH, initial_indent="# ", subsequent_indent="# ")
        return "\n".join([comment, "\n\n\n".join(text for _, text in sorted(self.taken[module].items()))])

    def import_blocks(self) -> Iterable[str]:
        for is_standard in (True, False):
            yield "\n".join(
                f"from {module} import {', '.join(sorted(names))}"
                for module, names in sorted(self._imports.items())
                if (module in sys.stdlib_module_names) == is_standard
            )

    def _import(self, module: str, name: str) -> None:
        value = getattr(import_module(module), name)
        homes = (home for home in _PUBLIC if name in import_module(home).__all__)
        if module.startswith(_COPIED):
            self.take(module, name)
        elif module in sys.stdlib_module_names or module in _PUBLIC:
            self._imports[module].add(name)
        elif type(value) is int:
            self.constants[f"{name} = {value:_}"] = None
        else:
            self._imports[next(homes)].add(name)


def _defined_by(statement: ast.stmt) -> list[str]:
    match statement:
        case ast.ClassDef(name=name) | ast.FunctionDef(name=name) | ast.AnnAssign(target=ast.Name(id=name)):
            return [name]
        case ast.Assign(targets=targets):
            return [node.id for each in targets for node in ast.walk(each) if isinstance(node, ast.Name)]
        case ast.ImportFrom(names=aliases):
            return [alias.name for alias in aliases]
    return []
