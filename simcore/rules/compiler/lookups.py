"""The Python names that compiled rules were made from, so that redefining one in a notebook is noticed."""

import builtins
import inspect
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from types import FunctionType
from typing import Any


class Lookups:
    MISSING = object()

    def __init__(self) -> None:
        self._seen: dict[tuple[int, str], tuple[Callable[[], Any], Any]] = {}

    def attribute(self, owner: object, name: str) -> Any:
        look = partial(inspect.getattr_static, owner, name, self.MISSING)
        return self._noted(owner, name, look, module=getattr(owner, "__module__", ""))

    def name(self, function: FunctionType, name: str) -> Any:
        look = partial(_seen_from, function, name)
        return self._noted(function, name, look, module=function.__globals__.get("__name__"))

    def have_changed(self) -> bool:
        return any(look() is not found for look, found in self._seen.values())

    def _noted(self, owner: object, name: str, look: Callable[[], Any], module: object) -> Any:
        found = look()
        if not str(module).startswith("simcore."):
            self._seen[id(owner), name] = look, found
        return found


def _seen_from(function: FunctionType, name: str) -> Any:
    cells = dict(zip(function.__code__.co_freevars, function.__closure__ or (), strict=True))
    if name not in cells:
        return function.__globals__.get(name, getattr(builtins, name, Lookups.MISSING))
    with suppress(ValueError):  # not assigned yet
        return cells[name].cell_contents
    return Lookups.MISSING
