"""Compile a test's program once."""

import os
import tempfile
from functools import cache
from pathlib import Path
from unittest import mock

from simcore import InputFile, cache_directory
from simcore.native.toolchain import build

# Read before any test moves HOME, or that test would build the C library again.
SHARED_CACHE = {"TMSWEEP_CACHE": str(cache_directory())}


@cache
def compiled(source, *flags, language="c"):
    """The source is named program.c, program.cpp for "c++", or program.S for "assembly"."""
    name = "program" + {"c": ".c", "c++": ".cpp", "assembly": ".S"}[language]
    with tempfile.TemporaryDirectory() as folder, mock.patch.dict(os.environ, SHARED_CACHE):
        Path(folder, name).write_text(source)
        return InputFile("program", build([Path(name)], flags, folder=Path(folder)))
