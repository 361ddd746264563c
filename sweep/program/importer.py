"""Imports a workload's or a policy's class: installed, or from a bundle of the user's files in memory.

The driver and the workers import the same snapshot, so editing a file during a sweep changes nothing.
"""

import importlib
import json
import linecache
import re
import sys
import sysconfig
import traceback
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from pathlib import Path
from types import ModuleType

from simcore import SettingError, UserError
from sweep.errors import suggest

_ENTRY_PREFIX = "_user_"  # so that a workload in queue.py leaves the standard module alone
# A file beside the user's workload never stands in for one of these.
RESERVED = sys.stdlib_module_names | {"simcore", "sweep", "tmsweep", "workloads"}


def split_program(program: str) -> tuple[str, str]:
    """`bank.py:Bank` or `package.module.Class`, as the file or module and the class."""
    match = re.fullmatch(r"(.+\.py):(\w+)", program) or re.fullmatch(
        r"((?:\w+\.)*\w+)[.:](?!py$)(\w+)", program
    )
    if not match:
        raise SettingError("program", f"must be like bank.py:Bank or package.module.Class, not {program!r}")
    return match[1], match[2]


def import_class(program: str, bundle: bytes | None, beside: bytes | None = None) -> type:
    """`beside` is a second bundle that the same run needs, and that must stay importable."""
    place, name = split_program(program)
    module = (
        _bundle(frozenset({bundle, beside or bundle})).import_file(place)
        if bundle and place.endswith(".py")
        else importlib.import_module(place)
    )
    found = getattr(module, name, None)
    if not isinstance(found, type):
        classes = [key for key, value in vars(module).items() if isinstance(value, type)]
        raise SettingError("program", f"{place} has no class {name}; {suggest(name, classes)}")
    return found


@contextmanager
def fresh_import(program: str, bundle: bytes) -> Iterator[type]:
    """A copy of the class that no run has touched, and that none will."""
    place, name = split_program(program)
    try:
        yield getattr(_Bundle(merged_files(bundle)).import_file(place), name)
    finally:
        withdraw_bundle()


def withdraw_bundle() -> None:
    """Give the process its own modules back."""
    if _Bundle.active:
        _Bundle.active.withdraw()


def is_importing() -> bool:
    return any(frame.f_code is _Bundle.exec_module.__code__ for frame, _ in traceback.walk_stack(None))


def is_own_module(name: str, file: str | Path | None) -> bool:
    """Whether this is code that the user may edit, as opposed to Python's, a library's or ours."""
    if not file or name.partition(".")[0] in RESERVED or (path := Path(file)).suffix != ".py":
        return False
    is_installed = not {"site-packages", "dist-packages"}.isdisjoint(path.parts)
    return not (is_installed or path.is_relative_to(sysconfig.get_path("stdlib")))


def merged_files(*bundles: bytes) -> dict[str, str]:
    files: dict[str, str] = {}
    for bundle in bundles:
        for name, text in json.loads(bundle)["files"].items():
            if files.setdefault(name, text) != text:
                raise SettingError("program", f"two different files of one run are named {name}; rename one")
    return files


def describe_failure(error: BaseException) -> str:
    """One line for an exception from a workload, with its place in the user's code if it has one."""
    if isinstance(error, UserError):
        return str(error)
    return f"{type(error).__name__}: {error}{place_among(traceback.extract_tb(error.__traceback__))}"


def place_among(frames: Sequence[traceback.FrameSummary]) -> str:
    """The innermost line of the user's code, or else of any, in brackets after a space."""
    in_bundle = [frame for frame in frames if _Bundle.active and frame.filename in _Bundle.active.files]
    places = [f" ({frame.filename}, line {frame.lineno})" for frame in in_bundle or frames]
    return places[-1] if places else ""


def ignore_working_folder() -> None:
    """Stop a user's `workloads.py` or `random.py` from shadowing a module. Python and Ray both invite it."""
    here = Path.cwd()
    if not Path(__file__).resolve().is_relative_to(here / "sweep"):
        sys.path[:] = [entry for entry in sys.path if Path(entry).resolve() != here]


class _Bundle(MetaPathFinder, Loader):
    """One bundle at a time is importable, because two may use the same module names."""

    active: "_Bundle | None" = None

    def __init__(self, files: dict[str, str]) -> None:
        self.files = files
        self._modules: dict[str, ModuleType] = {}
        self._hidden: dict[str, ModuleType] = {}  # the process's own modules of those names

    def import_file(self, file: str) -> ModuleType:
        if _Bundle.active is not self:
            withdraw_bundle()
            self._activate()
        return importlib.import_module(_entry_module(file))

    def find_spec(self, name: str, path: Sequence[str] | None, target: object = None) -> ModuleSpec | None:
        stem = name.replace(".", "/")
        is_package = any(file.startswith(f"{stem}/") for file in self.files)
        entries = [file for file in self.files if _entry_module(file) == name]
        file = next((f for f in (f"{stem}/__init__.py", f"{stem}.py", *entries) if f in self.files), None)
        return ModuleSpec(name, self, origin=file, is_package=is_package) if file or is_package else None

    def exec_module(self, module: ModuleType) -> None:
        assert module.__spec__ is not None
        if file := module.__spec__.origin:
            module.__file__ = file
            exec(compile(self.files[file], file, "exec", dont_inherit=True), vars(module))
        self._modules[module.__name__] = module

    def _activate(self) -> None:
        _Bundle.active = self
        sys.meta_path.insert(0, self)
        tops = {file.removesuffix(".py").partition("/")[0] for file in self.files}
        tops = {top for top in tops & sys.modules.keys() if _may_hide(top)}
        hidden = [name for name in sys.modules if name.partition(".")[0] in tops] if tops else []
        self._hidden = {name: sys.modules.pop(name) for name in hidden}
        sys.modules.update(self._modules)
        for file, text in self.files.items():
            # The guest compiler reads source from here. An entry with no time is never checked against disk.
            linecache.cache[file] = (len(text), None, [f"{line}\n" for line in text.split("\n")], file)

    def withdraw(self) -> None:
        _Bundle.active = None
        sys.meta_path.remove(self)
        for name in self._modules:
            sys.modules.pop(name, None)
        sys.modules.update(self._hidden)
        for file in self.files:
            linecache.cache.pop(file, None)


def _may_hide(name: str) -> bool:
    module = sys.modules[name]
    inside = (Path(folder, "__init__.py") for folder in getattr(module, "__path__", ()))
    return is_own_module(name, getattr(module, "__file__", None) or next(inside, None))


def _entry_module(file: str) -> str:
    return _ENTRY_PREFIX + re.sub(r"\W", "_", file.removesuffix(".py"))


@cache
def _bundle(contents: frozenset[bytes]) -> _Bundle:
    return _Bundle(merged_files(*contents))
