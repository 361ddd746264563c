from simcore import Policy
from simcore.guest import Struct, barrier, field, i32, transaction
from tests.support import FORWARD, L1, UPGRADE, Threads, events, run, scenario


def durations(result):
    """Of thread 0's transactions."""
    marks = events(result, "begin", "commit", thread=0)
    return [commit.cycle - begin.cycle - 1 for begin, commit in zip(marks[::2], marks[1::2], strict=True)]


def rounds(steps, rival="store A"):
    return scenario(f"barrier, begin X, {steps}, commit, barrier", f"{rival}, barrier, barrier", repeat=9)


def test_after_five_stores_to_the_loaded_line_the_load_asks_for_it_exclusively():
    with_upgrade, without = FORWARD + UPGRADE, FORWARD + L1
    assert durations(run(rounds("load A, store A"), "B"))[1:] == [with_upgrade] * 8
    assert (
        durations(run(rounds("load A, store A"), "store_predictor"))[1:] == [with_upgrade] * 4 + [without] * 4
    )


def test_a_load_that_is_not_followed_by_a_store_to_its_line_stays_shared():
    workload = rounds("load A, store B", rival="load A")
    assert run(workload, "store_predictor") == run(workload, "B")


def test_the_table_scores_no_more_loads_than_it_has_entries():
    workload = rounds("load A, load B, store A, store B", rival="store A, store B")
    last = [durations(run(workload, Policy(store_predictor=True, predictor_entries=n)))[-1] for n in (1, 2)]
    assert last == [2 * FORWARD + L1 + UPGRADE, 2 * FORWARD + 2 * L1]


class Line(Struct):
    loaded: i32
    stored: i32
    padding: i32 = field(align=64)


def stores_in(pattern):
    def thread(shared):
        for number in range(12):
            with transaction("X"):
                _ = shared.loaded
                if pattern >> number & 1:
                    shared.stored = number
            barrier()

    return thread


def written_lines(pattern):
    """Over twelve transactions, of which those in the mask store to another word of the loaded line."""
    (profile,) = run(Threads(Line, (stores_in(pattern),)), "store_predictor").transactions
    return round(12 * profile.write_lines_mean)


def test_a_learnt_load_is_marked_as_a_store_and_is_never_unlearnt():
    assert written_lines(0b1111) == 4
    assert written_lines(0b11111) == 12


def test_a_commit_without_a_store_takes_a_point_but_none_below_zero():
    assert written_lines(0b101111) == 5
    assert written_lines(0b11111_0000) == 8
