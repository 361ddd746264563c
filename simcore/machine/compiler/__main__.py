"""Put a unit's object file in the cache, and write it to standard output."""

import gc
import json
import os
import sys
from importlib import import_module
from typing import Any

from simcore.machine import code_cache


def compile_unit(names: list[list[str]], fixed: dict[str, int]) -> bytes:
    modules: Any = sys.modules
    modules["scipy"] = None  # Numba would import it, for linear algebra
    from simcore.machine.compiler.linking import object_file

    return object_file([getattr(import_module(module), name) for module, name in names], fixed)


def main() -> None:
    gc.disable()  # the process is short-lived, and Numba makes millions of objects
    name, functions, fixed = json.loads(sys.argv[1])
    with os.fdopen(os.dup(sys.stdout.fileno()), "wb") as output:
        os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # Numba's debugging options print
        output.write(code_cache.fetch_or_make(name, lambda: compile_unit(functions, fixed)))
    gc.freeze()  # or else Python would go through them all as it exits


main()
