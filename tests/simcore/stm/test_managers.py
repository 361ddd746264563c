"""Only managers pause, so a run's backoff is exactly what they waited."""

from dataclasses import replace

import pytest

from simcore import SettingError
from simcore.stm.managers.aggressive import Aggressive
from simcore.stm.managers.eruption import Eruption
from simcore.stm.managers.greedy import Greedy
from simcore.stm.managers.karma import Karma
from simcore.stm.managers.kill_blocked import KillBlocked
from simcore.stm.managers.kindergarten import Kindergarten
from simcore.stm.managers.polite import Polite
from simcore.stm.managers.polka import Polka
from simcore.stm.managers.queue_on_block import QueueOnBlock
from simcore.stm.managers.randomized import Randomized
from simcore.stm.managers.timestamp import Timestamp
from tests.simcore.stm.support import FOREVER, MANAGERS, class_name, endings, play
from tests.support import events

WAIT = 10_000
STOPPED = f"write A, until {FOREVER}"
STOPPED_WITH_FOUR = f"write B, write C, write D, {STOPPED}"


def test_aggressive_aborts_the_enemy_without_waiting():
    result = play(Aggressive(), "write A, until 50000", "write A")
    assert (endings(result), result.backoff) == (["1 commit", "0 abort", "0 commit"], 0)


def test_polite_doubles_its_wait_eight_times_and_then_aborts_the_enemy():
    result = play(Polite(first_wait=100, is_random=False), STOPPED, "write A")
    assert (endings(result), result.backoff) == (["1 commit"], 100 * (2**8 - 1))


def test_polite_lets_an_enemy_finish_in_that_time():
    result = play(Polite(first_wait=WAIT, is_random=False), "write A, until 25000", "write A")
    assert (endings(result), result.backoff) == (["0 commit", "1 commit"], WAIT + 2 * WAIT)


def test_polites_waits_are_random_below_those_limits():
    waits = [play(Polite(first_wait=100), STOPPED, "write A", seed=seed).backoff for seed in range(30)]
    assert len(set(waits)) > 25 and max(waits) < 100 * (2**8 - 1)
    assert sum(waits) / len(waits) == pytest.approx(50 * (2**8 - 1), rel=0.2)


def test_randomized_waits_as_often_as_its_coin_says_for_half_its_limit_on_average():
    manager = Randomized(abort_percent=2, max_wait=1000)
    results = [play(manager, STOPPED, "write A", seed=seed) for seed in range(30)]
    assert all(endings(result) == ["1 commit"] for result in results)
    mean_wait = sum(result.backoff for result in results) / len(results)
    assert mean_wait == pytest.approx(49 * 500, rel=0.5)
    assert play(replace(manager, abort_percent=100), STOPPED, "write A").backoff == 0


@pytest.mark.parametrize("kind", [Karma, Eruption])
def test_the_transaction_that_has_opened_more_aborts_the_other_at_once(kind):
    result = play(kind(WAIT), STOPPED, "write B, write C, write A")
    assert (endings(result), result.backoff) == (["1 commit"], 0)


def test_karma_waits_until_its_priority_and_retries_exceed_the_enemys():
    assert play(Karma(WAIT), STOPPED_WITH_FOUR, "write E, write A").backoff == (4 - 1 + 1) * WAIT


@pytest.mark.parametrize(("kind", "kept"), [(Karma, 4), (Eruption, 2)])
def test_karma_keeps_its_priority_through_an_abort_and_eruption_half_of_it(kind, kept):
    victim = "read A, write B, write C, write D, until 20000, read E, until 900000"
    killer = "read E, read F, read G, read H, read A, write D"
    result = play(kind(WAIT), victim, killer, "write B", starts=(0, 5000, 30_000))
    assert endings(result)[:3] == ["1 commit", "0 abort", "2 commit"]
    assert result.backoff == (kept + 5 + 1) * WAIT


@pytest.mark.parametrize("kind", [Karma, Eruption])
def test_a_commit_spends_the_priority(kind):
    # Only the second of the two transactions finds A taken.
    stopped = f"read D, read E, until 20000, {STOPPED}"
    result = play(kind(WAIT), stopped, "glance A, release A, read B, until 30000", repeat=2)
    assert result.backoff == (3 + 1) * WAIT


def test_eruption_adds_a_blocked_transactions_momentum_to_its_blocker_once():
    assert play(Eruption(WAIT), STOPPED_WITH_FOUR, "write E, write F, write A").backoff == (4 + 1) * WAIT


def test_kill_blocked_gives_a_running_enemy_its_full_time():
    assert play(KillBlocked(WAIT, max_intervals=5), STOPPED, "write A").backoff == 5 * WAIT


def test_kill_blocked_aborts_an_enemy_that_is_waiting_itself():
    result = play(KillBlocked(WAIT), STOPPED, "write B, write A", "write B", starts=(0, 5000, 20_000))
    assert endings(result)[:2] == ["2 commit", "1 abort"]
    assert events(result, "commit")[0].cycle < 20_000 + WAIT


def test_kindergarten_gives_way_once_and_then_takes_its_turn():
    result = play(Kindergarten(WAIT, max_intervals=3), STOPPED, "write A")
    assert (endings(result), result.backoff) == (["1 abort", "1 commit"], 3 * WAIT)


def test_kindergarten_gives_way_to_each_enemy():
    reader = f"read A, until {FOREVER}"
    result = play(Kindergarten(WAIT, max_intervals=1), reader, reader, "write A", reads="visible")
    assert (endings(result), result.backoff) == (["2 abort", "2 abort", "2 commit"], 2 * WAIT)


def test_timestamp_aborts_a_younger_enemy_at_once():
    result = play(Timestamp(WAIT), "until 20000, write A", STOPPED)
    assert (endings(result), result.backoff) == (["0 commit"], 0)


def test_timestamp_aborts_an_older_enemy_that_shows_no_life():
    result = play(Timestamp(WAIT, max_intervals=8), STOPPED, "write A")
    assert (endings(result), result.backoff) == (["1 commit"], 8 * WAIT)


def test_timestamp_starts_again_with_doubled_waits_when_the_enemy_clears_its_flag():
    result = play(
        Timestamp(WAIT, max_intervals=8), f"write A, until 60000, write B, until {FOREVER}", "write A"
    )
    assert result.backoff == 6 * WAIT + 8 * 2 * WAIT


def test_timestamp_keeps_a_transactions_age_through_an_abort():
    result = play(
        Timestamp(WAIT), "until 20000, write A", "write A, until 30000, write B", f"write B, until {FOREVER}"
    )
    assert (endings(result), result.backoff) == (["0 commit", "1 abort", "1 commit"], 0)


def test_queue_on_block_wakes_all_its_waiters_when_it_commits():
    manager = QueueOnBlock(max_wait=FOREVER)
    result = play(manager, "write A, write B, until 50000", "write A", "write B")
    assert sorted(endings(result)) == ["0 commit", "1 commit", "2 commit"]
    assert all(50_000 < commit.cycle < 52_000 for commit in events(result, "commit"))


def test_queue_on_block_wakes_its_waiters_when_it_aborts():
    result = play(QueueOnBlock(max_wait=FOREVER), "read B, write A, until 50000", "write A", "write B")
    assert endings(result)[:2] == ["2 commit", "0 abort"]
    assert result.commits == 3


def test_queue_on_block_aborts_an_enemy_that_takes_too_long():
    result = play(QueueOnBlock(max_wait=3 * WAIT, poll_interval=WAIT), STOPPED, "write A")
    assert (endings(result), result.backoff) == (["1 commit"], 3 * WAIT)


def test_polka_waits_as_often_as_karma_and_twice_as_long_each_time():
    assert play(Polka(first_wait=100), STOPPED_WITH_FOUR, "write E, write A").backoff == 100 * (1 + 2 + 4 + 8)


def test_greedy_aborts_a_younger_enemy_at_once():
    result = play(Greedy(), "until 20000, write A", STOPPED)
    assert (endings(result), result.backoff) == (["0 commit"], 0)


def test_greedy_waits_for_an_older_enemy_to_end_and_notices_soon_at_little_cost():
    result = play(Greedy(), "write A, until 1000000", "write A")
    assert endings(result) == ["0 commit", "1 commit"]
    assert events(result, "commit")[1].cycle < 1_035_000
    assert result.memory_requests < 2000


@pytest.mark.parametrize("third_starts", [7000, 30_000])
def test_greedy_aborts_an_older_enemy_that_is_waiting_or_starts_to(third_starts):
    steps = "write A, until 90000", "write B, until 20000, write A", "write B"
    result = play(Greedy(), *steps, starts=(0, 5000, third_starts))
    assert endings(result)[0] == "2 commit"
    assert 20_000 < events(result, "commit")[0].cycle < max(20_000, third_starts) + 2000


def test_greedy_keeps_a_transactions_age_through_an_abort():
    steps = "until 20000, write A", "write A, until 30000, write B", f"write B, until {FOREVER}"
    result = play(Greedy(), *steps)
    assert (endings(result), result.backoff) == (["0 commit", "1 abort", "1 commit"], 0)


def test_greedy_aborts_an_enemy_that_overstays_and_gives_it_twice_as_long_next_time():
    steps = "write A, until 30000, read B, until 900000", "write A", "write A"
    result = play(Greedy(first_timeout=WAIT), *steps, starts=(0, 5000, 50_000))
    first, second, _ = (commit.cycle for commit in events(result, "commit"))
    assert (first - 5000, second - 50_000) == pytest.approx((WAIT, 2 * WAIT), abs=1500)


@pytest.mark.parametrize("manager", MANAGERS[1:], ids=class_name)
def test_a_manager_refuses_a_bad_parameter_by_name(manager):
    for key in vars(manager):
        with pytest.raises(SettingError, match=key):
            replace(manager, **{key: -1})
