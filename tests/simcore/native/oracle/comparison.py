"""Runs a generated program on the engine, and compares what it prints with what Unicorn does."""

import re
from itertools import product

from simcore import InputFile, simulate
from simcore.native import NativeProgram
from tests.simcore.native.oracle.program import Situation
from tests.support import POLICIES

FLAGS = "clear", "inexact", "unread"
SITUATIONS = [Situation(*each) for each in product(FLAGS, ("timed", "before", "after"), (False, True))]
SETTINGS = list(product(("B", "lazy"), (False, True)))  # the policy, and whether the run is checked


def assert_agrees(program, settings=(("B", False),)):
    expected, workload = program.expected(), NativeProgram(InputFile("generated", program.binary()))
    assert len(expected) == program.result_bytes
    for policy, check in settings:
        context = f"{program.situation}, {policy}, check={check}"
        result = simulate(workload, POLICIES[policy], threads=1, check=check)
        assert result.status == "ok", f"{context}: {result.message}"
        assert re.fullmatch("[0-9a-f]*", result.output), f"{context}: it printed {result.output[:80]!r}"
        actual = bytes.fromhex(result.output)
        if actual != expected:
            raise AssertionError(f"{context}: {_difference(program, actual, expected)}")


def _difference(program, actual, expected):
    words = [
        offset
        for offset in range(0, len(expected), 4)
        if actual[offset : offset + 4] != expected[offset : offset + 4]
    ]
    offset = words[0]
    ours, theirs = (data[offset : offset + 4][::-1].hex() for data in (actual, expected))
    return f"{len(words)} words differ; {ours} should be {theirs} in {program.describe(offset)}"
