import pytest

from simcore import Policy, Serialize
from tests.support import LINK, events, run, scenario, story

AFTER_ONE_ABORT = Policy(serialize=Serialize(a_tx=1))


def aborts_once(name, instructions=400):
    """Steps in which thread 1's transaction aborts exactly once, and commits with this many instructions."""
    return (
        "begin older, store A, work 3000, store B, commit",
        f"work 1500, begin {name}, work 300, store B, load A, work {instructions - 302}, commit",
    )


def alone(name, instructions=10):
    return "work 0", f"begin {name}, work {instructions}, commit"


def serialised(rounds, policy=AFTER_ONE_ABORT):
    """For each round, whether thread 1 went through the queue."""
    threads = (", barrier, ".join(steps) for steps in zip(*rounds, strict=True))
    told = " ".join(story(run(scenario(*threads), policy), "enqueue", "barrier"))
    return ["1 enqueue" in part for part in told.split("1 barrier")]


def test_an_id_is_serialised_once_it_has_aborted_enough_and_then_committed_short():
    assert serialised([alone("X"), aborts_once("X"), alone("X"), alone("Y")]) == [False, False, True, False]


def test_commit_resets_the_abort_counter():
    rounds = [aborts_once("X"), aborts_once("X"), alone("X")]
    assert serialised(rounds, Policy(serialize=Serialize(a_tx=2))) == [False] * 3


@pytest.mark.parametrize(("instructions", "is_short"), [(512, True), (513, False)])
def test_short_means_at_most_l_inst_instructions(instructions, is_short):
    assert serialised([aborts_once("X", instructions), alone("X")]) == [False, is_short]


def test_a_long_commit_ends_serialising_until_one_of_at_most_s_inst_instructions():
    rounds = [aborts_once("X"), alone("X", 513), alone("X", 129), alone("X", 128), alone("X")]
    assert serialised(rounds) == [False, True, False, False, True]


def test_a_new_id_evicts_the_oldest_from_the_table():
    rounds = [aborts_once("X"), aborts_once("Y"), alone("X"), aborts_once("Z"), alone("Y"), alone("X")]
    two_ids = Policy(serialize=Serialize(a_tx=1, table_ids=2))
    assert serialised(rounds, two_ids) == [False, False, True, False, True, False]


def test_each_core_learns_by_itself():
    older, younger = aborts_once("X")
    threads = (f"{steps}, barrier, begin X, commit" for steps in (older, younger))
    assert story(run(scenario(*threads), AFTER_ONE_ABORT), "enqueue") == ["1 enqueue"]


def test_three_threads_share_one_queue_in_order_of_asking_whatever_their_ids():
    def learner(tid, delay):
        rounds = [aborts_once(f"T{tid}")[1] if turn == tid else "work 0" for turn in (1, 2, 3)]
        return ", barrier, ".join([*rounds, f"work {delay}, begin T{tid}, work 400, commit"])

    teacher = ", barrier, ".join([aborts_once("")[0]] * 3 + ["work 0"])
    result = run(scenario(teacher, learner(1, 30), learner(2, 10), learner(3, 20)), AFTER_ONE_ABORT)
    last_round = events(result, "enqueue", "begin", "commit")[-9:]
    start, hold = last_round[0].cycle, 1 + 400
    assert [(event.cycle - start, event.thread, event.kind, event.other) for event in last_round] == [
        (0, 2, "enqueue", None),
        (10, 3, "enqueue", 2),
        (20, 1, "enqueue", 3),
        (2 * LINK, 2, "begin", None),
        (2 * LINK + hold, 2, "commit", None),
        (3 * LINK + hold, 3, "begin", None),
        (3 * LINK + 2 * hold, 3, "commit", None),
        (4 * LINK + 2 * hold, 1, "begin", None),
        (4 * LINK + 3 * hold, 1, "commit", None),
    ]
    assert result.magic_waiting == 2 * LINK + (3 * LINK + hold - 10) + (4 * LINK + 2 * hold - 20)
