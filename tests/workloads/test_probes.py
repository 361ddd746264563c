from dataclasses import replace

import numpy as np
import pytest

from simcore import SettingError, Setup, WrongAnswer, simulate
from simcore.guest import Memory
from tests.support import POLICIES
from workloads.probes.histogram import Histogram
from workloads.probes.strided import Strided

PROGRAMS = [Histogram(ops=120, counters=16), Strided(ops=12, skipped_lines=3), Strided(ops=12, writes=False)]


@pytest.mark.parametrize("policy", ["B", "lazy", "tme"])
@pytest.mark.parametrize("workload", PROGRAMS, ids=repr)
def test_it_gives_the_right_answer_and_is_serialisable(workload, policy):
    result = simulate(workload, POLICIES[policy], threads=3, check=True)
    assert (result.status, result.message, result.commits) == ("ok", "", workload.ops)


@pytest.mark.parametrize("workload", PROGRAMS, ids=repr)
def test_the_check_notices_that_the_work_was_not_done(workload):
    workload, memory = replace(workload), Memory()
    with memory.activate():
        workload.setup(Setup(memory, 1, 0, np.random.default_rng(0)))
        with pytest.raises(WrongAnswer):
            workload.check()


@pytest.mark.parametrize(
    ("workload", "lines"),
    [
        (Histogram(ops=20), (1, 1)),
        (Strided(ops=2), (9, 9)),
        (Strided(ops=2, lines=5, writes=False), (5, 0)),
        (Strided(ops=2, lines=16, stride_bytes=8), (2, 2)),
    ],
    ids=repr,
)
def test_a_transaction_touches_its_own_lines_and_no_others(workload, lines):
    (profile,) = simulate(workload).transactions
    assert (profile.read_lines_mean, profile.write_lines_mean) == lines


@pytest.mark.parametrize("stride", [0, 12, 1 << 28])
def test_a_stride_that_cannot_be_laid_out_is_refused(stride):
    with pytest.raises(SettingError, match="stride_bytes"):
        Strided(stride_bytes=stride)
