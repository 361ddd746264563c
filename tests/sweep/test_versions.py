"""What counts as a change of code, and what a store with several versions shows."""

import ast
import shutil
from pathlib import Path

import pandas as pd
import pytest

import simcore
from simcore import fingerprint, syntax_digest
from sweep.report.__main__ import main as export
from tests.sweep.support import TINY, rows, write

EXAMPLES = Path(__file__).parents[2] / "examples"
CODE = """def f(a, b=0):
    if a:
        g(a, {**a, 1: b}, f"{a:>{b}} é")
    return a[1:], 1 - (a - b), "x"
"""


def digest(source):
    return syntax_digest(ast.parse(source))


def test_comments_docstrings_and_layout_do_not_count():
    dressed = (
        '"""Top."""\n# A remark.\n\ndef f(\n\ta,\n\tb = 0x0,\n):\n\t"""Why."""\n'
        "\tif (a): g(a, {**a, 1: b}, f'{a:>{b}}' ' é')  # here\n\treturn (a[1:], 1-(a-b), u'x')\n"
    )
    assert digest(dressed) == digest(CODE)
    assert digest('class A:\n    """Empty."""') == digest("class A: pass")


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("b=0", "b=0.0"),
        ("b=0", "b=False"),
        ("b=0", "b=None"),
        ("b=0", "*, b=0"),
        ("1:]", ":1]"),
        ("(a - b)", "a - b"),
        ("    return", "        return"),
        ('"x"', "x"),
        ('"x"', '"x "'),
        ('"x"', 'b"x"'),
        ("{**a, 1: b}", "{1: a, **b}"),
    ],
)
def test_any_other_change_does(old, new):
    assert digest(CODE.replace(old, new)) != digest(CODE)


def test_the_digest_is_the_same_in_every_python():
    assert digest(CODE)[:16] == "852cdb5f3ce1e047"


def test_the_engine_is_identified_by_its_code_alone(tmp_path, monkeypatch):
    copy = shutil.copytree(fingerprint._PACKAGE, tmp_path / "simcore", ignore=shutil.ignore_patterns("*.pyc"))
    original = simcore.engine_fingerprint()
    monkeypatch.setattr(fingerprint, "_PACKAGE", copy)
    for addition, is_same in (("# A remark.\n", True), ("EDITED = True\n", False)):
        with open(copy / "settings.py", "a") as file:
            file.write(addition)
        assert (fingerprint.engine_fingerprint.__wrapped__() == original) == is_same


@pytest.mark.parametrize(
    ("file", "owner"),
    [("bank.py", "workload bank (bank.py:Bank)"), ("polka.py", "policy polka (polka.py:Polka)")],
)
def test_a_users_run_is_redone_for_new_code_but_not_for_a_comment(quiet_command, monkeypatch, file, owner):
    monkeypatch.setattr("sweep.report.build.render", lambda *_: {"svg": b"<svg/>"})
    shutil.copytree(EXAMPLES / file.removesuffix(".py"), "mine")
    grid = ["workload=bank", "workload.bank.transfers=4"]
    if file == "polka.py":
        grid = ["workload=counter", "workload.counter.duration=9000", "policy=polka"]
    arguments = ["-cd", "mine", "threads=2", "out=out", *grid]
    original = Path("mine", file).read_text()
    quiet_command(*arguments)
    (first,) = rows("out")

    write(f"mine/{file}", f"# A remark.\n{original}")
    assert "1 already done, 1 to do" in quiet_command(*arguments, "seeds=2").err
    assert len({tuple(row["sources"]) for row in rows("out")}) == 2
    assert quiet_command("out=out", f"repeat={first['run_id']}").code == 0

    write(f"mine/{file}", f"{original}\nEDITED = True\n")
    assert f"The code of {owner} has changed, so 2 stored runs" in quiet_command(*arguments, "seeds=3").err
    assert exported_runs() == [3]
    write(f"mine/{file}", original)
    quiet_command(*arguments)
    assert exported_runs() == [2]


def exported_runs():
    shutil.rmtree("out/export", ignore_errors=True)
    assert export(["out", "--format", "csv"]) == 0
    (table,) = [*Path("out/export").glob("workloads.csv"), *Path("out/export").glob("throughput.csv")]
    return list(pd.read_csv(table)["runs"])


def test_a_cancelled_grid_is_missed_only_until_the_next_sweep(quiet_command, monkeypatch):
    monkeypatch.setattr("sweep.report.build.render", lambda *_: {"svg": b"<svg/>"})
    quiet_command(*TINY, "out=out")
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr("simcore.compile_kernel", lambda every_build: (_ for _ in ()).throw(KeyboardInterrupt))
        quiet_command(*TINY, "out=out", "seeds=50")
    export(["out"])
    assert "1 ok, 49 missing" in Path("out/export/report.md").read_text()
    quiet_command(*TINY, "out=out", "policy=T")
    export(["out"])
    assert ": 2 ok." in Path("out/export/report.md").read_text()
