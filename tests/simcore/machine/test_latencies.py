"""Each access path costs exactly its named latencies."""

from dataclasses import replace

import pytest

from simcore import Machine, simulate
from tests.support import EXACT, FORWARD, L1, L2_HIT, L2_MISS, LINK, POLICIES, UPGRADE, events, run, scenario
from workloads.gems.btree import Btree

WARM_LOG = "begin warm, store Own, commit"


def timed(access, *before, machine=EXACT, seed=0):
    """The cycles of thread 0's `access`, once each thread in turn has done its steps of `before`."""
    threads = [f"work {1 + 10_000 * tid}, {steps}, barrier" for tid, steps in enumerate(before)]
    threads[0] += f", work 100, begin timed, {access}, commit"
    result = run(scenario(*threads), machine=machine, seed=seed)
    begin, commit = events(result, "begin", "commit", thread=0)[-2:]
    return commit.cycle - begin.cycle - 1


@pytest.mark.parametrize(
    ("access", "before", "cycles"),
    [
        pytest.param("work 17", ["work 0"], 17, id="a register instruction takes one cycle"),
        pytest.param("load A", ["work 0"], L2_MISS, id="caches start cold"),
        pytest.param("load A", ["load A"], L1, id="L1 hit"),
        pytest.param("load A", ["work 0", "load A", "load A"], L2_HIT, id="the L2 serves a shared line"),
        pytest.param("load A", ["work 0", "store A"], FORWARD, id="a Modified line is forwarded"),
        pytest.param("load A", ["work 0", "load A"], FORWARD, id="an Exclusive line is forwarded"),
        pytest.param("load A", ["load A", "store A"], FORWARD, id="a store invalidates other copies"),
        pytest.param("load A", ["store A", "load A"], L1, id="a load leaves the owner a copy"),
        pytest.param("store A", [f"{WARM_LOG}, load A"], L1, id="Exclusive needs no upgrade"),
        pytest.param("store A", [f"{WARM_LOG}, load A", "load A"], UPGRADE, id="an upgrade invalidates"),
        pytest.param("store A", [WARM_LOG, "load A", "load A"], UPGRADE, id="invalidations overlap"),
        pytest.param("store A", ["store A"], L2_MISS, id="the log goes through the caches"),
        pytest.param("store A, store A", ["store A"], L2_MISS + L1, id="only a first store is logged"),
        pytest.param("store A", ["work 0"], L2_MISS, id="the log's miss and the store's overlap"),
        pytest.param("store A", ["work 0", "store A"], L2_MISS, id="a store waits for the slower of the two"),
    ],
)
def test_an_access_costs_its_path(access, before, cycles):
    assert timed(access, *before) == cycles


@pytest.mark.parametrize(
    ("protocol", "shared", "forward", "memory"),
    [("ideal", 2 + 5 + 11 + 5, 2 + 5 + 11 + 5 + 5 + 2, 100), ("gems", 25, 2 + 5 + 6 + 5 + 5 + 2 + 2, 122)],
)
def test_latencies_come_from_the_machine(protocol, shared, forward, memory):
    machine = replace(
        EXACT, l1_latency=2, l2_latency=11, link_latency=5, memory_latency=100, protocol=protocol
    )
    assert timed("load A", "work 0", "load A", "load A", machine=machine) == shared
    assert timed("load A", "work 0", "store A", machine=machine) == forward
    assert timed("load A", "work 0", machine=machine) == shared + memory


def test_a_nacked_store_loses_the_shared_copy_but_not_the_read_mark():
    reader = "work 700, begin R, load A, work 3000, commit"
    loser = "work 2000, begin Y, load A, work 100, store A, commit"
    result = run(scenario("begin X, load A, work 2000, store A, commit", reader, loser))
    first, second = events(result, "abort", thread=2)[:2]
    nacked = events(result, "nack", thread=0)
    assert any(nack.other == 2 and nack.cycle > first.cycle for nack in nacked)
    begin = next(event for event in events(result, "begin", thread=2) if event.cycle > first.cycle)
    assert second.cycle - begin.cycle >= 1 + L2_HIT + 100 + FORWARD


def test_jitter_adds_up_to_its_bound_to_a_miss_to_memory_and_nothing_on_the_chip():
    assert {timed("load A", "work 0", machine=Machine(), seed=seed) - L2_MISS for seed in range(30)} == {
        0,
        1,
        2,
        3,
    }
    assert {timed("load A", "work 0", "store A", machine=Machine(), seed=seed) for seed in range(9)} == {
        FORWARD
    }


def test_the_l1_evicts_the_least_recently_used_line_of_the_set():
    # The names take consecutive lines, so with two sets A, C and E share one.
    machine = replace(EXACT, l1_bytes=2 * 2 * 64, l1_ways=2)
    before = "load A, load B, load C, load D, load A, load E"
    costs = [timed(f"load {name}", before, machine=machine) for name in "ABCDE"]
    assert costs == [L1, L1, L2_HIT, L1, L1]


def test_the_l2_evicts_the_least_recently_used_line_of_the_set():
    # Each line that leaves the one-line L1 is written back, just after the next one is fetched.
    machine = replace(EXACT, l1_bytes=64, l1_ways=1, l2_bytes=3 * 64, l2_ways=3)
    before = "load A, load B, load C, load D"
    assert [timed(f"load {name}", before, machine=machine) for name in "ABCD"] == [
        L2_MISS,
        L2_HIT,
        L2_HIT,
        L1,
    ]


def test_the_directory_serves_a_line_in_order_of_arrival_one_request_at_a_time():
    racers = [f"barrier, work {delay}, begin race, load A, commit" for delay in (3, 1, 2)]
    result = run(scenario(*racers, "load A, barrier", "load A, barrier"))
    first_begin, commits = events(result, "begin")[0], events(result, "commit")
    occupancy = L2_HIT - L1 + 1  # the look-up, the reply, and the requester's acknowledgement
    assert [commit.thread for commit in commits] == [1, 2, 0]
    assert [commit.cycle - first_begin.cycle - 1 for commit in commits] == [
        L2_HIT + n * occupancy for n in range(3)
    ]


def test_requests_for_different_lines_do_not_wait_for_each_other():
    result = run(scenario("begin X, load A, commit", "begin X, load B, commit"))
    assert len({commit.cycle for commit in events(result, "commit")}) == 1


def test_all_leave_a_barrier_two_links_after_the_last_arrives():
    result = run(scenario("work 500, barrier", "barrier", "work 20, barrier"))
    last_arrival = events(result, "barrier")[-1]
    assert [wake.cycle - last_arrival.cycle for wake in events(result, "wake")] == [2 * LINK] * 3
    assert result.barrier == 500 + 480 + 3 * 2 * LINK


def test_a_cache_whose_ways_lie_apart_behaves_like_one_whose_ways_lie_together(monkeypatch):
    machine, program = Machine(l1_bytes=1024, l2_bytes=8192), Btree(ops=310, initial_keys=500)
    together = [simulate(program, POLICIES[name], machine) for name in ("B", "lazy", "rtm")]
    monkeypatch.setattr("simcore.machine.copies._ROOMY_SETS", 1)
    assert [simulate(program, POLICIES[name], machine) for name in ("B", "lazy", "rtm")] == together
