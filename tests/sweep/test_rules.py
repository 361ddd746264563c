"""Hardware policies that name classes of rules: shipped ones, and a user's own."""

import json
import shutil

import pytest

from simcore import Policy, UserError, simulate
from simcore.policies.adaptive_scheduling import AdaptiveScheduling
from sweep.store import load, load_plans
from sweep.stored_config import completed
from sweep.versions import latest_version
from tests.sweep.support import plan_of, rows, write
from workloads.gems.deque import Deque

SHORT = ["workload=deque", "workload.deque.ops=64", "threads=4"]
MINE = ["--config-dir", "mine", *SHORT]
HEAD = """\
from dataclasses import dataclass

from simcore.rules import Rules, Verdict, per_core, per_transaction
"""
PATIENT = f"""{HEAD}from limits import MOST


@dataclass(frozen=True)
class Patient(Rules):
    threshold: int = 2

    losses = per_core(bits=8)

    def resolve(self, me, holder, conflict):
        if conflict.nacks >= min(self.threshold, MOST):
            return Verdict.ABORT_HOLDER
        return Verdict.WAIT
"""
NAP = f"""{HEAD}

@dataclass(frozen=True)
class Nap(Rules):
    threshold: int = 2
    cycles: int = 50
    backoff_first: bool = False

    seen = per_transaction(bool)

    def on_abort(self, me):
        me.pause(self.cycles * self.threshold)
"""


@pytest.fixture
def mine(folder):
    write("mine/policy/mine.yaml", "mine:\n  rules: [patient.py:Patient, nap.py:Nap]\n  resolution: none\n")
    write("mine/policy/patient.py", PATIENT)
    write("mine/policy/limits.py", "MOST = 100\n")
    write("mine/nap.py", NAP)
    return folder / "mine"


def ids(config_dir):
    runs = plan_of(*SHORT, "policy=[ats,mine]", config_dir=config_dir).runs
    return {run.point.policy_name: run.run_id for run in runs}


def test_a_shipped_rule_takes_its_parameters_and_needs_no_hash(quiet_command):
    assert quiet_command(*SHORT, "policy=[B,ats]", "policy.ats.threshold=0.1").code == 0
    plain, ats = sorted(rows("results/custom"), key=lambda row: row["policy"])
    direct = simulate(Deque(ops=64), Policy(rules=AdaptiveScheduling(threshold=0.1)), threads=4)
    assert ats["cycles"] == direct.cycles != plain["cycles"]
    assert (plain["rules_state_bits"], ats["rules_state_bits"]) == (None, 32 * 64)
    assert "rules_code" not in ats["config"]


def test_a_key_is_an_axis_for_every_class_that_has_it_and_defaults_are_stored(mine, quiet_command):
    axis = "+axes={policy.mine.threshold:[1,9]}"
    assert quiet_command(*MINE, "policy=mine", axis, "policy.mine.backoff_first=true").code == 0
    found = {json.loads(row["config"])["policy"]["threshold"]: row for row in rows("results/custom")}
    assert found[1]["cycles"] != found[9]["cycles"]
    stored = json.loads(found[9]["config"])["policy"]
    assert stored["rules"] == ["patient.py:Patient", "nap.py:Nap"]
    assert (stored["cycles"], stored["backoff_first"], stored["backoff"]) == (50, True, True)
    assert found[9]["rules_state_bits"] == 32 * (8 + len(found[9]["transactions"]))


def test_the_identity_follows_the_code_of_every_file_and_not_its_comments_or_place(mine):
    seen = [ids(mine)]
    write(mine / "nap.py", f"# A comment.\n{NAP}")
    assert ids(shutil.copytree(mine, "moved")) == seen[0]
    for file, text in (("policy/limits.py", "MOST = 1\n"), ("nap.py", NAP.replace(" * ", " + "))):
        write(mine / file, text)
        seen.append(ids(mine))
    assert len({each["mine"] for each in seen}) == 3
    assert len({each["ats"] for each in seen}) == 1


def test_an_edit_is_announced_and_the_export_keeps_the_latest(mine, quiet_command):
    assert quiet_command(*MINE, "policy=[B,mine]").code == 0
    write(mine / "policy/limits.py", "MOST = 1\n")
    notice = "The code of policy mine (patient.py:Patient, nap.py:Nap) has changed, so 1 stored run"
    assert notice in quiet_command(*MINE, "policy=[B,mine]").err
    runs, plans = load("results/custom"), load_plans("results/custom")
    assert len(runs) == 3
    assert {*latest_version(runs, plans)["run_id"].to_pylist()} == {*plans[0]["run_id"].to_pylist()}


def test_rules_travel_to_ray_and_repeat_from_the_store(mine, start_driver, quiet_command):
    mixed = "policy.mine.rules=[patient.py:Patient,simcore.policies.karma.Karma,nap.py:Nap]"
    driver = start_driver(*MINE, "policy=mine", mixed, "ray.actors=1")
    assert driver.finish() == 0, driver.output
    shutil.rmtree(mine)
    (row,) = rows("results/custom")
    assert row["aborts"] > 0
    output = quiet_command(f"repeat={row['run_id']}").out
    assert output.endswith("Identical to the stored run.\n")
    assert "has changed" not in output


def test_a_run_from_before_rules_has_none():
    config = {"workload": {"program": "x.py:X"}, "policy": {"resolution": "timestamp"}}
    assert completed(json.dumps(config))["policy"]["rules"] == []


@pytest.mark.parametrize(
    ("override", "words"),
    [
        ("treshold=1", "policy.mine.treshold: no such key; did you mean threshold?"),
        ("threshold=many", "policy.mine.threshold: must be a whole number"),
        ("rules=gone.py:Patient", "policy.mine.rules: there is no file gone.py"),
        ("rules=nap.py:Nab", "policy.mine.rules: nap.py has no class Nab; did you mean Nap?"),
        ("rules=simcore.stm.managers.karma.Karma", "subclass of simcore.rules.Rules"),
        ("rules=[{threshold:1}]", "policy.mine.rules: must name a class"),
        ("rules_code=1", "policy.mine.rules_code: no such key"),
    ],
)
def test_a_wrong_setting_is_refused_by_its_key(mine, override, words):
    with pytest.raises(UserError) as refusal:
        plan_of(*SHORT, "policy=mine", f"policy.mine.{override}", config_dir=mine)
    assert words in str(refusal.value)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("me.pause(", "print(", "policy.mine.rules: nap.py:15: "),
        ("on_abort", "on_abrot", "policy.mine.rules: nap.py:14: on_abrot is no hook"),
        ("threshold: int = 2", "threshold: int = 3", "policy.mine.threshold: is 3 for Nap and 2 for Patient"),
        ("bool = False", "bool = True", "backoff_first: is True for Nap and False for every policy"),
        ("cycles: int", "rules: int", "Nap cannot have a parameter named rules"),
        ("per_transaction(bool)", "1 / 0", "ZeroDivisionError: division by zero (nap.py, line 12)"),
    ],
)
def test_a_mistake_in_the_code_is_refused_at_planning(mine, old, new, words):
    write(mine / "nap.py", NAP.replace(old, new))
    with pytest.raises(UserError) as refusal:
        plan_of(*SHORT, "policy=mine", config_dir=mine)
    assert words in str(refusal.value)
