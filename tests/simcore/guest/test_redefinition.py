"""As in a notebook: something is defined anew between two runs, and the second must see it."""

import linecache

import pytest

from simcore import simulate
from simcore.preparation import prepare
from simcore.stm.managers.karma import Karma
from tests.support import define

NOTEBOOK = """
import dataclasses, types, numpy
from simcore import Workload
from workloads.dstm.counter import Counter

STEPS, TABLE, NUMBERS, FILL = 100, {"steps": [0]}, numpy.zeros(1, int), 0
settings, helpers = types.SimpleNamespace(steps=0), types.ModuleType("helpers")
helpers.steps = 0

def make(steps):
    def closed(): return steps
    return closed

closed = make(0)

def think(more=0):
    work(STEPS + more + closed() + TABLE["steps"][0] + NUMBERS[0] + settings.steps + helpers.steps + abs(0))

@dataclasses.dataclass
class Idle(Workload):
    hidden: int = dataclasses.field(default=0, compare=False)
    EXTRA = 0
    def setup(self, setup): self.filled = FILL
    def thread(self, tid): think(); work(self.EXTRA + self.filled + self.hidden + self.more() + 1)
    def more(self): return 0
    def check(self): pass

class Thinking(Counter):
    def thread(self, tid): think()

workload = Idle()
"""
EDITS = [
    "def think(): work(5000)",
    "STEPS = 5000",
    "FILL = 4900",
    "TABLE['steps'][0] = 4900",
    "NUMBERS[0] = 4900",
    "settings.steps = 4900",
    "helpers.steps = 4900",
    "closed = make(4900)",
    "closed.__closure__[0].cell_contents = 4900",
    "think.__defaults__ = (4900,)",
    "def other(more=0): work(5000)\nthink.__code__ = other.__code__",
    "@inline\ndef abs(number): return 4900",
    "Idle.EXTRA = 4900",
    "def more(self): return 4900\nIdle.more = more",
    "workload.hidden = 4900",
    "workload.EXTRA = 4900",
]


def run_cell(names, text):
    file = f"<cell {len(linecache.cache)}>"
    linecache.cache[file] = (len(text), None, text.splitlines(keepends=True), file)
    exec(compile(text, file, "exec"), names)


@pytest.mark.parametrize("edit", EDITS)
def test_the_next_run_sees_the_edit(edit):
    names = define(NOTEBOOK)
    before = simulate(names["workload"], threads=2).cycles
    run_cell(names, edit)
    assert simulate(names["workload"], threads=2).cycles - before == pytest.approx(4900, abs=10)


def test_a_program_that_was_kept_for_other_seeds_sees_the_edit_too():
    names = define(NOTEBOOK)

    def instructions(seed):
        return simulate(names["Thinking"](), Karma(), threads=2, seed=seed).instructions

    before = instructions(0)
    run_cell(names, "STEPS = 5000")
    assert instructions(1) - before == 2 * 4900


def test_a_set_up_is_reused_while_nothing_that_it_can_reach_changes():
    names = define(NOTEBOOK)
    first = prepare(names["Idle"](), 2, 0, 64)
    run_cell(names, "def unrelated(): pass")
    assert prepare(names["Idle"](), 2, 0, 64) is first


def test_a_check_that_is_the_first_to_use_a_struct_does_not_cost_a_second_set_up():
    names = define(NOTEBOOK)
    run_cell(names, "class Late(Struct): value: i32\nIdle.check = lambda self: cast(Late, 4096).value")
    first = prepare(names["Idle"](), 2, 0, 64)
    assert simulate(names["Idle"](), threads=2).status == "ok"
    assert prepare(names["Idle"](), 2, 0, 64) is first
