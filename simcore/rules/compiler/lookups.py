"""The Python names that compiled rules were made from, so that redefining one in a notebook is noticed."""

import inspect
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any


class Lookups:
    MISSING = object()

    def __init__(self) -> None:
        self._seen: dict[tuple[int, str], tuple[Callable[[], Any], Any]] = {}

    def attribute(self, owner: object, name: str) -> Any:
        look = partial(inspect.getattr_static, owner, name, self.MISSING)
        return self._noted(owner, name, look, module=getattr(owner, "__module__", ""))

    def name(self, names: Mapping[str, Any], name: str) -> Any:
        look = partial(names.get, name, self.MISSING)
        return self._noted(names, name, look, module=names.get("__name__", ""))

    def have_changed(self) -> bool:
        return any(look() is not found for look, found in self._seen.values())

    def _noted(self, owner: object, name: str, look: Callable[[], Any], module: object) -> Any:
        found = look()
        if not str(module).startswith("simcore."):
            self._seen[id(owner), name] = look, found
        return found
