"""Rules from source text."""

import itertools
import linecache
import textwrap

_IMPORTS = """
import enum, functools, math
from dataclasses import dataclass
from typing import Literal
from simcore.rules import *
"""
_cell_numbers = itertools.count()


def defined(source, names=None):
    """Execute the source as a notebook does a cell, and return the notebook's names."""
    file, names = f"<cell {next(_cell_numbers)}>", {} if names is None else names
    source = textwrap.dedent(source)
    linecache.cache[file] = (len(source), None, source.splitlines(keepends=True), file)
    exec(_IMPORTS, names)
    exec(compile(source, file, "exec"), names)
    return names


def indented(text):
    return textwrap.indent(textwrap.dedent(text).strip("\n"), "    ")


def class_source(body, before=""):
    return f"{textwrap.dedent(before)}\n@dataclass(frozen=True)\nclass Mine(Rules):\n{indented(body)}\n"


def rule(body, before="", **parameters):
    return defined(class_source(body, before))["Mine"](**parameters)


def marked_line(source):
    """The number of the line that ends in `# here`."""
    (number,) = (n for n, line in enumerate(source.splitlines(), 1) if line.endswith("# here"))
    return number
