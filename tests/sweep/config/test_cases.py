import json
from dataclasses import asdict

import pytest

from simcore import UserError
from sweep.published.ruby.data import cases as rubys_cases
from tests.sweep.support import plan_of, write

SIZES = """\
defaults:
  - override /workload: [deque, btree]
  - override /policy: [B, H]
machine:
  cores: ${threads}
threads: 2
cases:
  - {workload: deque, threads: 4, workload.deque.ops: 1024}
  - {policy: [B], threads: 16, seeds: 2, workload: {btree: {ops: 50}}}
"""


def grid(*overrides):
    write("mine/experiment/sizes.yaml", SIZES)
    points = {}
    for run in plan_of("+experiment=sizes", *overrides, config_dir="mine").runs:
        point = run.point
        assert point.machine["cores"] == point.threads
        key = f"{point.workload.name} {point.workload.settings['ops']} {point.policy_name} {point.threads}"
        points[key] = points.get(key, 0) + 1
    return points


def test_each_case_sets_its_keys_for_the_workloads_and_policies_that_it_names(folder):
    assert grid() == {"deque 1024 B 4": 1, "deque 1024 H 4": 1, "deque 4096 B 16": 2, "btree 50 B 16": 2}


def test_the_command_line_narrows_the_cases_and_wins_over_them(folder):
    assert grid("workload=btree", "threads=8", "seeds=3") == {"btree 50 B 8": 3}
    assert grid("~policy.B") == {"deque 1024 H 4": 1}


def test_every_case_is_multiplied_by_the_axes(folder):
    assert sum(grid("+axes={machine.link_latency:[7,14]}").values()) == 12


@pytest.mark.parametrize(
    ("cases", "message"),
    [
        ("3", "cases: must be a list"),
        ("[3]", "cases: must be a list"),
        ("[{workload:deqe}]", "deqe is not a workload of this sweep; did you mean deque"),
        ("[{workload.slist.ops:1}]", "slist is not a workload"),
        ("[{policy:7}]", "cases.policy: must be a name"),
        ("[{thread:2}]", "cases.thread: cannot differ between cases; did you mean threads"),
        ("[{machine:sunfire}]", "cases.machine: cannot differ"),
        ("[{threads:2},{threads:99}]", "skip_invalid=true .* threads=99"),
        ("[{workload:[]}]", "none is about"),
    ],
)
def test_a_wrong_case_is_refused(folder, cases, message):
    with pytest.raises(UserError, match=message):
        grid(f"cases={cases}")


def test_the_ruby_experiment_has_exactly_the_runs_of_rubys():
    configs = [(run.point.workload.name, json.loads(run.config)) for run in plan_of("+experiment=ruby").runs]
    defaults = {name: json.loads(plan_of(f"workload={name}").runs[0].config) for name in dict(configs)}
    expected = []
    for case in rubys_cases():
        plain = defaults[case.workload]
        changes = {
            "workload": case.parameters,
            "policy": asdict(case.policy) | {"rules": []},
            "machine": case.machine,
        }
        config = plain | {key: plain[key] | values for key, values in changes.items()}
        expected += [(case.workload, config | {"threads": case.threads, "seed": seed}) for seed in case.runs]
    assert sorted(configs, key=repr) == sorted(expected, key=repr)
