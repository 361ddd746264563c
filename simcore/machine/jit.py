"""How the kernel is compiled and cached."""

import pickle
from collections.abc import Callable
from typing import Any, TypeVar

import numba
from numba.core.caching import FunctionCache

from simcore.machine import kernel_cache

F = TypeVar("F", bound=Callable[..., Any])

KERNEL_CACHE = kernel_cache.writable_folder()

# Together these make a call that passes the whole state free. The kernel cannot allocate or raise.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def compiled(function: F) -> F:
    """A part of the kernel, inlined wherever it is called."""
    return numba.njit(function, forceinline=True, no_cpython_wrapper=True, **_OPTIONS)


def compiled_apart(function: F) -> F:
    """A large part that stays a function, with the host's registers to itself."""
    return numba.njit(function, forceinline=False, no_cpython_wrapper=True, **_OPTIONS)


def entry_point(function: F) -> F:
    """A function that Python calls, kept on disk once compiled."""
    # Numba sees edits only to the function's own file, so the folder's name covers all the others.
    users_choice, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(KERNEL_CACHE)
    try:
        dispatcher = numba.njit(function, nogil=True, **_OPTIONS)
        if not numba.config.DISABLE_JIT:
            dispatcher._cache = _QuickCache(function)
        return dispatcher
    finally:
        numba.config.CACHE_DIR = users_choice


class _QuickCache(FunctionCache):
    """Numba's own first loads every function that it can compile, and SciPy, which takes most of a second."""

    def load_overload(self, signature: Any, target_context: Any) -> Any:
        with self._guard_against_spurious_io_errors():
            return self._load_overload(signature, target_context)


def load_compiled(function: Any, *idle_arguments: Any) -> None:
    """Compile or fetch an entry point, by a call that does nothing."""
    if numba.config.DISABLE_JIT or function.signatures:
        return
    with kernel_cache.one_at_a_time(KERNEL_CACHE):
        try:
            function(*idle_arguments)
        except (EOFError, pickle.UnpicklingError):  # a cache file that was cut short
            for damaged in KERNEL_CACHE.rglob("*.nb[ci]"):
                damaged.unlink(missing_ok=True)
            function(*idle_arguments)
