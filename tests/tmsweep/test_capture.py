"""Classes from cells, scripts and modules: any edit makes new runs, and nothing else does."""

import importlib
import subprocess
import sys
from dataclasses import dataclass

import pytest

import tmsweep
from tests.sweep.support import write

IMPORTS = "from dataclasses import dataclass\nfrom tmsweep import *\nimport numpy as np"
CONSTANT = "THINK = 10"
STRUCT = "class Cell(Struct, align=64):\n    value: i32\n    next: 'Cell'"
HELPER = "@inline\ndef bump(cell: Cell):\n    cell.value += 1\n    work(THINK)"
WORKLOAD = """\
@dataclass
class Mine(Workload):
    ops: int = 4
    default_threads = 2

    def setup(self, setup):
        self.cell, self.total = setup.memory.new(Cell), setup.threads * self.ops

    def thread(self, tid: int):
        for _ in range(self.ops):
            with transaction("add"):
                bump(self.cell)

    def check(self):
        expect(self.cell.value == self.total, "lost an update")
"""
CELLS = [IMPORTS, CONSTANT, STRUCT, HELPER, WORKLOAD]


def row(workload, policy="B", **settings):
    (only,) = tmsweep.run(workload, policy, executor="inline", out="out", **settings).table.to_pylist()
    assert only["status"] == "ok", only["message"]
    return only


@pytest.fixture
def names(cell):
    return [*map(cell, CELLS)][-1]


@pytest.mark.parametrize(
    "edits",
    [
        ["THINK = 500"],
        [HELPER.replace("THINK", "3 * THINK")],
        [STRUCT.replace("value: i32", "pad: Array[i64] = field(length=9)\n    value: i64"), HELPER],
        [WORKLOAD.replace("range(self.ops):", "range(self.ops):\n            work(70)")],
    ],
    ids=["constant", "helper", "struct", "class"],
)
def test_an_edit_in_any_cell_makes_a_new_run_and_undoing_it_finds_the_old_one(cell, names, edits):
    first = row(names["Mine"]())
    for edit in edits:
        cell(edit)
    live = tmsweep.simulate(names["Mine"]())
    second = row(names["Mine"]())
    assert second["run_id"] != first["run_id"] and second["cycles"] == live.cycles
    for text in CELLS:
        cell(text)
    assert row(names["Mine"]()) == first


def test_comments_other_cells_and_use_change_no_identity(cell, names):
    first = row(names["Mine"]())
    tmsweep.simulate(names["Mine"]())
    cell(f"unrelated = object()\n# a remark\n{WORKLOAD}\nprint(unrelated)")
    assert row(names["Mine"]()) == first


def test_an_object_of_the_class_before_an_edit_keeps_its_own_code(cell, names):
    old = names["Mine"]()
    cell(WORKLOAD.replace("bump(self.cell)", "bump(self.cell); work(900)"))
    runs = tmsweep.run([old, names["Mine"]()], executor="inline").table
    assert runs["workload"].to_pylist() == ["mine_1", "mine_2"]
    assert runs["cycles"].to_pylist() == [tmsweep.simulate(each).cycles for each in (old, names["Mine"]())]


RICH = """\
from __future__ import annotations
import collections, enum, functools, os.path, typing
import tmsweep as tm
class Speed(enum.IntEnum):
    SLOW = 7
Pair = collections.namedtuple("Pair", "a b")
@dataclass(frozen=True)
class Shape:
    size: int = 3
    class Inner:
        depth = 2
class Base(Workload):
    @staticmethod
    def one(): return 1
    @property
    def two(self): return 2
def doubled(function):
    def wrapper(*arguments): return 2 * function(*arguments)
    return wrapper
@doubled
def six(): return 3
@functools.cache
def fib(n): return n if n < 2 else fib(n - 1) + fib(n - 2)
def adder(n):
    def add(x): return x + n
    return add
add1, add2 = adder(1), adder(2); half = lambda x: x // 2; third = lambda x: x // 3
DATA = {"w": np.arange(5), "s": {"x", "y"}, "p": Pair(1, Shape(4)), "e": Speed.SLOW, "i": float("inf")}
Cells = Array[Inline[Cell]]
if True:
    @dataclass
    class Rich(Base):
        mode: typing.Literal["a", "b"] = "a"
        default_threads = 1
        def setup(self, setup):
            self.cells = setup.memory.array(Inline[Cell], 2)
            self.n = int(DATA["w"].sum()) + len(DATA["s"]) + DATA["p"].b.size + DATA["e"] + six() + fib(6)
            self.n += add1(0) * add2(3) + half(8) + third(9) + self.one() + self.two + Shape.Inner.depth
            self.n += len(os.path.basename("a/bc")) + int(np.linalg.norm([3, 4])) + (DATA["i"] > 0)
        def thread(self, tid):
            cells: Cells = self.cells
            for _ in range(self.n):
                with tm.transaction("t"):
                    bump(cells[1])
        def check(self): pass
"""


def test_a_class_can_use_all_kinds_of_values_and_definitions(cell, names):
    cell(RICH)
    first = row(names["Rich"]())
    assert first["commits"] == 10 + 2 + 4 + 7 + 6 + 8 + 5 + 4 + 3 + 1 + 2 + 2 + 2 + 5 + 1
    assert row(names["Rich"]()) == first
    cell("DATA['w'][0] = 3")
    assert row(names["Rich"]())["commits"] == first["commits"] + 3


def test_rules_and_managers_come_from_cells_too(cell, names):
    cell("LIMIT = 2")
    cell(
        "@dataclass(frozen=True)\nclass Brief(Rules):\n    seen = per_core(int)\n"
        "    def resolve(self, me, holder, conflict):\n        self.seen[me] += 1\n"
        "        return Verdict.ABORT_SELF if conflict.nacks > LIMIT else Verdict.PASS"
    )
    first = row(names["Mine"](), names["Brief"]())
    assert first["cycles"] == tmsweep.simulate(names["Mine"](), names["Brief"]()).cycles
    cell("LIMIT = 0")
    assert row(names["Mine"](), names["Brief"]())["run_id"] != first["run_id"]
    cell("from simcore.stm.managers.polite import Polite\n@dataclass(frozen=True)\nclass Kind(Polite): pass")
    small = {"threads": 2, "overrides": {"workload.counter.duration": 20_000}}
    assert row("counter", names["Kind"], **small)["commits"] == row("counter", "polite", **small)["commits"]


def test_a_class_can_be_made_by_a_function():
    def make(rounds, size):
        class Box(tmsweep.Struct):
            value: tmsweep.i32

        @dataclass
        class Local(tmsweep.Workload):
            default_threads = size

            def setup(self, setup):
                self.box = setup.memory.new(Box)

            def thread(self, tid):
                for _ in range(rounds):
                    with tmsweep.transaction("t"):
                        self.box.value += 1

            def check(self):
                pass

        return Local()

    assert [row(make(*sizes))["commits"] for sizes in [(3, 2), (4, 2), (4, 3)]] == [6, 8, 12]


@pytest.mark.parametrize(
    ("edit", "problem"),
    [
        ("Mine.default_threads = 3", r"Mine\.default_threads is no longer what its source gives"),
        ("import threading; THINK = threading.Lock()", "THINK, a lock, cannot be sent to a worker"),
        ("exec('def bump(cell): pass')", "the source of bump cannot be found"),
    ],
)
def test_what_cannot_be_rebuilt_is_refused_before_any_run(cell, names, folder, edit, problem):
    cell(edit)
    with pytest.raises(tmsweep.SettingError, match=f"workload.mine: {problem}"):
        row(names["Mine"]())
    assert not (folder / "out").exists()


def test_a_mistake_is_named_by_its_definition_and_its_line_in_the_cell(cell, names):
    cell("# one\n\ndef bump(cell):\n    import os")
    runs = tmsweep.run(names["Mine"], executor="inline")
    assert "<bump>:4" in runs.failures["message"][0].as_py()
    assert "<bump>:4" in repr(runs) and "&lt;bump&gt;:4" in runs._repr_html_()


def test_a_stored_run_of_a_cell_can_be_repeated_without_the_notebook(names, command):
    assert "Identical" in command("out=out", f"repeat={row(names['Mine']())['run_id']}")


def write_modules(think=10):
    write("helpers.py", "\n".join([IMPORTS, f"THINK = {think}", STRUCT, HELPER]))
    write("mine.py", "\n".join([IMPORTS, "from helpers import Cell, bump", WORKLOAD]))


def test_a_class_in_a_module_gives_the_command_lines_runs(importable, command):
    write_modules()
    mine, helpers = map(importlib.import_module, ("mine", "helpers"))
    first = row(mine.Mine(ops=5))
    assert (sys.modules["mine"], sys.modules["helpers"]) == (mine, helpers)
    typed = command("+workload.mine={program:mine.py:Mine,ops:5}", "out=out")
    assert "1 already done, 0 to do" in typed
    write_modules(think=500)
    with pytest.raises(tmsweep.SettingError, match=r"THINK is no longer .* reload its module"):
        row(mine.Mine(ops=5))
    importlib.reload(helpers)
    assert row(importlib.reload(mine).Mine(ops=5))["cycles"] > first["cycles"]


def test_a_modules_constant_that_is_changed_in_the_process_counts(importable, capsys):
    write("whole.py", "\n".join(CELLS))
    whole = importlib.import_module("whole")
    first = row(whole.Mine())
    whole.THINK = 500
    assert row(whole.Mine())["cycles"] == tmsweep.simulate(whole.Mine()).cycles > first["cycles"]
    assert "THINK is not what whole.py now says" in capsys.readouterr().err


def test_a_cell_can_use_a_package_of_the_users_own(importable, cell):
    write("mylib/__init__.py", "")
    write("mylib/parts.py", "\n".join(CELLS[:-1]))
    cell(f"{IMPORTS}\nimport mylib.parts\nfrom mylib.parts import Cell")
    names = cell(WORKLOAD.replace("bump(", "mylib.parts.bump("))
    first = row(names["Mine"]())
    write("mylib/parts.py", "\n".join(CELLS[:-1]).replace("= 10", "= 500"))
    cell("import importlib; Cell = importlib.reload(mylib.parts).Cell")
    assert row(names["Mine"]())["cycles"] > first["cycles"]


def test_a_script_needs_no_guard_may_be_named_sweep_and_shares_a_notebooks_runs(names):
    first = row(names["Mine"]())
    call = "print(run(Mine(), out='out').table['run_id'][0])"
    write("sweep.py", "\n".join([*CELLS, call]))
    done = subprocess.run([sys.executable, "sweep.py"], capture_output=True, text=True, timeout=180)
    assert done.stdout.split() == [first["run_id"]], done.stderr
    assert "1 already done" in done.stderr
