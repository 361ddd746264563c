import inspect
import json
import queue
import sys

import pytest

from simcore import UserError
from sweep.program.code import code_of_file, code_of_module
from sweep.program.importer import import_class
from tests.sweep.support import plan_of, rows, write


@pytest.fixture
def bank(folder):
    write("own/lib/sizes.py", "from .base import ONE\nSIZE = ONE\n")
    write("own/lib/base.py", "ONE = 1\n")
    write("own/unrelated.py", "")
    write("own/json.py", "raise SystemExit")
    return write(
        "own/bank.py",
        "import json\nfrom lib import sizes\nclass Bank:\n    def size():\n        return sizes.SIZE\n",
    )


def test_a_bundle_holds_what_the_file_imports_and_nothing_else(bank):
    assert set(json.loads(code_of_file(bank).bundle)["files"]) == {"bank.py", "lib/sizes.py", "lib/base.py"}


def test_a_shipped_workloads_hash_leaves_out_the_other_workloads():
    covered = code_of_module("workloads.gems.deque").installed
    assert "workloads.gems.deque" in covered
    assert "workloads.gems.btree" not in covered


def test_a_users_hash_covers_the_shipped_modules_that_it_imports(folder):
    code = code_of_file(write("bank.py", "from workloads.gems import deque"))
    assert code.installed == code_of_module("workloads.gems.deque").installed
    assert json.loads(code.bundle)["installed"] == code.installed


def test_two_versions_of_a_bundle_run_and_show_their_source_without_their_files(bank):
    old = code_of_file(bank)
    write("own/lib/base.py", "ONE = 2\n")
    new = code_of_file(bank)
    bank.parent.rename("gone")
    assert old.digest != new.digest
    assert [import_class("bank.py:Bank", code.bundle).size() for code in (old, new, old)] == [1, 2, 1]
    assert "return sizes.SIZE" in inspect.getsource(import_class("bank.py:Bank", new.bundle).size)


def test_a_workload_file_may_share_a_standard_modules_name(folder):
    code = code_of_file(write("queue.py", "import queue\nclass Mine(queue.Queue): pass"))
    assert issubclass(import_class("queue.py:Mine", code.bundle), queue.Queue)
    assert sys.modules["queue"] is queue


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("x = (\n", r"bank\.py, line 1: '\(' was never closed"),
        ("\nimport nowhere", r"workload\.deque: ModuleNotFoundError.*\(bank\.py, line 2\)"),
        ("raise SystemExit(3)", r"workload\.deque: SystemExit"),
        ("class Banks: pass", "has no class Bank; did you mean Banks"),
        ("class Bank: pass", "must be a @dataclass subclass of simcore.Workload"),
    ],
)
def test_a_broken_workload_file_is_refused_with_its_line(folder, source, message):
    write("bank.py", source)
    with pytest.raises(UserError, match=message):
        plan_of("workload=deque", "workload.deque.program=bank.py:Bank")


def test_editing_a_workload_reruns_its_points_alone(quiet_command, steering):
    arguments = ["-cd", "mine", "workload=[probe,deque]", "workload.deque.ops=8", "threads=2"]
    quiet_command(*arguments)
    with open("mine/probe.py", "a") as file:
        file.write("EDITED = True\n")
    assert "1 already done, 1 to do" in quiet_command(*arguments).err
    assert [row["workload"] for row in rows("results/custom")] == ["deque", "probe", "probe"]
