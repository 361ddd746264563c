"""Marks the kernel's functions. They stay plain Python here; `compiler` gives them to Numba."""

from collections.abc import Callable
from typing import Any, TypeVar

F = TypeVar("F", bound=Callable[..., Any])

IS_INLINED: dict[Callable[..., Any], bool] = {}


def compiled(function: F) -> F:
    """A part of the kernel, inlined wherever it is called. It can neither allocate nor raise."""
    IS_INLINED[function] = True
    return function


def compiled_apart(function: F) -> F:
    """A large or rare part that stays a function, with the host's registers to itself."""
    IS_INLINED[function] = False
    return function
