"""The hashes, and which cores a request tests."""

from dataclasses import replace

import numpy as np
import pytest

from simcore import Policy, Signature
from simcore.htm.hashes import hash_tables
from tests.support import EXACT, L2_MISS, POLICIES, events, run, scenario

ALWAYS_HITS = Policy(signature=Signature(bits=1))
ONE_WAY = replace(EXACT, l1_bytes=64, l1_ways=1)


def bits_of(signature, lines):
    """A row for each hash."""
    tables, lines = hash_tables(signature), np.asarray(lines)
    return np.bitwise_xor.reduce([tables[:, byte, lines >> 8 * byte & 255] for byte in range(4)])


def test_bit_select_takes_the_bits_of_the_line_in_turn():
    lines = np.random.default_rng(0).integers(1 << 30, size=200)
    assert (bits_of(Signature(kind="bit_select", bits=512), lines)[0] == lines % 512).all()
    assert (bits_of(Signature(kind="bit_select", bits=512, skip=3), lines)[0] == lines // 8 % 512).all()
    for parallel, width in ((True, 9), (False, 11)):
        found = bits_of(Signature(kind="bit_select", bits=2048, hashes=4, parallel=parallel), lines)
        for index in range(4):
            selected = sum((lines >> (index + 4 * bit) % 30 & 1) << bit for bit in range(width))
            assert (found[index] == selected + 512 * index * parallel).all()


def test_h3_is_linear_and_each_hash_has_its_own_words():
    one, other = np.random.default_rng(0).integers(1 << 32, size=(2, 200))
    signature = Signature(bits=2048, hashes=4, parallel=False)
    assert (bits_of(signature, one ^ other) == bits_of(signature, one) ^ bits_of(signature, other)).all()
    assert len({tuple(row) for row in bits_of(signature, one)}) == 4


@pytest.mark.parametrize("parallel", [True, False])
@pytest.mark.parametrize(("bits", "hashes", "lines"), [(512, 4, 100), (2048, 4, 400), (2048, 1, 200)])
def test_h3_hits_falsely_at_the_rate_of_a_bloom_filter(bits, hashes, lines, parallel):
    signature, rng, rates = (
        Signature(bits=bits, hashes=hashes, parallel=parallel),
        np.random.default_rng(0),
        [],
    )
    for _ in range(30):
        is_set = np.zeros(bits, bool)
        is_set[bits_of(signature, rng.integers(1 << 24, size=lines))] = True
        rates.append(is_set[bits_of(signature, rng.integers(1 << 24, size=2000))].all(axis=0).mean())
    assert np.mean(rates) == pytest.approx((1 - (1 - hashes / bits) ** lines) ** hashes, rel=0.08)


CASES = {  # what thread 0 did earlier, what its transaction does, the request, and whether that is NACKed
    "the line is elsewhere": ("work 1", "store B", "store A", False),
    "a write to a line that it shares": ("load A", "load B", "store A", True),
    "a read of a line that it shares": ("load A", "store B", "load A", False),
    "a read of a line that it owns": ("store A", "store B", "load A", True),
    "the same, with an empty write signature": ("store A", "load B", "load A", False),
    "a read that misses the L2": ("work 1", "load B", "load Cold", True),
}
AFTER_EVICTION = {
    "a shared copy goes silently": ("load A, load C", "load B", "store A", True),
    "an owned one is reported": ("store A, load C", "store B", "store A", False),
    "it stays a sharer on a read hit": (
        "store A, begin W, load A, load C, commit",
        "load B",
        "store A",
        True,
    ),
    "and on a write hit, the owner": ("begin W, store A, load C, commit", "store B", "load A", True),
    "but not on a read hit": ("store A, begin W, load A, load C, commit", "store B", "load A", False),
}


@pytest.mark.parametrize("name", [*CASES, *AFTER_EVICTION])
def test_only_a_core_that_is_probed_can_hit_falsely(name):
    earlier, inside, request, is_nacked = (CASES | AFTER_EVICTION)[name]
    holder = f"work 1000, {earlier}, barrier, begin X, {inside}, work 6000, commit"
    workload = scenario(holder, f"barrier, work 3000, {request}", "load A, barrier")
    result = run(workload, ALWAYS_HITS, ONE_WAY if name in AFTER_EVICTION else EXACT)
    found = result.diagnosis
    assert (found.conflicts, found.signature_conflicts, found.false_conflicts) == (is_nacked, is_nacked, 0)
    assert (found.signature_cycles > 0) == is_nacked
    assert run(workload).stall == 0


def test_a_granted_write_clears_the_list():
    holder = "load A, load C, barrier, barrier, begin X, load B, work 6000, commit"
    threads = holder, "barrier, barrier, work 3000, store A", "load A, barrier, store A, barrier"
    assert run(scenario(*threads), ALWAYS_HITS, ONE_WAY).stall == 0


def test_a_nacked_miss_fetches_its_line_once_and_then_probes_only_the_nackers():
    holder = "load B, load C, begin X, load B, work 3000, commit"
    latecomer = "load C, work 2500, begin Y, load C, work 9000, commit"
    result = run(scenario(holder, "work 1500, load Cold", latecomer), ALWAYS_HITS)
    assert {event.other for event in events(result, "nack", thread=1)} == {0}
    assert events(result, "grant", thread=1)[0].cycle - events(result, "commit")[0].cycle < L2_MISS // 2


def test_a_true_conflict_is_not_blamed_on_the_signature():
    result = run(scenario("begin X, store A, work 3000, commit", "work 1000, load A"), ALWAYS_HITS)
    assert (result.diagnosis.conflicts, result.diagnosis.signature_conflicts) == (1, 0)


@pytest.mark.parametrize("design", ["lazy", "eager_lazy", "rtm"])
def test_a_false_hit_aborts_like_a_true_one(design):
    threads = "load A, begin X, load B, work 3000, commit", "work 2500, store A"
    result = run(scenario(*threads), replace(POLICIES[design], signature=Signature(bits=1)))
    assert result.conflict_aborts == result.diagnosis.signature_aborts == 1
    assert result.diagnosis.hot_spots[0].signature_conflicts == 1
    assert run(scenario(*threads), design).aborts == 0


def test_under_lazy_detection_no_load_aborts_anyone():
    threads = "begin X, load B, store C, work 3000, commit", "work 1000, load Cold"
    assert run(scenario(*threads), replace(POLICIES["lazy"], signature=Signature(bits=1))).aborts == 0
