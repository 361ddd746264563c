"""Compiled code that Python calls. It is built in a process of its own, so no other ever loads Numba."""

import json
import os
import subprocess
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from functools import cached_property, partial
from pathlib import Path
from typing import Any

from simcore.errors import UserError
from simcore.machine import code_cache
from simcore.machine.by_reference import directory_of
from simcore.machine.host_code import Loaded
from simcore.machine.primitives import call_address

IS_PLAIN_PYTHON = os.environ.get("NUMBA_DISABLE_JIT", "0") not in ("", "0")
_ROOT = Path(__file__).parent.parent.parent


class Unit:
    """The first function takes a NamedTuple and integers, and returns an integer. Other code calls the rest.

    A field whose name is in `fixed` reads as that constant, so whatever it rules out is never compiled.
    """

    def __init__(
        self, name: str, functions: Sequence[Callable[..., Any]], fixed: Mapping[str, int] | None = None
    ) -> None:
        self.name, self._functions, self.fixed = name, functions, fixed or {}

    def is_missing(self) -> bool:
        return not (IS_PLAIN_PYTHON or "_loaded" in vars(self) or code_cache.fetch(self.name))

    def load(self) -> None:
        if not IS_PLAIN_PYTHON:
            self.address(self._functions[0])

    def bound_to(self, fields: Any) -> Callable[..., int]:
        """The first function, with its first argument given."""
        if IS_PLAIN_PYTHON:
            return partial(self._functions[0], fields)
        return _Bound(self.address(self._functions[0]), fields)

    def address(self, function: Callable[..., Any]) -> int:
        return self._loaded.address(function.__name__)

    def build(self) -> bytes:
        if code := code_cache.fetch(self.name):
            return code
        with self.building() as builder:
            code, complaint = builder.communicate()
        if builder.returncode:
            cause = complaint.decode(errors="replace").strip() or f"it ended with status {builder.returncode}"
            raise UserError(f"the kernel could not be compiled: {cause}")
        return code

    @contextmanager
    def building(self) -> Iterator["subprocess.Popen[bytes]"]:
        """A process that fills the cache and prints the code. It is ended on the way out."""
        functions = [(each.__module__, each.__name__) for each in self._functions]
        order, path = json.dumps([self.name, functions, self.fixed]), filter(None, [str(_ROOT), *sys.path])
        with subprocess.Popen(
            [sys.executable, "-P", "-m", "simcore.machine.compiler", order],
            env=os.environ | {"PYTHONPATH": os.pathsep.join(path)},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
        ) as builder:
            try:
                yield builder
            finally:
                builder.kill()

    @cached_property
    def _loaded(self) -> Loaded:
        return Loaded(self.build(), [function.__name__ for function in self._functions])


def load_all(units: Sequence[Unit]) -> None:
    """Those that have to be compiled are compiled side by side."""
    with ExitStack() as builders:
        for unit in [unit for unit in units if unit.is_missing()][1:]:
            builders.enter_context(unit.building())
        for unit in units:
            unit.load()


class _Bound:
    def __init__(self, function: int, fields: Any) -> None:
        self._function, self._fields, self._directory = function, fields, directory_of(fields)

    def __call__(self, *integers: int) -> int:
        return call_address(self._function, self._directory.ctypes.data, *integers)
