"""`tmsweep new`, `tmsweep check`, and the command that leads to them."""

import ast
import json
import shlex
import shutil
import subprocess
import sys
import tomllib
from importlib import import_module
from pathlib import Path

import pytest

from sweep import cli
from sweep.config.folders import choices
from sweep.execute.dispatcher import task_of
from sweep.execute.runner import Runner
from sweep.kit import check, new
from sweep.timeline import __main__ as timeline
from tests.sweep.support import plan_of, rows, write

BUSY = [check._WORKLOAD, "threads=8", "workload.random.transactions=24", "cycle_limit=2000000"]
# With these, a copy that lost the capacity or the interrupts of its design would give other numbers.
BUSY += ["machine.l1_bytes=256", "machine.interrupt_period=3000", "machine.interrupt_cost=90"]
DESIGNS = [
    "lazy",
    "lazy_backoff",
    "eager_lazy",
    "eager_lazy_timestamp",
    "rtm",
    "rtm_glibc",
    "rtm_power",
    "tme",
]
SOFTWARE = ["workload=counter", "threads=4", "workload.counter.duration=30000"]


@pytest.fixture
def few_programs(monkeypatch):
    monkeypatch.setattr(check, "_PROGRAMS_EACH", 2)


def numbers(runner, run):
    outcome = runner.run(task_of(run))
    return {key: value for key, value in outcome.items() if not key.endswith(("seconds", "state_bits"))}


def test_a_copy_of_every_shipped_policy_gives_its_numbers_from_public_names(folder):
    shipped = choices("policy", [])
    for like in shipped:
        assert new.main(["policy", f"my_{like}", "--like", like]) == 0
        for node in ast.walk(ast.parse(Path(f"my_{like}.py").read_text())):
            if isinstance(node, ast.ImportFrom) and node.module not in sys.stdlib_module_names:
                assert node.module in ("simcore", "simcore.guest", "simcore.rules", "simcore.stm")
                assert {alias.name for alias in node.names} <= {*import_module(node.module).__all__}
    managers = [like for like in shipped if "manager:" in Path(f"policy/my_{like}.yaml").read_text()]
    assert len(managers) == 11
    for workload, names in ((SOFTWARE, managers), (BUSY, [each for each in shipped if each not in managers])):
        plan = plan_of(*workload, f"policy={[*names, *(f'my_{like}' for like in names)]}", config_dir=".")
        runner = Runner(plan.inputs)
        found = {run.point.policy_name: numbers(runner, run) for run in plan.runs}
        for like in names:
            assert found[f"my_{like}"] == found[like], like
            assert found[like]["commits"] > 0
    assert len({found[like]["cycles"] for like in names}) == len(names), "the program tells them all apart"


@pytest.mark.parametrize("name", ["mine", "on", "queue"])
def test_the_default_is_a_copy_of_b_under_any_name(folder, capsys, name):
    assert new.main(["policy", name]) == 0
    assert f"tmsweep check {name} -cd ." in capsys.readouterr().out
    (run,) = plan_of("workload=deque", f"policy={name}", config_dir=".").runs
    assert run.point.policy["rules"] == [f"{name}.py:PossibleCycle", f"{name}.py:Backoff"]


@pytest.mark.parametrize("taken", ["mine.py", "policy/mine.yaml", "policy/mine.yml", "policy"])
def test_new_leaves_a_file_that_is_in_the_way_and_writes_nothing(folder, capsys, taken):
    write(taken, "precious")
    assert new.main(["policy", "mine"]) == 2
    assert taken in capsys.readouterr().err
    assert [path.read_text() for path in folder.rglob("*") if path.is_file()] == ["precious"]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["mine", "--like", "s3"], "did you mean S3?"),
        (["../mine"], "must be a letter"),
        (["null"], "would not read back"),
        (["H"], "would hide the shipped policy"),
    ],
)
def test_new_refuses_a_wrong_name(folder, capsys, arguments, words):
    assert new.main(["policy", *arguments]) == 2
    assert words in capsys.readouterr().err
    assert not list(folder.iterdir())


def test_check_passes_sound_policies_and_writes_nothing(folder, capsys, few_programs):
    assert check.main(["policy.ats.threshold=0.2", "ats", "requester_wins"]) == 0
    assert capsys.readouterr().out.count("passed: 12 random runs") == 2
    assert not list(folder.iterdir())


def test_a_users_rules_combine_with_every_design_and_check_overflows_their_caches(
    folder, capsys, monkeypatch
):
    cases = [case for case in check._cases() if case["threads"] == 4][:4]
    monkeypatch.setattr(check, "_cases", lambda: iter(cases))
    assert check.main(DESIGNS) == 0
    alone = capsys.readouterr().out.splitlines()
    assert ["for capacity" in line for line in alone] == [name[:3] in ("rtm", "tme") for name in DESIGNS]
    shutil.copy(Path(__file__).parents[2] / "examples/patient/patient.py", folder)
    assert check.main([*DESIGNS, *(f"+policy.{name}.rules=patient.py:Patient" for name in DESIGNS)]) == 0
    combined = capsys.readouterr().out.splitlines()
    assert all(one != other for one, other in zip(alone, combined, strict=True))


def test_a_copy_that_loses_its_fallback_is_refused(quiet_command):
    new.main(["policy", "mine", "--like", "rtm"])
    write("mine.py", Path("mine.py").read_text().replace("falls_back", "_is_spent"))
    result = quiet_command("-cd", ".", "workload=deque", "policy=mine")
    assert result.code == 2
    assert "policy.mine.fallback: under capacity=l2" in result.err


def test_a_failed_check_names_the_rule_and_its_commands_reproduce_the_run(
    quiet_command, capsys, few_programs
):
    new.main(["policy", "mine", "--like", "T"])
    write("mine.py", Path("mine.py").read_text().replace("Verdict.ABORT_HOLDER", "Verdict.WAIT"))
    capsys.readouterr()
    assert check.main(["policy=mine", "-cd", ".", "threads=3"]) == 1
    first, *threads, _, sweep, draw = capsys.readouterr().out.splitlines()
    assert "deadlock" in first
    assert any("held by thread" in line and "under OlderWins" in line for line in threads)
    assert cli.main(shlex.split(sweep)[1:]) == 1
    (row,) = rows("results/check")
    assert row["message"].splitlines()[1:] == threads
    assert timeline.main([*shlex.split(draw)[2:], "--output", "t.json"]) == 0
    assert any(each["name"] == "stall" for each in json.loads(Path("t.json").read_text())["traceEvents"])


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ([], "policy: none is chosen"),
        (["karma"], "policy.karma: is a contention manager"),
        (["ats", "policy.ats.alpha=2"], "policy.ats.alpha: must be from"),
        (["B", "workload=deque"], "workload: check has its own programs"),
        (["mine"], "mine"),
    ],
)
def test_check_refuses_what_it_cannot_run(folder, capsys, arguments, words):
    assert check.main(arguments) == 2
    assert words in capsys.readouterr().err


@pytest.mark.parametrize("command", [[], ["report"], ["timeline"], ["new"], ["check"]])
def test_the_console_script_leads_to_each_command(folder, command):
    project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text())["project"]
    module, function = project["scripts"]["tmsweep"].split(":")
    script = f"import sys; from {module} import {function}; sys.exit({function}())"
    result = subprocess.run(
        [sys.executable, "-c", script, *command, "--help"], capture_output=True, text=True
    )
    assert result.returncode == 0, result.stderr
    assert " ".join([*command, "[-h]"]) in result.stdout.splitlines()[0]
