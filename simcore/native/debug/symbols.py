"""Find the function or the variables at an address in the symbol table."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from itertools import pairwise

from simcore.native.elf import Symbol

_MANGLED_START = re.compile(r"_ZZ?(N[rVKRO]*)?(St)?")
_MANGLED_PART = re.compile(r"L?(\d{1,3})")


class Symbols:
    def __init__(self, symbols: Iterable[Symbol]) -> None:
        # Of several names for one address, the last wins: the public one, with the fewest underscores.
        ranked = sorted(
            symbols,
            key=lambda each: (
                not each.is_local,
                len(each.name.lstrip("_")) - len(each.name),
                -len(each.name),
            ),
        )
        functions = sorted({each.address: each for each in ranked if each.is_function}.values())
        # A function in assembly may have no size, and then it reaches to the next.
        self._functions = [
            each._replace(size=each.size or following.address - each.address)
            for each, following in pairwise(functions + functions[-1:])
        ]
        self._variables = sorted({each.address: each for each in ranked if not each.is_function}.values())

    def function_at(self, address: int) -> Symbol | None:
        index = bisect_right(self._functions, address, key=lambda each: each.address)
        if not index:
            return None
        function = self._functions[index - 1]
        return function if address < function.address + function.size else None

    def function_named(self, name: str) -> Symbol | None:
        return next((each for each in self._functions if each.name == name), None)

    def variables_in(self, start: int, end: int) -> list[Symbol]:
        first, last = (
            bisect_left(self._variables, edge, key=lambda each: each.address) for edge in (start, end)
        )
        return [
            each for each in self._variables[max(first - 1, 0) : last] if each.address + each.size > start
        ]


def plain_name(symbol: Symbol) -> str:
    """The name without the types that C++ packs into it, or as it is if it has no simple reading."""
    start = _MANGLED_START.match(symbol.name)
    if not start or symbol.name.startswith("_ZZ"):
        return symbol.name
    parts, position = [], start.end()
    while length := _MANGLED_PART.match(symbol.name, position):
        position = length.end() + int(length[1])
        parts.append(symbol.name[length.end() : position])
        if not start[1]:
            break
    if not parts or (start[1] and not symbol.name.startswith(("E", "B"), position)):
        return symbol.name
    shown = (each for each in parts if each not in ("__1", "_GLOBAL__N_1"))
    return "::".join(["std", *shown] if start[2] else shown)
