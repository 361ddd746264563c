import errno
import os
import pickle
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from unittest.mock import Mock

import pytest

import simcore
from simcore import Machine, simulate
from simcore.machine import kernel_cache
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
from simcore.machine.bits import sign_extend
from simcore.machine.jit import entry_point, load_compiled

@entry_point
def probe(value):
    return sign_extend(value, 8)
"""


def test_an_edited_callee_or_a_damaged_cache_never_runs_stale_code(tmp_path):
    shutil.copytree(ROOT / "simcore", tmp_path / "simcore", ignore=shutil.ignore_patterns("__pycache__"))
    (tmp_path / "probe.py").write_text(PROBE)

    def answer_and_cache_hits():
        code = "from probe import *; load_compiled(probe, 0); print(probe(255), len(probe.stats.cache_hits))"
        return python(code, tmp_path, TMSWEEP_CACHE=str(tmp_path / "cache")).split()

    assert answer_and_cache_hits() == [b"-1", b"0"]
    assert answer_and_cache_hits() == [b"-1", b"1"]
    for stored in (tmp_path / "cache").rglob("*.nbc"):
        stored.write_bytes(stored.read_bytes()[:100])
    assert answer_and_cache_hits() == [b"-1", b"0"]
    callee = tmp_path / "simcore/machine/bits.py"
    callee.write_text(
        callee.read_text().replace("return value << (64 - bits) >> (64 - bits)", "return value + bits")
    )
    assert answer_and_cache_hits() == [b"263", b"0"]


def test_importing_the_engine_loads_neither_numba_nor_the_pipeline():
    code = "import sys, simcore; print({'numba', 'hydra', 'ray', 'pyarrow', 'sweep'} & set(sys.modules))"
    assert python(code).strip() == b"set()"


def test_a_cache_that_cannot_be_written_is_copied_to_one_that_can(tmp_path, monkeypatch):
    monkeypatch.setenv("TMSWEEP_CACHE", str(tmp_path / "shared"))
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    shared = kernel_cache.writable_folder()
    (shared / "machine").mkdir()
    (shared / "machine/kernel.nbc").write_text("compiled")

    def read_only(dir, open_file=tempfile.TemporaryFile):  # permissions would not stop root
        if dir == shared / "machine":
            raise OSError(errno.EROFS, "read-only")
        return open_file(dir=dir)

    monkeypatch.setattr("tempfile.TemporaryFile", read_only)
    copy = kernel_cache.writable_folder()
    assert copy != shared and (copy / "machine/kernel.nbc").read_text() == "compiled"
    assert kernel_cache.writable_folder() == copy
    copy.parent.chmod(0o777)
    assert kernel_cache.writable_folder() != copy


@pytest.mark.parametrize("failing", ["fcntl.flock", "builtins.open"])
def test_a_lock_that_cannot_be_had_is_done_without(tmp_path, monkeypatch, failing):
    refusal = Mock(side_effect=OSError(errno.ENOLCK, "no locks"))
    with monkeypatch.context() as patch:
        patch.setattr(failing, refusal)
        with kernel_cache.one_at_a_time(tmp_path):
            assert refusal.called
