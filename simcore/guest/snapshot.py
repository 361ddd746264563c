"""Tell whether a program's parameters, code and globals are as they were, so that its work can be reused."""

import array
import io
import operator
import pickle
from collections.abc import Iterable
from types import FunctionType, ModuleType
from typing import Any, NamedTuple

import numpy as np

from simcore.guest.memory import Memory
from simcore.guest.pointers import Pointer
from simcore.guest.reach import Reach, attributes_of, is_installed, is_library, parts_of

_ABSENT = object()


class Snapshot(NamedTuple):
    """All that an object holds. Data are compared by value, and code by identity."""

    data: bytes
    code: tuple[object, ...]

    @classmethod
    def of(cls, thing: object) -> "Snapshot | None":
        """None if the object cannot be compared."""
        file = io.BytesIO()
        pickler = _Pickler(file)
        try:
            pickler.dump(thing)
        except Exception:  # an object's own __reduce__ can raise anything
            return None
        return cls(file.getvalue(), tuple(pickler.code))


class _Pickler(pickle.Pickler):
    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file)
        self.code: list[object] = []

    def reducer_override(self, thing: Any) -> Any:
        if isinstance(thing, Memory):
            return str, ("memory",)
        if isinstance(thing, Pointer):
            self.code.append(type(thing))
            return str, (thing._address,)
        is_code = isinstance(thing, type | FunctionType | ModuleType) or "__wrapped__" in attributes_of(thing)
        if is_code and thing is not str:
            self.code.append(thing)
            return str, ("code",)
        return NotImplemented


class Definitions:
    """The functions, classes, globals and closures that some code can reach, as they are now."""

    def __init__(self, code: Iterable[object]) -> None:
        reach = Reach(code, whole=True)
        things = [
            each for each in reach.things.values() if not isinstance(each, ModuleType | Pointer | Memory)
        ]
        self._globals = [(namespace, tuple(names)) for namespace, names in reach.named_globals()]
        classes = [
            each for each in things if isinstance(each, type) and not (is_library(each) or is_installed(each))
        ]
        self._classes = [(vars(each), _made_on_first_use(each)) for each in classes]
        self._objects = [each for each in things if not isinstance(each, type | tuple)]
        self._objects += [attributes_of(each) for each in self._objects if type(each).__dictoffset__]
        self._buffers = [each for each in things if isinstance(each, np.ndarray | bytearray | array.array)]
        self._held, self._hashes = self._holdings(), self._buffer_hashes()

    def have_changed(self) -> bool:
        held = self._holdings()
        same = len(held) == len(self._held) and all(map(operator.is_, held, self._held))
        return not same or self._buffer_hashes() != self._hashes

    def _holdings(self) -> list[object]:
        held = [namespace.get(name, _ABSENT) for namespace, names in self._globals for name in names]
        for members, ignored in self._classes:
            held += [value for name, value in members.items() if name not in ignored]
        for each in self._objects:
            held += parts_of(each)
            held.append(_ABSENT)  # or an item could move from one list to the next
        return held

    def _buffer_hashes(self) -> list[int]:
        return [
            hash(bytes(each) if isinstance(each, bytearray) else each.tobytes()) for each in self._buffers
        ]


def _made_on_first_use(owner: type) -> set[str]:
    """Members whose appearing is no redefinition, such as a pointer's accessors."""
    names = {"__annotations__", "__slotnames__"}
    if issubclass(owner, Pointer):
        names |= {"_layout", "_stride", "_load", "_store"}
        names.update(*(vars(base).get("__annotations__", ()) for base in owner.__mro__))
    return names
