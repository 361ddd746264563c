from collections import Counter
from dataclasses import replace

import pytest

from simcore import Policy, SettingError, simulate
from simcore.guest import transaction
from simcore.policies.adaptive.claims import ENTRIES, ClaimLoads
from simcore.policies.adaptive.strikes import StrikeReaders
from simcore.policies.adaptive.turns import BAD_TURNS, TakeTurns
from simcore.policies.adaptive.yields import YieldToWinner
from simcore.rules.base import state_bits
from tests.simcore.htm.test_store_predictor import Line
from tests.support import ADAPTIVE, Threads, events, run, scenario, story
from workloads.gems.prioque import Prioque


def lines_taken_as_written(stores, **parameters):
    """By one thread whose n-th transaction loads a line, and stores to it if `stores[n]` is 1."""
    pattern = int(stores[::-1], 2)

    def thread(shared):
        for number in range(len(stores)):
            with transaction("X"):
                _ = shared.loaded
                if pattern >> number & 1:
                    shared.stored = number

    rule = ClaimLoads(**{"claim_share": 0.6, "claim_doubt": 1.0} | parameters)
    (profile,) = run(Threads(Line, (thread,)), Policy(rules=rule)).transactions
    return round(len(stores) * profile.write_lines_mean)


@pytest.mark.parametrize(
    ("stores", "claimed_in_vain"),
    [
        ("10000", 0),
        ("110", 1),
        ("1100000", 1),
        ("111111" + "0" * 20, 3),
        ("01" * 20, 0),
        ("1" + "0" * 20 + "11110", 0),
    ],
)
def test_a_load_is_claimed_only_while_stores_have_followed_enough_of_its_executions(stores, claimed_in_vain):
    assert lines_taken_as_written(stores) == stores.count("1") + claimed_in_vain


def test_a_load_is_never_claimed_for_what_other_loads_did():
    """More loads than there are entries are followed by a store, and as many others never are."""
    steps = ", ".join(f"load W{number}, store W{number}, load R{number}" for number in range(2 * ENTRIES))
    result = run(scenario(f"begin X, {steps}, commit", repeat=8), Policy(rules=ClaimLoads(claim_share=0.3)))
    assert result.transactions[0].write_lines_mean == 2 * ENTRIES


def test_claimed_loads_end_the_duels():
    workload = scenario(*["begin X, load A, work 100, store A, commit"] * 8, repeat=30)
    plain, claiming = run(workload), run(workload, Policy(rules=ClaimLoads()))
    assert claiming.aborts < plain.aborts / 4


@pytest.mark.parametrize(("worked", "nacks"), [(50, 0), (1050, 20)])
def test_a_writer_aborts_a_younger_reader_after_waiting_in_proportion_to_its_work(worked, nacks):
    writer, reader = (
        f"begin W, work {2000 + worked}, store A, commit",
        "work 1300, begin R, load A, work 9000, commit",
    )
    rule = StrikeReaders(strike_below=500, nack_worth=100)
    result = run(scenario(writer, reader), Policy(rules=rule))
    assert story(result, "abort", "commit") == ["1 abort", "0 commit", "1 commit"]
    assert len(events(result, "nack", thread=0)) == pytest.approx(nacks, abs=nacks / 4)


def test_neither_an_older_reader_nor_a_writer_is_struck():
    for first, second in (("load A", "store A"), ("work 900, store A", "store A")):
        threads = f"begin X, {first}, work 3000, commit", f"work 10, begin Y, {second}, work 3000, commit"
        assert run(scenario(*threads), Policy(rules=StrikeReaders())).aborts == 0


@pytest.mark.parametrize(("limit", "waits"), [(5000, 1), (500, 0)])
def test_only_a_short_attempt_waits_for_its_enemys_commit(limit, waits):
    threads = [f"work {start}, begin X, load A, work 1000, store A, work 900, commit" for start in (1, 10)]
    result = run(scenario(*threads), Policy(rules=YieldToWinner(yield_below=limit)))
    assert (result.aborts > 0, len(events(result, "magic_wait"))) == (True, waits)


EAGER = {"queue_signs": 1, "queue_margin": 0.5, "fewest_rivals": 8, "lease": 64}


def queued_by_transaction(threads, repeat, **parameters):
    result = run(scenario(*threads, repeat=repeat), Policy(rules=TakeTurns(**EAGER | parameters)))
    return result, len(events(result, "enqueue"))


DUEL = "begin Hot, load A, work 60, store A, commit"


def test_a_transaction_that_keeps_aborting_learns_to_queue_and_another_does_not():
    threads = [f"{DUEL}, begin Cold, load B, commit"] * 12
    result, queued = queued_by_transaction(threads, 60)
    assert 12 * 60 / 3 < queued <= 12 * 60
    assert result.cycles < run(scenario(*threads, repeat=60)).cycles


def test_a_long_transaction_never_queues():
    assert queued_by_transaction([DUEL] * 12, 30, queue_below=10)[1] == 0


def test_a_thread_leaves_the_queue_once_its_rivals_have_gone():
    duels = ", ".join([DUEL] * 30)
    threads = [f"{duels}, barrier, work {20_000 * tid}, {duels}" for tid in range(12)]
    result, _ = queued_by_transaction(threads, 1)
    alone_from = events(result, "commit")[12 * 30 - 1].cycle
    late = Counter(event.thread for event in events(result, "enqueue") if event.cycle > alone_from)
    assert 0 < max(late.values()) <= BAD_TURNS


def test_with_every_part_turned_off_it_is_b():
    off = [
        ClaimLoads(claims=False),
        StrikeReaders(strikes=False),
        YieldToWinner(yields=False),
        TakeTurns(queues=False),
    ]
    workload = Prioque(ops=620)
    assert (
        simulate(workload, Policy(rules=off)) == simulate(workload, Policy()) != simulate(workload, ADAPTIVE)
    )


def test_its_state_fits_a_kibibyte_for_each_core_however_many_transactions_there_are():
    assert sum(state_bits(rule, 64, 1000) for rule in ADAPTIVE.own_rules) <= 64 * 8 * 1024


@pytest.mark.parametrize("rule", ADAPTIVE.own_rules, ids=lambda rule: type(rule).__name__)
def test_a_bad_parameter_is_refused_by_name(rule):
    for key in (key for key, value in vars(rule).items() if not isinstance(value, bool)):
        with pytest.raises(SettingError, match=key):
            replace(rule, **{key: -1})
