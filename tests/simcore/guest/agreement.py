"""Hold a program's `main` to CPython's result, or to a refusal."""

import textwrap

import pytest

from simcore import CompileError, run_untimed
from simcore.guest import Memory
from tests.support import define

IMPORTS = "import enum, functools, operator, collections, dataclasses; from typing import NamedTuple\n"


def _run(source, call, arguments):
    memory = Memory()
    with memory.activate():
        return call(define(source, memory=memory)["main"], *arguments)


def _text(parts):
    return IMPORTS + "\n".join(map(textwrap.dedent, parts))


def agreed(*parts, arguments=()):
    """The result, which is the same both ways. The source can name `memory`, which is fresh each time."""
    compiled = _run(_text(parts), run_untimed, arguments)
    assert compiled == _run(_text(parts), lambda main, *given: main(*given), arguments)
    return compiled


def assert_refused(*parts, naming, arguments=()):
    """The refusal must point at the line that ends with `# here`."""
    source = _text(parts)
    (line,) = (number for number, each in enumerate(source.splitlines(), 1) if each.endswith("# here"))
    with pytest.raises(CompileError, match=rf"^<guest \d+>:{line}: .*{naming}"):
        _run(source, run_untimed, arguments)
