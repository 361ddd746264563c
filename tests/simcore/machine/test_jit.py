import errno
import os
import pickle
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from unittest.mock import Mock

import numpy as np
import pytest

import simcore
from simcore import Machine, UserError, simulate
from simcore.kernel import driver
from simcore.kernel.variants import kernel_for
from simcore.machine import code_cache
from simcore.machine.bits import sign_extend
from simcore.machine.by_reference import layout
from simcore.machine.state import State
from simcore.machine.units import Unit
from tests.simcore.machine.test_rewinding import Neighbours
from tests.support import POLICIES, scenario
from workloads.gems.contention import Contention
from workloads.gems.deque import Deque

ROOT = Path(simcore.__file__).parent.parent


def python(code, folder=ROOT, **environment):
    done = subprocess.run(
        [sys.executable, "-c", code], cwd=folder, env=os.environ | environment, capture_output=True
    )
    assert done.returncode == 0, done.stderr.decode()
    return done.stdout


def sample_results():
    machine = Machine(l1_bytes=1024, l2_bytes=4096, interrupt_period=3000, interrupt_cost=200)
    options = {"threads": 4, "check": True, "trace": True}
    deque, contention = (
        Deque(ops=16, think_words=4),
        Contention(ops=12, size=6, duty_cycle=0.9, small_elements=3, big_elements=3, phase_reads=(0.5,) * 3),
    )
    results = [simulate(deque, POLICIES[name], machine, **options) for name in ("F2", "T", "store_predictor")]
    results.append(simulate(contention, POLICIES["S1"], machine, **options))
    results.append(
        simulate(Neighbours(rounds=3), POLICIES["T"], Machine(memory_latency=30), threads=4, trace=True)
    )
    all_cores = scenario(*["load A"] * 62, *["begin X, load A, work 4000, store A, commit"] * 2)
    results.append(simulate(all_cores, POLICIES["always_wait"], Machine(cores=64), trace=True))
    return [(result, result.trace.events) for result in results]


def test_the_kernel_gives_the_same_numbers_without_the_jit():
    code = f"from {__name__} import *; sys.stdout.buffer.write(pickle.dumps(sample_results()))"
    compiled = sample_results()
    assert all(result.status == "ok" and result.aborts for result, _ in compiled)
    assert pickle.loads(python(code, NUMBA_DISABLE_JIT="1")) == compiled


PROBE = """
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from simcore.machine.bits import sign_extend
from simcore.machine.jit import compiled
from simcore.machine.units import Unit

class Numbers(NamedTuple):
    words: NDArray[np.int64]

@compiled
def probe(numbers: Numbers, bits: int) -> int:
    return sign_extend(numbers.words[0], bits)

UNIT = Unit("probe", [probe])
"""
ASK = "from probe import *; print(UNIT.is_missing(), UNIT.bound_to(Numbers(np.array([255])))(8))"


def test_an_edited_callee_or_a_damaged_cache_never_runs_stale_code(tmp_path):
    shutil.copytree(ROOT / "simcore", tmp_path / "simcore", ignore=shutil.ignore_patterns("__pycache__"))
    (tmp_path / "probe.py").write_text(PROBE)

    def compiles_and_answer():
        return python(ASK, tmp_path, TMSWEEP_CACHE=str(tmp_path / "cache")).split()

    assert compiles_and_answer() == [b"True", b"-1"]
    assert compiles_and_answer() == [b"False", b"-1"]
    (stored,) = (tmp_path / "cache").rglob("probe")
    stored.write_bytes(stored.read_bytes()[:-1])
    assert compiles_and_answer() == [b"True", b"-1"]
    callee = tmp_path / "simcore/machine/bits.py"
    callee.write_text(
        callee.read_text().replace("return value << (64 - bits) >> (64 - bits)", "return value + bits")
    )
    assert compiles_and_answer() == [b"True", b"263"]


def test_a_compiler_that_dies_is_named(monkeypatch):
    monkeypatch.setattr("sys.executable", shutil.which("false"))
    with pytest.raises(UserError, match="the kernel could not be compiled: it ended with status 1"):
        Unit("never built", [sign_extend]).load()


def test_no_field_is_hidden_by_a_method_of_numpys_records():
    names = {name for field in layout(State).values() for name in field.dtype.names or ()}
    assert names and names & set(dir(np.record)) == set()


def test_a_run_never_loads_numba():
    code = f"from {__name__} import *; simulate(Deque(ops=62), check=True); print('numba' in sys.modules)"
    assert python(code).strip() == b"False"


def test_the_usual_build_gives_the_numbers_of_the_general_one(monkeypatch):
    used = []
    monkeypatch.setattr(driver, "kernel_for", lambda config: used.append(kernel_for(config)) or used[-1])
    for policy in POLICIES["H"], POLICIES["T"], POLICIES["store_predictor"]:
        usual, general = (simulate(Deque(ops=310), policy, trace=trace) for trace in (False, True))
        assert usual == general
    assert {kernel.name for kernel in used} == {"python-usual", "python-any"}


def test_importing_the_engine_loads_neither_numba_nor_the_pipeline():
    code = "import sys, simcore; print({'numba', 'hydra', 'ray', 'pyarrow', 'sweep'} & set(sys.modules))"
    assert python(code).strip() == b"set()"


def test_a_cache_that_cannot_be_written_is_still_read_and_a_private_one_takes_what_is_new(
    tmp_path, monkeypatch
):
    monkeypatch.setenv("TMSWEEP_CACHE", str(tmp_path / "shared"))
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    code_cache.keep("old", b"compiled")

    def read_only(dir, open_file=tempfile.TemporaryFile):  # permissions would not stop root
        if dir.is_relative_to(tmp_path / "shared"):
            raise OSError(errno.EROFS, "read-only")
        return open_file(dir=dir)

    monkeypatch.setattr("tempfile.TemporaryFile", read_only)
    code_cache.keep("new", b"later")
    (kept,) = tmp_path.rglob("new")
    assert not kept.is_relative_to(tmp_path / "shared")
    assert (code_cache.fetch("old"), code_cache.fetch("new")) == (b"compiled", b"later")
    kept.parent.parent.chmod(0o777)
    assert code_cache.fetch("new") is None


@pytest.mark.parametrize("failing", ["fcntl.flock", "builtins.open", "pathlib.Path.write_bytes"])
def test_a_lock_or_room_that_cannot_be_had_is_done_without(tmp_path, monkeypatch, failing):
    monkeypatch.setenv("TMSWEEP_CACHE", str(tmp_path))
    refusal = Mock(side_effect=OSError(errno.ENOLCK, "refused"))
    with monkeypatch.context() as patch:
        patch.setattr(failing, refusal)
        assert code_cache.fetch_or_make("unit", lambda: b"code") == b"code"
    assert refusal.called
