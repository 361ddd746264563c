import gc
import json
import os
import signal
import subprocess
import sys
import threading
from dataclasses import asdict, dataclass, field
from pathlib import Path

import hydra
import numpy as np
import pyarrow as pa
import pytest
from hydra.core.global_hydra import GlobalHydra
from omegaconf import OmegaConf

import sweep
import tmsweep
from simcore.native import toolchain
from simcore.policies.larger_wins import LargerWins
from tests.sweep.support import Steering, wait_for, write
from tmsweep import InputFile, Machine, NativeProgram, Policy, Serialize, SettingError, Signature, Stm
from workloads.gems.deque import Deque
from workloads.scenario import Scenario
from workloads.stamp.kmeans import Kmeans

ROOT = Path(__file__).parents[2]
SMALL = {"workload.deque.ops": 8}
H = Policy(magic_wait="same_line", wait_for="starved_writer", backoff_first=True, serialize=Serialize())


def run(*arguments, **settings):
    return tmsweep.run(*arguments, **{"executor": "inline", "out": "out", "threads": 2} | settings)


def column(runs, name):
    return runs.table[name].to_pylist()


def test_names_and_objects_give_the_command_lines_runs(command, capsys):
    typed = ["workload=deque", "workload.deque.ops=8", "policy=[B,H]", "machine.link_latency=7"]
    command(*typed, "threads=2", "seeds=[5,9]", "out=out")
    stored = sweep.load("out")
    by_name = run("deque", ["B", "H"], {"link_latency": 7}, seeds=[5, 9], overrides=SMALL)
    by_object = run(Deque(ops=8), {"B": Policy(), "H": H}, Machine(link_latency=7), seeds=np.array([5, 9]))
    as_typed = run(overrides=typed, seeds=range(5, 10, 4))
    assert len(stored) == 4 and stored == by_name.table == by_object.table == as_typed.table
    assert capsys.readouterr().err.count("4 already done, 0 to do") == 3


def test_objects_of_one_class_are_named_by_what_tells_them_apart():
    workloads = ["deque", Deque(ops=4), Deque(ops=6), Deque(ops=4)]
    policies = [Policy(), Policy(backoff=False), H, LargerWins()]
    runs = run(workloads, policies, overrides=SMALL, baseline=H)
    assert set(column(runs, "workload")) == {"deque", "deque(ops=4)", "deque(ops=6)"}
    assert set(column(runs, "policy")) == {"B", "policy(backoff=False)", "policy_1", "larger_wins"}
    assert len(set(column(runs, "run_id"))) == len(runs) == 12


def test_each_swept_key_is_a_typed_column_also_when_loaded():
    axes = {
        "threads": [1, 2],
        "machine.clock_ghz": [1, 1.5],
        "workload.deque.random": ["lcg"],
        "policy.T.signature": [None, Signature(bits=64)],
        "check": [True],
    }
    runs = run("deque", ["B", "T"], axes=axes, overrides=SMALL)
    types = {
        "machine.clock_ghz": pa.float64(),
        "workload.deque.random": pa.string(),
        "policy.T.signature.bits": pa.int64(),
        "check": pa.bool_(),
    }
    assert {key: runs.table[key].type for key in types} == types
    found = zip(*(column(runs, key) for key in ("policy", "threads", "policy.T.signature.bits")), strict=True)
    assert set(found) == {(p, t, b) for t in (1, 2) for p, b in [("B", None), ("T", None), ("T", 64)]}
    assert tmsweep.load("out").table == runs.table
    assert "check" not in sweep.load("out").column_names


def test_a_store_of_the_first_release_loads_whole():
    old = ROOT / "tests/sweep/store/release_90f55c5"
    stored = sweep.load(old)
    assert tmsweep.load(old).table.select(stored.column_names) == stored


def test_experiments_config_dirs_machines_and_cases_are_reachable():
    runs = run(
        policy={"mine": "careful", "slow": {"backoff": False}},
        machine=["study", Machine(cores=4)],
        experiment="bank",
        config_dir=ROOT / "examples/bank",
        overrides={"workload.bank.transfers": 2, "workload.bank.accounts": 4},
        cases=[{"policy": "mine", "seeds": 1}, {"policy": "slow", "seeds": [3]}],
    )
    found = set(zip(*(column(runs, key) for key in ("policy", "seed", "machine.cores")), strict=True))
    assert found == {
        (policy, seed, cores) for policy, seed in [("mine", 0), ("slow", 3)] for cores in (4, 32)
    }


def test_input_files_travel_by_content():
    script = ROOT / "examples/scenarios/deadlock.yaml"
    by_path = run("scenario", threads=None, overrides={"workload.scenario.file": script})
    assert run(Scenario(InputFile.read(script)), threads=None).table == by_path.table
    files = [InputFile("p.csv", f"1,2\n3,4\n5,{last}\n".encode()) for last in (6, 7)]
    runs = run([Kmeans(file=file, clusters=2) for file in files])
    assert column(runs, "status") == ["ok", "ok"]


def test_a_native_program_is_the_same_run_as_its_binary(command):
    source = '#include <stdio.h>\nint main(int n, char **v) { printf("%c%s", getc(fopen("in", "r")), v[1]); }'
    binary = write("hello", toolchain.build([write("hello.c", source).resolve()], (), folder=Path.cwd()))
    keys = {"args": "${threads}", "expect": "x${threads}"}
    program = NativeProgram(InputFile.read(binary), files=[InputFile.read(write("in", "x"))], **keys)
    runs = run(program)
    assert (column(runs, "status"), column(runs, "output")) == (["ok"], ["x2"])
    write("mine/workload/hello.yaml", f"hello: {keys | {'binary': 'hello', 'files': ['in']}}")
    assert "1 already done" in command("-cd", "mine", "workload=hello", "threads=2", "out=out")
    for given in (program, "hello"):
        result = tmsweep.simulate(given, threads=2, config_dir="mine")
        assert (result.status, result.cycles) == ("ok", column(runs, "cycles")[0])


@pytest.mark.parametrize(
    ("arguments", "settings"),
    [
        (("deque", "H"), {"overrides": SMALL}),
        ((Deque(ops=8), "H", Machine(link_latency=7)), {}),
        (("deque", H, "sunfire"), {"overrides": SMALL}),
        ((Deque(ops=8),), {}),
        (("counter", "karma"), {"stm": Stm(open_cost=5), "overrides": {"workload.counter.duration": 20_000}}),
    ],
)
def test_simulate_gives_the_stored_row(arguments, settings):
    (row,) = run(*arguments, threads=4, seeds=[3], **settings).table.to_pylist()
    result = asdict(tmsweep.simulate(*arguments, threads=4, seed=3, **settings))
    result |= result.pop("diagnosis") or {}
    numbers = {key: value for key, value in result.items() if isinstance(value, int | str)}
    assert numbers["commits"] and numbers == {key: row[key] for key in numbers}


def test_the_result_shows_the_answer_and_writes_its_report():
    runs = run(Deque(ops=8), ["B", "T"], seeds=2, baseline="T")
    assert "deque" in repr(runs) and "4 runs in out" in repr(runs)
    assert repr(runs) != repr(run(Deque(ops=8), ["B", "T"], seeds=2))
    assert "<svg" in runs._repr_html_() or "<img" in runs._repr_html_()
    assert "deque" in Path(runs.report()).read_text()


def test_failures_are_said_even_when_quiet(capsys):
    runs = run(Deque(ops=8), axes={"cycle_limit": [10, 10**7]}, quiet=True)
    assert runs.failures["cycle_limit"].to_pylist() == [10]
    assert capsys.readouterr().err.startswith("1 of 2 runs failed")


def test_a_dry_run_writes_nothing(folder):
    assert len(runs := run("deque", dry_run=True)) == 0
    assert "0 runs" in repr(runs) and not (folder / "out").exists()


@dataclass
class Labelled(Deque):
    label: str = ""


def test_an_objects_text_is_no_interpolation():
    label = r"${threads} \${x} \\${"
    runs = run(Labelled(ops=4, label=label), axes={"threads": [1], "workload.labelled.ops": [4]})
    assert json.loads(column(runs, "config")[0])["workload"]["label"] == label


@dataclass
class Doubling(Deque):
    def __post_init__(self):
        self.ops *= 2


class Undecorated(Deque):
    ops: int = 4


@dataclass
class Uncompared(Deque):
    ops: int = field(default=4, compare=False)


def test_objects_that_only_claim_to_be_equal_both_run():
    assert column(run([Uncompared(ops=4), Uncompared(ops=6)]), "commits") == [4, 6]


def overridden():
    workload = Deque()
    workload.default_threads = 3
    return workload


@pytest.mark.parametrize(
    ("settings", "problem"),
    [
        ({"workload": "dequ"}, "workload: there is no dequ; did you mean deque"),
        ({"workload": []}, "workload: none is chosen"),
        ({"workload": Policy()}, "workload: must be a name or one of Workload, NativeProgram"),
        ({"workload": NativeProgram}, "NativeProgram cannot be made without arguments"),
        ({"workload": overridden()}, "default_threads: would differ in a worker"),
        ({"workload": Doubling(ops=2)}, "ops: would differ in a worker"),
        ({"workload": Undecorated()}, "Undecorated must be a @dataclass"),
        ({"overrides": {"workload.deque": 3}}, "workload.deque: must hold keys and values"),
        ({"policy": {"a.b": "B"}}, "a name must be text without a dot"),
        ({"policy": {"1st": "B"}}, "would not read back"),
        ({"machine": 4}, "machine: must be a name"),
        ({"seed": 3}, "seed: no such key; did you mean seeds"),
        ({"seeds": [1, 1]}, "lists 1 twice"),
        ({"seeds": range(10**12)}, "seeds: must give from 1 to"),
        ({"baseline": "H"}, "baseline: this sweep has no run of H"),
        ({"baseline": H}, "is not among the objects"),
        ({"axes": {"threads": 2}}, "must be a list"),
        ({"axes": {"threads": {2, 4}}}, "axes.threads: cannot be"),
        ({"overrides": {"policy.B.rules": LargerWins()}}, "cannot be set to an object"),
        ({"experiment": "none"}, "experiment: there is no none"),
        ({"config_dir": "absent"}, "^config_dir: there is no folder"),
        ({"workload": None}, 'give workload="NAME" or experiment="NAME"$'),
        ({"axes": {"policy": ["B", "H"]}}, "cannot be an axis; give `policy` a list$"),
        ({"axes": {"stm": [1]}}, "cannot be an axis; sweep its keys"),
        ({"axes": {"threads": [2, 99]}}, "add skip_invalid=True"),
        ({"threads": [2, 4]}, r'sweep it with axes={"threads": \[2, 4\]}$'),
        ({"overrides": ["policy=B,H"]}, "several values; give a list"),
        ({"overrides": ["threads=[range(2,4)]"]}, "a sweep must be in `axes`$"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(folder, settings, problem):
    with pytest.raises(SettingError, match=problem):
        run(**{"workload": "deque"} | settings)
    assert not (folder / "out").exists()


def test_a_refusal_advises_on_pythons_arguments(folder):
    with pytest.raises(tmsweep.UserError, match=r"in `overrides`$"):
        tmsweep.simulate("deque", overrides=["-m"])
    (folder / "workload").mkdir()
    (folder / "workload/mine.yaml").touch()
    with pytest.raises(SettingError, match=r'to use workload/mine.yaml, add config_dir="."$'):
        run("mine")


def state():
    import matplotlib

    handlers = [signal.getsignal(each) for each in (signal.SIGINT, signal.SIGTERM, signal.SIGALRM)]
    hooks = [sys.excepthook, *sys.meta_path, *sys.path]
    backend = matplotlib.get_backend(auto_select=False)
    return dict(os.environ), handlers, hooks, gc.get_threshold(), gc.isenabled(), os.getcwd(), backend


def test_the_process_is_left_as_it_was_found_also_under_a_callers_hydra():
    OmegaConf.register_new_resolver("absolute", lambda: "theirs", replace=True)
    with hydra.initialize(None, version_base="1.2"):
        before, theirs = state(), GlobalHydra.instance().hydra
        repr(run(Labelled(ops=4), ["B", "H"], out="${oc.env:NO_SUCH_NAME,out}"))
        tmsweep.simulate("deque", "H", threads=2, overrides=SMALL)
        assert state() == before
        assert GlobalHydra.instance().hydra is theirs and str(hydra.version.getbase()) == "1.2"
        assert OmegaConf.create({"a": "${absolute:}"}).a == "theirs"


def test_it_runs_in_another_thread():
    found = []
    thread = threading.Thread(target=lambda: found.append(run(Deque(ops=4))))
    thread.start()
    thread.join()
    assert column(found[0], "status") == ["ok"]


@pytest.mark.parametrize("executor", ["inline", "ray"])
def test_an_interrupt_keeps_the_finished_runs(folder, executor):
    steering = Steering(folder)
    settings = {"axes": {"workload.probe.step": range(3)}, "config_dir": steering.config_dir}

    def interrupt():
        wait_for(lambda: steering.holders() and list(folder.glob("out/runs/*/*/*.parquet")))
        os.kill(os.getpid(), signal.SIGINT)

    steering.order("hold-2")
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)
    before = state()
    threading.Thread(target=interrupt, daemon=True).start()
    with pytest.raises(KeyboardInterrupt, match="finished runs are kept"):
        run("probe", executor=executor, ray={"actors": 1}, **settings)
    assert state() == before
    signal.signal(signal.SIGINT, inherited)
    steering.clear()
    assert column(run("probe", **settings), "status") == ["ok"] * 3
    assert 0 not in steering.steps_run()


def test_importing_loads_nothing_slow():
    code = "import sys, tmsweep; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    slow = {"sweep", "numba", "llvmlite", "hydra", "ray", "pyarrow", "matplotlib", "scipy"}
    assert "tmsweep" in loaded.split() and slow.isdisjoint(loaded.split())


def test_a_failure_is_said_briefly_and_kept_whole(capsys):
    runs = tmsweep.run(workload="deque", cycle_limit=100_000, executor="inline", quiet=True)
    assert len(capsys.readouterr().err.splitlines()) < 15 < runs.failures["message"][0].as_py().count("\n")
