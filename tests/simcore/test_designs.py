"""Every combination of a design's keys either works or is refused with the reason."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from simcore import CATEGORIES, Policy, SettingError, Signature, check_rules, simulate
from simcore.policies.global_lock import GlobalLock
from simcore.policies.store_predictor import StorePredictor
from simcore.result import ABORT_CAUSES, PARTS
from tests.simcore.machine.test_rewinding import Neighbours, assert_same_as_lockstep
from tests.simcore.random_runs import designs, machines, programs, quick
from tests.simcore.rules.support import rule

LAZY = {"versioning": "buffer", "detection": "lazy", "resolution": "committer_wins"}
SHORT = 40_000  # cycles, since stepping through each is slow


@pytest.mark.parametrize("family", designs)
@settings(quick, max_examples=12)
@given(st.data(), programs | st.just(Neighbours(4, 6)), machines, st.sampled_from([3, 2, 9]))
def test_random_programs_finish_are_serialisable_and_match_lockstep(family, data, program, machine, threads):
    policy = data.draw(designs[family])
    result = simulate(program, policy, machine, threads=threads, check=True, cycle_limit=10**8)
    assert result.status == "ok", result.message
    assert result == simulate(program, policy, machine, threads=threads)
    assert sum(getattr(result, category) for category in CATEGORIES) == result.cycles * threads
    assert sum(getattr(result, cause) for cause in ABORT_CAUSES) == result.aborts
    for whole in set(PARTS.values()):
        assert sum(getattr(result, part) for part in PARTS if PARTS[part] == whole) <= getattr(result, whole)
    if result.cycles < SHORT:
        assert_same_as_lockstep(program, policy, machine, threads)


@pytest.mark.parametrize(
    ("keys", "blamed", "reason"),
    [
        ({"detection": "lazy"}, "versioning", "must be buffer"),
        (LAZY | {"versioning": "cache"}, "versioning", "must be buffer"),
        (LAZY | {"resolution": "timestamp"}, "resolution", "must be committer_wins"),
        (LAZY | {"capacity": "l1", "fallback": "glibc"}, "capacity", "use no cache"),
        (LAZY | {"store_predictor": True}, "store_predictor", "take no line"),
        (LAZY | {"rules": StorePredictor()}, "rules", "take no line"),
        (LAZY | {"magic_wait": "same_line"}, "magic_wait", "needs possible_cycle"),
        (
            {"resolution": "requester_wins", "magic_wait": "same_line_pair"},
            "magic_wait",
            "needs possible_cycle",
        ),
        ({"resolution": "committer_wins"}, "resolution", "needs detection=lazy"),
        ({"versioning": "cache"}, "capacity", "the L1 is the buffer"),
        ({"capacity": "l1"}, "fallback", "could never commit"),
        ({"nesting_limit": 3}, "fallback", "nests too deeply"),
        (
            {"interrupts": "abort", "rules": rule("def on_abort(self, me): pass")},
            "fallback",
            "two interrupts",
        ),
        ({"resolution": "global_lock", "signature": Signature()}, "resolution", "runs no transactions"),
        ({"rules": GlobalLock(), "versioning": "buffer"}, "rules", "runs no transactions"),
        ({"rules": [GlobalLock(), rule("def falls_back(self, me): return True")]}, "rules", "no transaction"),
        ({"fallback": "murcia", "fallback_attempts": 0}, "fallback_attempts", "must be from 1"),
        ({"signature": {"bits": 64}}, "signature", "must be a Signature"),
    ],
)
def test_a_senseless_combination_is_refused(keys, blamed, reason):
    with pytest.raises(SettingError, match=reason) as refusal:
        check_rules(Policy(**keys))
    assert refusal.value.key == blamed


@pytest.mark.parametrize("keys", [{"bits": 1000}, {"bits": 2048, "hashes": 3}, {"bits": 2, "hashes": 4}])
def test_a_signature_needs_a_power_of_two_for_each_hash(keys):
    with pytest.raises(SettingError, match="bits: must be a power of two"):
        Signature(**keys)


def test_timestamps_with_a_log_still_take_every_magic_wait():
    check_rules(Policy(resolution="timestamp", magic_wait="same_line"))
