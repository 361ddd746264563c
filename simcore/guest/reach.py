"""Find the Python objects that code can get at, without running it."""

import dis
import gc
import os
import re
import sys
import weakref
from collections.abc import Iterable, Iterator, Mapping
from types import CodeType, FunctionType, ModuleType
from typing import Any

from simcore.guest.memory import Memory
from simcore.guest.pointers import Pointer

_PACKAGES = {"numpy", "scipy", "numba", "pandas", "pyarrow", "simcore"}
_STANDARD_LIBRARY = os.path.dirname(os.__file__)
_INSTALLED = re.compile(r"/(site|dist)-packages/")
_IMMUTABLE_TYPE = 1 << 8  # a flag of the classes that are written in C
_ATOMS = {int, float, bool, str, bytes, type(None), CodeType}
_REFLECTIVE = {"getattr", "vars", "__dict__", "__getattribute__"}


class Reach:
    """What the roots hold, and the globals and attributes that the functions among them name.

    It does not look into libraries, guest memory or pointers, beyond noting that they are reached.
    """

    def __init__(self, roots: Iterable[object], names: Iterable[str] = (), *, whole: bool = False) -> None:
        """`names` count as mentioned. With `whole`, every attribute of a class or an instance does."""
        self.things: dict[int, Any] = {}
        self._names = set(names)
        self._modules: dict[int, dict[str, Any]] = {}  # their namespaces
        self._globals: dict[int, tuple[dict[str, Any], set[str]]] = {}
        self._classes: list[Mapping[str, Any]] = []
        self._instances: list[Mapping[str, Any]] = []
        self._whole = self._is_reflective = whole
        pending = list(roots)
        while pending:
            for thing in pending:
                if type(thing) not in _ATOMS and id(thing) not in self.things:
                    self.things[id(thing)] = thing
                    pending += self._enter(thing)
            pending = [
                thing for thing in self._named() if type(thing) not in _ATOMS and id(thing) not in self.things
            ]

    def named_globals(self) -> Iterator[tuple[dict[str, Any], set[str]]]:
        """Modules' namespaces, each with the names that may be looked up in it."""
        yield from self._globals.values()
        yield from ((namespace, self._names) for namespace in self._modules.values())

    def _named(self) -> Iterator[object]:
        for namespace, names in self.named_globals():
            yield from map(namespace.get, namespace.keys() & names)
        for namespaces, take_all in ((self._classes, self._whole), (self._instances, self._is_reflective)):
            for each in namespaces:
                yield from each.values() if take_all else map(each.get, each.keys() & self._names)

    def _enter(self, thing: Any) -> list[object]:
        if isinstance(thing, weakref.ProxyTypes):
            return [thing.__repr__.__self__]
        if isinstance(thing, Pointer | Memory):
            return [type(thing)]
        if self._whole and is_installed(thing):  # one can lead to every module that is loaded
            return [getattr(thing, "__closure__", None)] if isinstance(thing, FunctionType) else []
        if isinstance(thing, ModuleType):
            if not is_library(thing):
                self._modules[id(thing)] = vars(thing)
            return []
        if isinstance(thing, FunctionType):
            return self._enter_function(thing)
        if isinstance(thing, type):
            if not (self._whole and is_library(thing)):
                self._classes.append(vars(thing))
            return [type(thing), *thing.__bases__]
        if type(thing).__module__ == "operator":  # such as attrgetter("head.count")
            self._names.update(re.findall(r"\w+", repr(thing)))
        self._instances.append(attributes := attributes_of(thing))
        named = {id(attributes), *map(id, attributes.values())} if attributes else ()
        return [type(thing), *(part for part in parts_of(thing) if id(part) not in named)]

    def _enter_function(self, function: FunctionType) -> list[object]:
        names = {name for code in nested_code(function.__code__) for name in code.co_names}
        self._names |= names
        if is_library(function):
            return [function.__closure__]
        if not names.isdisjoint(_REFLECTIVE):
            self._is_reflective = True
            self._names.update(each for each in function.__code__.co_consts if isinstance(each, str))
        self._globals.setdefault(id(function.__globals__), (function.__globals__, set()))[1].update(names)
        imported = map(sys.modules.get, names) if has_instruction(function, "IMPORT_NAME") else ()
        return [*parts_of(function), *imported]


def parts_of(thing: Any) -> list[object]:
    """What an object other than a class or a module holds directly."""
    if isinstance(thing, FunctionType):
        return [thing.__code__, thing.__defaults__, thing.__kwdefaults__, thing.__closure__, vars(thing)]
    if type(thing) is dict:
        return [*thing, *thing.values()]
    if "__wrapped__" in attributes_of(thing):  # what it has cached is its own affair
        return []
    return gc.get_referents(thing)


def attributes_of(thing: object) -> dict[str, Any]:
    try:
        return object.__getattribute__(thing, "__dict__")  # whatever hooks its class has
    except AttributeError:
        return {}


def is_library(thing: FunctionType | type | ModuleType) -> bool:
    """Whether this is code that users neither write nor edit. DSTM and its managers are like users' code."""
    if isinstance(thing, FunctionType):
        if thing.__code__.co_qualname.startswith("__create_fn__"):  # written by `dataclass`
            return True
        return _is_library_module(thing.__globals__)
    if isinstance(thing, ModuleType):
        return _is_library_module(vars(thing))
    # A class that `exec` or a factory makes can claim a library's module.
    module = attributes_of(sys.modules.get(thing.__module__))
    is_listed = module.get(thing.__name__) is thing
    return bool(thing.__flags__ & _IMMUTABLE_TYPE) or (is_listed and _is_library_module(module))


def is_installed(thing: object) -> bool:
    """Whether this is a module, a function or a class of someone else's package."""
    if not isinstance(thing, FunctionType | type | ModuleType):
        return False
    module = thing if isinstance(thing, ModuleType) else sys.modules.get(thing.__module__)
    namespace = thing.__globals__ if isinstance(thing, FunctionType) else attributes_of(module)
    is_ours = str(namespace.get("__name__")).startswith(("simcore.", "workloads."))
    return not is_ours and bool(_INSTALLED.search(namespace.get("__file__") or ""))


def _is_library_module(namespace: dict[str, Any]) -> bool:
    name = str(namespace.get("__name__"))
    package = name.partition(".")[0]
    if package in sys.stdlib_module_names:  # unless it is a user's own queue.py
        return (namespace.get("__file__") or _STANDARD_LIBRARY).startswith(_STANDARD_LIBRARY)
    return package in _PACKAGES and not name.startswith("simcore.stm")


def nested_code(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from nested_code(constant)


def has_instruction(function: FunctionType, *names: str) -> bool:
    opcodes = b"".join(code.co_code[::2] for code in nested_code(function.__code__))
    return any(dis.opmap[name] in opcodes for name in names if name in dis.opmap)
