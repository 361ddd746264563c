"""The keys of the designs and of signatures, as a user gives them."""

import pytest

from simcore import Policy, Signature, simulate
from sweep.store import load
from tests.support import POLICIES
from tests.sweep.support import TINY, plan_of
from workloads.gems.deque import Deque

BUSY = ["workload=deque", "workload.deque.ops=64", "threads=4"]


def test_one_grid_runs_the_designs_and_a_signature_and_repeats_them(quiet_command):
    signature = "+policy.B.signature={kind:h3,bits:64,hashes:4}"
    assert quiet_command(*BUSY, "policy=[B,lazy,eager_lazy,rtm,tme]", signature, "out=out").code == 0
    policies = POLICIES | {"B": Policy(signature=Signature(kind="h3", bits=64, hashes=4))}
    for row in load("out").to_pylist():
        result = simulate(Deque(ops=64), policies[row["policy"]], threads=4)
        for name in ("cycles", "committing", "fallbacks", "conflict_aborts"):
            assert row[name] == getattr(result, name)
        assert row["friendly_fire"] == result.diagnosis.friendly_fire
        assert quiet_command("out=out", f"repeat={row['run_id']}").code == 0


@pytest.mark.parametrize(
    ("policy", "axis", "values"),
    [
        ("B", "signature.bits:[64,512]", [64, 512]),
        ("B", "signature.kind:[h3,bit_select]", ["h3", "bit_select"]),
        ("B", "signature:[null,{bits:64}]", [None, 64]),
        ("rtm", "capacity:[l1,l2]", ["l1", "l2"]),
        ("rtm", "fallback:[murcia,glibc,power]", ["murcia", "glibc", "power"]),
        ("rtm", "fallback_attempts:[null,2]", [None, 2]),
    ],
)
def test_the_keys_can_be_axes(policy, axis, values):
    plan = plan_of(*TINY, f"policy={policy}", f"+axes={{policy.{policy}.{axis}}}")
    key, _, inner = axis.partition(":")[0].partition(".")
    found = [run.point.policy[key] for run in plan.runs]
    assert [each[inner or "bits"] if isinstance(each, dict) else each for each in found] == values


@pytest.mark.parametrize(
    ("policy", "change", "words"),
    [
        ("B", "detection=lazy", "policy.B.versioning: must be buffer under detection=lazy"),
        ("lazy", "resolution=timestamp", "policy.lazy.resolution: "),
        ("rtm", "fallback=none", "policy.rtm.fallback: under capacity=l2"),
        ("B", "signature={bits:100}", "policy.B.signature.bits: "),
        ("B", "signature={kind:h4}", "policy.B.signature.kind: must be one of"),
        ("B", "signature={bit:64}", "policy.B.signature.bit: no such key; did you mean bits?"),
        ("B", "signature=h3", "policy.B.signature: must hold keys and values"),
    ],
)
def test_what_makes_no_sense_is_refused_with_its_key_before_anything_runs(
    command, folder, policy, change, words
):
    result = command(*TINY, f"policy={policy}", f"++policy.{policy}.{change}")
    assert result.code == 2
    assert words in result.err
    assert not list(folder.iterdir())
