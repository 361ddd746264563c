"""Contention managers as policies: shipped ones, and a user's own."""

import json
import shutil

import pytest

from simcore import SettingError
from tests.sweep.support import plan_of, rows, write

SHORT = ["workload=counter", "threads=2", "workload.counter.duration=20000"]
POLKA = """\
from dataclasses import dataclass

from simcore.guest import pause
from simcore.stm import Contender, Decision, Manager
from waits import WAIT


@dataclass(frozen=True)
class Polka(Manager):
    patience: int = 2

    def resolve(self, me: Contender, enemy: Contender, retries: int) -> Decision:
        if retries >= self.patience:
            return Decision.ABORT_ENEMY
        pause(WAIT)
        return Decision.TRY_AGAIN
"""
TALLY = """\
from dataclasses import dataclass

from workloads.dstm.counter import Counter


@dataclass
class Tally(Counter):
    def check(self):
        import late  # while the manager's files are importable too

        super().check()
"""


@pytest.fixture
def mine(folder):
    write("mine/policy/polka.yaml", "polka:\n  manager: polka.py:Polka\n  patience: 3\n")
    write("mine/policy/polka.py", POLKA)
    write("mine/policy/waits.py", "WAIT = 100\n")
    write("mine/workload/tally.yaml", "tally:\n  program: tally.py:Tally\n  duration: 20000\n")
    write("mine/tally.py", TALLY)
    write("mine/late.py", "")
    return folder / "mine"


def ids(*overrides, config_dir=None):
    return {run.point.policy_name: run.run_id for run in plan_of(*overrides, config_dir=config_dir).runs}


def test_an_axis_of_stm_multiplies_the_runs_of_managers_alone(quiet_command):
    axis = "+axes={stm.reads:[invisible,visible]}"
    assert quiet_command(*SHORT, "policy=[B,karma]", "policy.karma.interval=50", axis).code == 0
    hardware, *software = rows("results/custom")
    configs = [json.loads(row["config"]) for row in software]
    assert "stm" not in json.loads(hardware["config"])
    assert sorted(config["stm"]["reads"] for config in configs) == ["invisible", "visible"]
    assert configs[0]["policy"] == {"manager": "simcore.stm.managers.karma.Karma", "interval": 50}
    assert hardware["conflicts"] > 0
    for row in software:
        assert row["commits"] > 0
        assert row["conflicts"] is row["hot_spots"] is row["transactions"][0]["latency"] is None


def test_editing_a_manager_or_its_import_changes_only_its_own_runs(mine):
    grid = [*SHORT, "policy=[karma,polka]"]
    before = ids(*grid, config_dir=mine)
    assert ids(*grid, config_dir=shutil.copytree(mine, "moved")) == before
    write(mine / "policy/waits.py", "WAIT = 200\n")
    after = ids(*grid, config_dir=mine)
    assert after["karma"] == before["karma"]
    assert after["polka"] != before["polka"]


def test_a_users_manager_and_workload_travel_to_ray_and_repeat_from_the_store(
    mine, start_driver, quiet_command
):
    grid = ["--config-dir", "mine", *SHORT, "workload=[counter,tally]", "policy=polka"]
    driver = start_driver(*grid, "ray.actors=1")
    assert driver.finish() == 0, driver.output
    shutil.rmtree(mine)
    (row,) = [row for row in rows("results/custom") if (row["workload"], row["policy"]) == ("tally", "polka")]
    assert row["commits"] > 0
    assert quiet_command(f"repeat={row['run_id']}").out.endswith("Identical to the stored run.\n")


@pytest.mark.parametrize(
    ("override", "words"),
    [
        ("policy.polka.patiense=1", "policy.polka.patiense: no such key; did you mean patience?"),
        ("policy.polka.manager=gone.py:Polka", "policy.polka.manager: there is no file gone.py"),
        ("policy.polka.manager=tally.py:Tally", "subclass of simcore.stm.Manager"),
        ("+policy.bare={manager:simcore.stm.Manager}", "policy.bare: TypeError: Can't instantiate abstract"),
        ("policy.polka.manager=7", "policy.polka.manager: must name the manager's class"),
        ("stm.reads=seen", "stm.reads: must be one of invisible, visible"),
        ("workload=[counter,deque]", "(workload deque, policy polka)"),
    ],
)
def test_a_wrong_manager_is_refused_by_its_key(mine, override, words):
    with pytest.raises(SettingError) as refusal:
        plan_of(*SHORT, "policy=polka", override, config_dir=mine)
    assert words in str(refusal.value)


def test_a_manager_and_a_workload_cannot_import_different_files_of_one_name(mine):
    write(mine / "tally.py", f"import waits\n{TALLY}")
    write(mine / "waits.py", "WAIT = 1\n")
    with pytest.raises(SettingError, match=r"two different files of one run are named waits\.py"):
        plan_of("workload=tally", "policy=polka", config_dir=mine)
