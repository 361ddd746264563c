"""Find a class's members, and where a declared class would give other ones than the real class."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

from simcore.guest.isa import SourceLine
from simcore.guest.pointers import Array, Pointer, Struct, layout_of

MISSING: Any = object()

_ARITHMETIC = "add sub mul truediv floordiv mod pow matmul and or xor lshift rshift".split()
_OTHERS = (
    "bool len eq ne lt le gt ge hash contains getitem class_getitem missing iter next call "
    "getattr getattribute get neg pos invert abs int float index floor ceil"
).split()
# Those through which an expression can run a class's own code.
SPECIAL_METHODS = frozenset(
    f"__{name}__" for name in (*_OTHERS, *(side + each for each in _ARITHMETIC for side in ("", "r", "i")))
)
_LANGUAGE_CLASSES = (object, tuple, Pointer, Struct, Array)


def member_of(owner: type, name: str) -> Any:
    """What an instance finds in its class, before any descriptor is applied."""
    for base in owner.__mro__:
        if name in base.__dict__:
            return base.__dict__[name]
    return MISSING


def override_of(owner: type, name: str) -> Any:
    """The same, but MISSING where the meaning is the one that the compiler has built in."""
    for base in owner.__mro__:
        if name in base.__dict__:
            return MISSING if base in _LANGUAGE_CLASSES else base.__dict__[name]
    return MISSING


def field_index(named: type, name: str) -> int | None:
    """The place of a NamedTuple's field, unless a subclass hides it."""
    for base in named.__mro__:
        if name in base.__dict__:
            fields = base.__dict__.get("_fields", ())
            return fields.index(name) if name in fields else None
    return None


def overrides(real: type, declared: type) -> bool:
    """Whether a value would behave otherwise if it were taken for the declared class."""
    names = {name for base in real.__mro__ if base not in declared.__mro__ for name in vars(base)}
    used = (
        name for name in names if name in SPECIAL_METHODS or not name.startswith(("__", "_layout", "_align"))
    )
    return any(_differs(real, declared, name) for name in used)


def first_misread(
    conversions: Iterable[tuple[type, type]], lookups: dict[tuple[type, str], SourceLine]
) -> tuple[SourceLine, str] | None:
    """A member that is chosen by a declared class, though a class that has its own was converted to that."""
    sources = defaultdict(list)
    for real, declared in conversions:
        sources[declared].append(real)
    for (declared, name), line in lookups.items():
        reals = list(sources.get(declared, ()))
        for real in reals:
            if _differs(real, declared, name):
                return line, (
                    f"this {declared.__name__} may be a {real.__name__}, whose {name} differs, and a member "
                    f"is chosen at compile time; keep the two types apart, or convert explicitly"
                )
            reals += [each for each in sources.get(real, ()) if each not in reals]
    return None


def _differs(real: type, declared: type, name: str) -> bool:
    own, assumed = _meaning(real, name), _meaning(declared, name)
    if own is MISSING or assumed is MISSING:
        return own is not assumed and name.startswith("__")
    return own is not assumed and (type(own) not in (int, float, str, tuple) or own != assumed)


def _meaning(owner: type, name: str) -> Any:
    if name == "__class__":
        return owner
    if issubclass(owner, Struct) and name in layout_of(owner).fields:
        return "field", layout_of(owner).fields[name]
    if (index := field_index(owner, name)) is not None:
        return "field", index
    member = override_of(owner, name)
    return (member, owner) if isinstance(member, classmethod) else member
