import json
import os
import socket
import subprocess
import sys
from importlib import metadata

import pytest

import sweep
from tests.sweep.support import TINY, rows, write

REFUSALS = [
    ("", "workload: none is chosen"),
    ("workload=Deque", "workload: there is no Deque; did you mean deque?"),
    ("workload=deque policy=[B,s3]", "policy: there is no s3; did you mean S3?"),
    ("+experiment=hybird", "experiment: there is no hybird; did you mean hybrid?"),
    ("workload=deque policy=B,S3", "write policy=[B,S3], or add -m"),
    ("workload=deque policy=[B,", "policy: cannot read [B,"),
    ("workload=deque policy=[]", "policy: choose at least one"),
    ("workload=deque +policy=T", "list them all"),
    ("workload=deque seeds", "seeds: expected key=value"),
    ("workload=deque seed=3", "seed: no such key; did you mean seeds?"),
    ("workload=deque ops=3", "did you mean workload.deque.ops?"),
    ("workload=deque workload.deque.op=3", "workload.deque.op: no such key; did you mean ops?"),
    ("workload=deque +machine.link_latncy=3", "machine.link_latncy: no such key; did you mean link_latency?"),
    ("workload=deque policy.F4.serialize.a_tx=3", "F4 is not a policy of this sweep"),
    ("workload=deque policy=F4 policy.F4.serialize.a_tx=0", "policy.F4.serialize.a_tx: must be from 1"),
    ("workload=deque policy.B.magic_wait=off", "policy.B.magic_wait: must be one of never"),
    ("workload=deque policy.B=3", "policy.B: must hold keys and values"),
    ("workload=deque +policy.007={}", "policy.007: would not read back"),
    ("workload=deque ~machine.corse", "machine.corse: cannot be removed"),
    ("workload=deque threads=33", "threads: "),
    ("workload=deque threads=0", "threads: "),
    ("workload=deque threads=010", "threads: must be a whole number, not '010'; a leading zero"),
    ("workload=deque seeds=0", "seeds: must be from 1"),
    ("workload=deque seeds=${nowhere}", "seeds: Interpolation key 'nowhere' not found"),
    ("workload=deque machine.l1_bytes=1000", "machine.l1_bytes: 1,000 is not 4 ways"),
    ("workload=deque executor=mpi", "executor: must be one of ray, inline"),
    ("workload=deque +axes={threads:[2,33]}", "threads: "),
    ("workload=deque +axes={threads:4}", "axes.threads: must be a list"),
    ("workload=deque +axes={thread:[4]}", "axes.thread: cannot be an axis; did you mean threads?"),
    ("workload=deque +axes={policy:[B,T]}", "axes.policy: a group cannot be an axis"),
    (
        "workload=deque workload.deque.program=bank.py:Bank",
        "workload.deque.program: there is no file bank.py",
    ),
    (
        "workload=deque workload.deque.program=nowhere.Bank",
        "workload.deque.program: nowhere is not installed",
    ),
    ("+experiment=paper seeds=1000000", "the limit is 1,000,000"),
    ("-m workload=deque seeds=range(1,1000000000)", "must give from 1 to 100,000 values"),
    ("-m workload=deque ray.actors=1,2", "ray: must be the same for every job"),
    ("workload=deque --config-dir nowhere", "--config-dir: there is no folder"),
    ("-m workload=deque machine.link_latency=range(1,8,0)", "machine.link_latency: the step of range()"),
    ("-m workload=deque machine.clock_ghz=range(1,2,0.0)", "machine.clock_ghz: the step of range()"),
    ("workload=deque +axes={threads:range(2,5,0)}", "axes.threads: the step of range()"),
    ("workload=deque +axes={threads:range(5,2)}", "axes.threads: must give from 1"),
    ("workload=deque +axes={threads:range(1,nan)}", "axes.threads: the start, stop and step"),
    ("workload=deque +axes={threads:shuffle(range(9999999999))}", "axes.threads: must give from 1"),
    ("workload=deque +axes={threads:interval(2,5)}", "axes.threads: is not a list of values"),
    ("workload=deque stm={reads:choice(visible)}", "stm.reads: a sweep must be the whole value"),
    ("-m workload=deque hydra.verbose=true,false", "hydra.verbose: Hydra's own settings cannot be swept"),
    ("workload=deque hydra.job.chdri=true", "Could not override 'hydra.job.chdri'"),
    ("workload=deque hydra/launcher=absent", "Could not find 'hydra/launcher/absent'"),
    ("workload=deque hydra.job.env_copy=[TMSWEEP_UNSET]", "'TMSWEEP_UNSET' is not set"),
    ("workload=deque hydra.searchpath=mine", "hydra.searchpath: must be a list"),
    ("workload=deque +workload@workload.x=btree", "build on it with `defaults:`"),
    ("workload=deque out=${hydra:run.dri}", "out: there is no hydra.run.dri"),
    ("workload=deque seeds=${threads} threads=${seeds}", "seeds: Recursive interpolation"),
    ("workload=deque --cfg job --package polcy", "--package: there is no polcy; did you mean policy?"),
    ("workload=deque out=", "out: is empty"),
    ("workload=deque out=nowhere://store", "out: cannot open nowhere://store"),
    ("workload=deque out=/dev/null/store", "out: cannot write to /dev/null/store: Not a directory"),
    (
        "workload=deque executor=ray ray.address=head",
        "ray.address: must be auto, local or the head's host:port",
    ),
]


@pytest.mark.parametrize(("arguments", "message"), REFUSALS)
def test_bad_input_is_refused_in_one_line_and_leaves_nothing(command, folder, arguments, message):
    result = command(*arguments.split())
    assert result.code == 2
    assert message in result.err
    assert result.err.count("\n") == 1
    assert not list(folder.iterdir())


@pytest.mark.parametrize("through_environment", [False, True])
def test_an_unreachable_cluster_is_refused(command, monkeypatch, through_environment):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{closed.getsockname()[1]}"
        if through_environment:
            monkeypatch.setenv("RAY_ADDRESS", address)
        result = command(*TINY, "executor=ray", *([] if through_environment else [f"ray.address={address}"]))
    assert (result.code, result.err) == (
        2,
        f"error: ray.address: cannot reach {address}: Connection refused\n",
    )


def test_a_port_where_something_else_listens_is_refused(command, monkeypatch):
    monkeypatch.setattr("sweep.execute.ray_address._CONNECT_SECONDS", 0.1)
    with socket.create_server(("127.0.0.1", 0)) as other:
        result = command(*TINY, "executor=ray", f"ray.address=127.0.0.1:{other.getsockname()[1]}")
    assert result.code == 2
    assert "is not a Ray head" in result.err


def test_help_lists_every_choice_and_the_users_own(command):
    write("mine/policy/patient.yaml", "patient: {magic_wait: always}")
    result = command("--help", "--config-dir", "mine")
    for name in ("starving_writer", "deque", "S3", "patient", "tmsweep +experiment="):
        assert name in result.out


def test_the_version_is_printed_and_nothing_runs(command, folder):
    result = command(*TINY, "--version")
    assert (result.code, result.out) == (0, f"tmsweep {metadata.version('tmsweep')}\n")
    assert not list(folder.iterdir())


def test_help_refusals_and_finished_sweeps_import_only_what_they_need(command):
    arguments = [*TINY, "policy=[B,H]"]
    command(*arguments)
    script = f"""
import sys
from sweep.cli import main
assert [main(["--help"]), main(["workload=deque", "threads=99"])] == [0, 2]
assert not {{"pyarrow", "matplotlib"}} & set(sys.modules)
assert main({arguments}) == 0
assert not {{"ray", "numba", "matplotlib", "pandas", "scipy"}} & set(sys.modules)
import pandas, pyarrow  # a user's code still can
assert isinstance(pyarrow.table({{"a": [1]}}).to_pandas(), pandas.DataFrame)
"""
    subprocess.run([sys.executable, "-c", script], check=True, stdout=subprocess.DEVNULL)


def test_the_working_folder_shadows_neither_our_config_nor_our_modules(folder):
    write("conf/config.yaml", "broken: [")
    write("conf/policy/B.yaml", "broken: [")
    write("workloads/__init__.py", "raise SystemExit(9)")
    write("yaml.py", "raise SystemExit(9)")
    subprocess.run([sys.executable, "-m", "sweep", *TINY, "dry_run=true"], check=True, capture_output=True)


def test_a_sweep_stores_its_runs_record_and_report(command, folder):
    result = command(*TINY, "policy=[B,H]", "seeds=2", "check=true")
    assert result.code == 0
    stored = rows("results/custom")
    assert [(row["policy"], row["seed"], row["status"]) for row in stored] == [
        (policy, seed, "ok") for policy in "BH" for seed in (0, 1)
    ]
    config = json.loads(stored[-1]["config"])
    assert list(config) == ["workload", "policy", "machine", "threads", "seed", "check", "cycle_limit"]
    assert (config["check"], config["workload"]["ops"], config["policy"]["serialize"]["a_tx"]) == (True, 8, 4)
    (record,) = (json.loads(path.read_text()) for path in folder.glob("results/custom/sweeps/*.json"))
    assert record["jobs"][0]["workload"]["deque"]["ops"] == 8
    assert {"python", "numba", "ray"} <= set(record["versions"])
    assert "deque" in result.out
    assert list(folder.glob("results/custom/report/*.md"))


def test_a_second_sweep_does_only_the_new_runs(quiet_command):
    quiet_command(*TINY, "seeds=2")
    first = sweep.load("results/custom").to_pylist()
    assert "2 already done, 1 to do" in quiet_command(*TINY, "seeds=3").err
    assert sweep.load("results/custom").to_pylist()[:2] == first  # with their host seconds


def test_multirun_jobs_and_axes_are_the_same_runs(quiet_command):
    quiet_command("-m", *TINY, "machine.link_latency=7,14", "policy=B,T")
    result = quiet_command(*TINY, "policy=[B,T]", "+axes={machine.link_latency:[7,14]}")
    assert "4 already done, 0 to do" in result.err
    assert len({row["cycles"] for row in rows("results/custom") if row["policy"] == "B"}) == 2


def test_a_dry_run_lists_what_is_done_and_writes_nothing(quiet_command, folder):
    quiet_command(*TINY)
    before = {path: path.stat().st_mtime_ns for path in folder.rglob("*")}
    result = quiet_command(*TINY, "seeds=2", "+axes={threads:[2,3]}", "dry_run=true")
    assert [line.split() for line in result.out.splitlines()[1:3]] == [
        ["deque", "B", "1/2", "threads=2"],
        ["deque", "B", "0/2", "threads=3"],
    ]
    assert "1 already done, 3 to do" in result.out
    assert {path: path.stat().st_mtime_ns for path in folder.rglob("*")} == before


@pytest.mark.parametrize("out", ["1.10", "007", "my résults, (new)", "a=b"])
def test_out_is_taken_as_typed(quiet_command, out):
    assert quiet_command(*TINY, f"out={out}").code == 0
    assert os.listdir() == [out]
