"""The code that a workload or a policy depends on, found by reading its import statements."""

import ast
import hashlib
import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache, partial
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

from simcore import InputFile, syntax_digest
from sweep.program.importer import RESERVED, merged_files

_SHIPPED_WORKLOADS = "workloads"


@dataclass(frozen=True)
class Code:
    digest: str  # ignores comments, docstrings and layout
    installed: Mapping[str, str]  # the hash of each module that a worker must have
    bundle: bytes | None = None  # a user's own files, which travel with the job


class _Module(NamedTuple):
    text: str
    digest: str
    imports: frozenset[str]  # every name in its imports that could be a module


def digest_of(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def code_of_module(module: str) -> Code:
    return _code({}, installed_hashes({module}, {module.partition(".")[0], _SHIPPED_WORKLOADS}))


def code_of_file(path: Path) -> Code:
    return code_of_texts({path.name: InputFile.read(path)}, partial(file_of, root=path.parent))


def code_of_texts(entries: Mapping[str, InputFile], locate: Callable[[str], Path | None]) -> Code:
    """These files, with each module that they import and that `locate` finds."""
    files: dict[str, str] = {}
    imported: set[str] = set()
    unread = [*entries.items()]
    while unread:
        name, file = unread.pop()
        if name not in files:
            files[name], _, modules = _parse(file, tuple(name.split("/")[:-1]))
            imported |= modules
            for module in modules:
                if module.partition(".")[0] not in RESERVED and (path := locate(module)):
                    ending = "/__init__.py" if path.stem == "__init__" else ".py"
                    unread.append((module.replace(".", "/") + ending, InputFile.read(path)))
    return _code(files, installed_hashes(imported, {_SHIPPED_WORKLOADS}))


def combined(codes: Sequence[Code]) -> Code:
    installed = {module: digest for code in codes for module, digest in code.installed.items()}
    return _code(merged_files(*(code.bundle for code in codes if code.bundle)), installed)


def _code(files: Mapping[str, str], installed: Mapping[str, str]) -> Code:
    if not files:
        return Code(digest_of(json.dumps(installed, sort_keys=True).encode()), installed)
    return code_of_bundle(json.dumps({"files": files, "installed": installed}, sort_keys=True).encode())


def code_of_bundle(bundle: bytes) -> Code:
    content = json.loads(bundle)
    files = {
        name: _parse(InputFile(name, text.encode()), ()).digest for name, text in content["files"].items()
    }
    digest = digest_of(json.dumps([files, content["installed"]], sort_keys=True).encode())
    return Code(digest, content["installed"], bundle)


def installed_hashes(modules: set[str], packages: set[str]) -> dict[str, str]:
    """The hashes of `modules` and of all that they import, as far as these lie within `packages`."""
    hashes: dict[str, str] = {}
    unread = [parent for module in modules for parent in _with_parents(module.split("."))]
    while unread:
        module = unread.pop()
        if module not in hashes and module.partition(".")[0] in packages and (file := installed_file(module)):
            parts = module.split(".")
            _, hashes[module], imported = _read(file, parts if file.stem == "__init__" else parts[:-1])
            unread += imported
    return hashes


def installed_hash(module: str) -> str | None:
    file = installed_file(module)
    return _read(file, []).digest if file else None


def installed_file(module: str) -> Path | None:
    spec = find_spec(module.partition(".")[0])
    if spec is None:
        return None
    homes = spec.submodule_search_locations or [spec.origin or ""]
    return next(filter(None, (file_of(module, Path(home).parent) for home in homes)), None)


def file_of(module: str, root: Path) -> Path | None:
    path = root.joinpath(*module.split("."))
    return next((file for file in (path / "__init__.py", path.with_suffix(".py")) if file.is_file()), None)


def _read(path: Path, package: list[str]) -> _Module:
    return _parse(InputFile.read(path), tuple(package))


@lru_cache(maxsize=1024)  # workloads share most of their imports
def _parse(file: InputFile, package: tuple[str, ...]) -> _Module:
    text = file.text()
    try:
        tree = ast.parse(text)
    except (SyntaxError, ValueError) as error:
        raise file.error(getattr(error, "lineno", None), error.args[0]) from None
    imports = frozenset(module for parts in _imports(tree, [*package]) for module in _with_parents(parts))
    return _Module(text, syntax_digest(tree), imports)


def _imports(tree: ast.AST, package: list[str]) -> Iterator[list[str]]:
    for node in ast.iter_child_nodes(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = package[: len(package) - node.level + 1] if node.level else []
            base += node.module.split(".") if node.module else []
            yield from ([*base, alias.name] for alias in node.names)
        elif not isinstance(node, ast.expr):  # most nodes lie in expressions, which hold no statement
            yield from _imports(node, package)


def _with_parents(parts: list[str]) -> list[str]:
    return [".".join(parts[:end]) for end in range(1, len(parts) + 1)]
