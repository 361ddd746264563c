"""Run something interpreted and then translated, and compare. For a longer search, give two seeds:

python -m tests.simcore.translated FIRST LAST
"""

import math
import sys
from contextlib import contextmanager
from functools import cache
from types import SimpleNamespace

import numpy as np
import pytest

from simcore.kernel import driver
from simcore.kernel.translator import tiering
from tests.simcore.guest.fuzzing.compare import compare
from tests.simcore.native.oracle.comparison import SITUATIONS, assert_agrees
from tests.simcore.native.oracle.sequences import random_program


@contextmanager
def watched_translator():
    """With a cache of its own. What it yields counts interpreted instructions, and has each run's turns."""
    stored, seen = {}, SimpleNamespace(interpreted=0, turns=[], translations=0)
    collect, run = tiering._Tiering._collect_heat, driver.run

    def count(self):
        seen.interpreted += int(np.cumsum(self._state.flow).sum())
        collect(self)

    def note_turns(state, *rest):
        try:
            return run(state, *rest)
        finally:
            seen.turns.append((int(state.chip.turns_taken), int(state.chip.rewinds)))

    def keep(name, code):
        stored[name], seen.translations = code, seen.translations + 1

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(tiering, "code_cache", SimpleNamespace(fetch=stored.get, keep=keep))
        patch.setattr(tiering, "_family", cache(tiering._Family))
        patch.setattr(tiering._Tiering, "_collect_heat", count)
        patch.setattr(driver, "run", note_turns)
        seen.patch = patch
        yield seen


def both_ways(action):
    """The action's result, and the share of its instructions that were still interpreted the second time."""
    with watched_translator() as seen:
        seen.patch.setattr(tiering, "HOT", 1)
        seen.patch.setattr(tiering, "COST", math.inf)
        interpreted = action()
        count, turns, seen.interpreted, seen.turns = seen.interpreted, seen.turns, 0, []
        seen.patch.setattr(tiering, "COST", 0)
        translated = action()
    assert translated == interpreted
    assert seen.turns == turns[len(turns) - len(seen.turns) :]  # a set-up may not have run again
    return translated, seen.interpreted / max(count, 1)


if __name__ == "__main__":
    for seed in range(*map(int, sys.argv[1:])):
        program = random_program(seed, SITUATIONS[seed % len(SITUATIONS)])
        both_ways(lambda: compare(seed))  # noqa: B023
        both_ways(lambda: assert_agrees(program, [("B", False), ("lazy", False)]))  # noqa: B023
        print(seed, end=" ", flush=True)
