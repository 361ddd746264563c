import json
from dataclasses import asdict

import pytest

from simcore import Machine, Policy, Serialize, UserError
from simcore.settings import DEFAULT_CYCLE_LIMIT
from tests.support import POLICIES
from tests.sweep.support import plan_of, write


def configs(*overrides, **options):
    return [json.loads(run.config) for run in plan_of(*overrides, **options).runs]


def ids(*overrides, **options):
    return [run.run_id for run in plan_of(*overrides, **options).runs]


def policy_names(*overrides):
    return [run.point.policy_name for run in plan_of(*overrides, config_dir="mine").runs]


def test_the_policy_files_say_what_their_names_mean():
    runs = plan_of("workload=deque", f"policy={list(POLICIES)}").runs
    assert {run.point.policy_name: run.point.policy for run in runs} == {
        name: asdict(policy) | {"rules": []} for name, policy in POLICIES.items()
    }


def test_the_config_and_the_engine_have_the_same_defaults():
    (config,) = configs("workload=deque")
    assert config["machine"] == asdict(Machine())
    assert (config["threads"], config["cycle_limit"], config["check"]) == (31, DEFAULT_CYCLE_LIMIT, False)


def test_a_key_that_its_file_leaves_out_needs_no_plus():
    (config,) = configs("workload=deque", "policy.B.serialize.a_tx=3", "policy.B.backoff=off")
    assert config["policy"] == asdict(Policy(serialize=Serialize(a_tx=3), backoff=False)) | {"rules": []}


def test_axes_multiply_and_a_run_that_they_do_not_touch_is_planned_once():
    found = configs(
        "workload=deque", "policy=[B,F4]", "+axes={threads:[2,8],policy.F4.serialize.a_tx:[1,3,5]}"
    )
    points = [(c["threads"], (c["policy"]["serialize"] or {}).get("a_tx", 0)) for c in found]
    assert sorted(points) == [(threads, a_tx) for threads in (2, 8) for a_tx in (0, 1, 3, 5)]


def test_a_setting_can_follow_an_axis():
    found = configs("workload=deque", "machine.cores=${threads}", "+axes.threads=[2,8]")
    assert [(config["threads"], config["machine"]["cores"]) for config in found] == [(2, 2), (8, 8)]


def test_a_multirun_takes_ranges_and_globs():
    assert len(ids("workload=deque", "policy=glob(S*)", "threads=range(1,4)", multirun=True)) == 9


def test_a_run_id_changes_with_all_that_decides_a_result():
    changes = ["threads=3", "check=true", "cycle_limit=99", "machine.l2_ways=4", "policy.B.backoff=false"]
    changes.append("workload.deque.ops=64")
    found = ids("workload=deque", "seeds=2") + [ids("workload=deque", change)[0] for change in changes]
    assert len(set(found)) == len(changes) + 2


def test_a_run_id_changes_with_the_engine(monkeypatch):
    before = ids("workload=deque")
    monkeypatch.setattr("simcore.engine_fingerprint", lambda: "edited")
    assert ids("workload=deque") != before


def test_a_run_id_ignores_how_a_setting_is_spelt():
    spelt_out = ["threads=31", "cycle_limit=2e9", "out=elsewhere", "policy.B.backoff=YES"]
    assert ids("workload=deque", *spelt_out) == ids("workload=deque")


def test_policies_with_equal_settings_each_have_their_runs():
    assert len(ids("workload=deque", "policy=[F2,F4]", "policy.F4.serialize.a_tx=2")) == 2


def test_an_experiment_can_change_and_define_policies_until_the_command_line_chooses(folder):
    write(
        "mine/experiment/own.yml",
        "defaults: [{override /workload: deque}, {override /policy: [B, F4]}]\n"
        "policy: {F4: {serialize: {a_tx: 3}}, patient: {magic_wait: always}}\n"
        "axes: {threads: [2, 4]}\n",
    )
    assert policy_names("+experiment=own") == ["B", "F4", "patient"] * 2
    assert policy_names("+experiment=own", "threads=8", "~policy.B") == ["F4", "patient"]
    assert policy_names("experiment=own", "threads=8", "policy=T") == ["T"]


def test_a_users_file_wins_over_ours_but_their_root_config_is_ignored(folder):
    write("mine/config.yaml", "of: another program")
    write("mine/policy/B.yaml", "B: {backoff: false}")
    assert configs("workload=deque", config_dir="mine")[0]["policy"]["backoff"] is False


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("policy: [B, T]", "own.yaml: choose the policy under `defaults:`"),
        ("policy: {F4: {backoff: false}}", "policy.F4: is changed but not chosen"),
        ("defaults: [{override /policy: [B, s3]}]", "did you mean S3"),
        ("hydra: {mod: MULTIRUN}", "Key 'mod' not in 'HydraConf'"),
        ("hydra: 3", "own.yaml: `hydra:` must hold keys and values"),
        ("# @package\nseeds: 2", "own.yaml: `# @package` must be followed by one name"),
        ("policy: {B: }", "policy.B: must hold keys and values"),
        ("defaults: [own]", "own.yaml: `defaults:` leads back to experiment/own"),
    ],
)
def test_a_mistaken_experiment_is_refused(folder, content, message):
    write("mine/experiment/own.yaml", content)
    with pytest.raises(UserError, match=message):
        plan_of("+experiment=own", "workload=deque", config_dir="mine")


@pytest.mark.parametrize("content", ["backoff: false", "B: {backoff: false}", "flat: 3", ""])
def test_a_policy_file_that_does_not_nest_under_its_name_is_refused(folder, content):
    write("mine/policy/flat.yaml", content)
    with pytest.raises(UserError, match=r"flat\.yaml: its settings must be indented under the file's own"):
        plan_of("workload=deque", "policy=flat", config_dir="mine")


def test_an_input_counts_by_content_wherever_it_lies(steering):
    before = ids("workload=probe", config_dir="mine")
    steering.config_dir.rename("moved")
    assert ids("workload=probe", config_dir="moved") == before
    write("moved/input.txt", "expected\r\n")
    assert ids("workload=probe", config_dir="moved") != before


def test_a_name_that_fits_two_different_files_is_refused(steering):
    write("input.txt", "expected\r\n")
    with pytest.raises(UserError, match=r"workload\.probe\.file: input\.txt could be"):
        plan_of("workload=probe", config_dir="mine")
    assert (
        b"expected\r\n"
        in plan_of("workload=probe", "workload.probe.file=./input.txt", config_dir="mine").inputs.values()
    )


def test_a_bad_input_file_is_refused_while_planning(steering):
    write("mine/input.txt", "surprise")
    with pytest.raises(UserError, match=r"input\.txt, line 1: is not what was expected"):
        plan_of("workload=probe", config_dir="mine")
