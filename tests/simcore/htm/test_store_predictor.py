from tests.support import FORWARD, L1, events, run, scenario


def durations(steps, policy):
    """Thread 0's transaction in each round, after thread 1 has taken the line."""
    rounds = scenario(f"barrier, begin X, {steps}, commit, barrier", "store A, barrier, barrier", repeat=9)
    marks = events(run(rounds, policy), "begin", "commit")
    return [commit.cycle - begin.cycle - 1 for begin, commit in zip(marks[::2], marks[1::2], strict=True)]


def test_after_five_stores_to_the_loaded_address_the_load_asks_for_the_line_exclusively():
    with_upgrade, without = 2 * FORWARD + L1, FORWARD + 2 * L1
    assert durations("load A, store A", "B")[1:] == [with_upgrade] * 8
    assert durations("load A, store A", "store_predictor")[1:] == [with_upgrade] * 4 + [without] * 4


def test_a_load_that_is_not_followed_by_a_store_to_its_address_stays_shared():
    rounds = scenario(
        "barrier, begin X, load A, store B, commit, barrier", "load A, barrier, barrier", repeat=9
    )
    assert run(rounds, "store_predictor") == run(rounds, "B")
