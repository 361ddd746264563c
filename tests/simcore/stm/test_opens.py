from dataclasses import dataclass

import pytest

from simcore import Machine, simulate
from simcore.guest import Array, cast, field, i32, now, pause
from simcore.stm import Contender, Decision, Limits, Manager, Mode
from simcore.stm.managers.aggressive import Aggressive
from simcore.stm.managers.polite import Polite
from tests.simcore.stm.support import QUICK, READS, Script, endings, play
from tests.support import events

WRITER_WINS = ["1 commit", "0 abort", "0 commit"]
NO_CONFLICT = ["1 commit", "0 commit"]


@pytest.mark.parametrize("reads", READS)
@pytest.mark.parametrize(
    ("first", "second", "expected"),
    [
        ("read A", "read A", NO_CONFLICT),
        ("read A", "write A", WRITER_WINS),
        ("write A", "read A", WRITER_WINS),
        ("glance A", "write A", WRITER_WINS),
        ("glance A, release A", "write A", NO_CONFLICT),
        ("read A, release A", "write A", WRITER_WINS),
        ("glance A, read A, release A", "write A", WRITER_WINS),
        ("glance A, write A, release A", "read A", WRITER_WINS),
        ("read A, to_temporary A, release A", "write A", NO_CONFLICT),
        ("own A, to_read A", "read A", NO_CONFLICT),
        ("own A, to_read A", "write A", WRITER_WINS),
        ("own A, to_temporary A, release A", "write A", NO_CONFLICT),
        ("own A, to_read A, write A, write A", "write B", NO_CONFLICT),
    ],
)
def test_the_modes_decide_what_conflicts(reads, first, second, expected):
    assert endings(play(Aggressive(), f"{first}, until 20000", second, reads=reads)) == expected


def test_only_a_visible_reader_can_make_a_writer_wait():
    scene = Polite(first_wait=20_000, is_random=False), "read A, until 20000", "write A"
    assert endings(play(*scene, reads="visible")) == ["0 commit", "1 commit"]
    assert endings(play(*scene, reads="invisible")) == WRITER_WINS


def test_a_writer_aborts_every_reader_of_a_long_list():
    readers = ["read A, until 90000"] * 16
    result = play(Aggressive(), *readers, "write A", starts=(*[0] * 16, 50_000), reads="visible")
    assert sorted(event.thread for event in events(result, "abort")) == list(range(16))


@pytest.mark.parametrize("reads", READS)
def test_the_next_open_finds_that_an_earlier_read_is_stale(reads):
    result = play(Aggressive(), "read A, until 20000, read B, until 90000", "write A", reads=reads)
    assert 20_000 < events(result, "abort")[0].cycle < 21_000


@pytest.mark.parametrize(("check", "victims"), [(True, [0]), (False, [0, 1])])
def test_the_check_keeps_an_aborted_transaction_from_aborting_its_enemy(check, victims):
    first, second = "write A, until 20000, write B", "write B, write A, until 20350"
    result = play(Aggressive(), first, second, check_before_abort=check)
    assert [event.thread for event in events(result, "abort")] == victims


BEGIN, TRY, OPEN, CHANGE, COMMIT, OPEN_FAILED, COMMIT_FAILED, SELF_ABORT = range(100, 900, 100)
T, R, W = Mode


class Diary(Contender):
    length: i32
    entries: Array[i32] = field(length=100)

    def note(self, entry):
        self.entries[self.length] = entry
        self.length += 1


@dataclass(frozen=True)
class Diarist(Manager):
    first_cycle: int = 0

    record = Diary

    def resolve(self, me, enemy, retries):
        return Decision.ABORT_ENEMY if me.aborts else Decision.ABORT_SELF

    def may_begin(self, me):
        pause(10)
        return now() >= self.first_cycle

    def on_begin(self, me):
        me.note(BEGIN + me.aborts)

    def on_open_attempt(self, me, mode, retries):
        me.note(TRY + 10 * retries + mode)

    def on_open(self, me, mode):
        me.note(OPEN + mode)

    def on_mode_change(self, me, old, new):
        me.note(CHANGE + 10 * old + new)

    def on_commit(self, me):
        me.note(COMMIT)

    def on_open_failed(self, me, mode):
        me.note(OPEN_FAILED + mode)

    def on_commit_failed(self, me):
        me.note(COMMIT_FAILED)

    def on_self_abort(self, me):
        me.note(SELF_ABORT)


@dataclass
class Diaries(Script):
    found = []  # noqa: RUF012

    def check(self):
        records = (cast(Diary, self.objects.contexts[tid].me) for tid in range(len(self.transactions)))
        self.found[:] = [[each.entries[index] for index in range(each.length)] for each in records]


def diaries(*transactions):
    assert simulate(Diaries(transactions, (0, 5000)), Diarist(), Machine(**QUICK)).status == "ok"
    return Diaries.found


def test_a_manager_hears_of_all_six_changes_of_mode_and_not_of_a_repeated_open():
    steps = "glance A, read A, read A, to_temporary A, own A, read A, to_read A, own A, to_temporary A"
    changes = [CHANGE + 10 * old + new for old, new in [(T, R), (R, T), (T, W), (W, R), (R, W), (W, T)]]
    heard = [entry for entry in diaries(steps)[0] if entry != TRY + W]
    assert heard == [BEGIN, TRY + T, OPEN + T, *changes, COMMIT]


def test_a_manager_hears_of_each_try_and_of_each_way_to_fail():
    loser, winner = diaries("write A, until 20000", "write A")
    assert loser == [BEGIN, TRY + W, OPEN + W, COMMIT_FAILED, BEGIN + 1, TRY + W, OPEN + W, COMMIT]
    assert winner == [BEGIN, TRY + W, SELF_ABORT, BEGIN + 1, TRY + W, TRY + 10 + W, OPEN + W, COMMIT]
    assert diaries("read A, until 20000, read B", "write A")[0][3:5] == [TRY + R, OPEN_FAILED + R]


def test_a_transaction_begins_only_when_its_manager_lets_it():
    assert 70_000 < events(play(Diarist(first_cycle=70_000), "write A"), "commit")[0].cycle < 71_000


@pytest.mark.parametrize(
    ("limits", "problem"),
    [
        (Limits(objects=8, object_bytes=8, opens=2), "opens more than the workload's limits"),
        (Limits(objects=8, object_bytes=4, opens=8), "exceeds the object_bytes"),
    ],
)
def test_a_workload_that_breaks_its_limits_fails_with_the_cause(limits, problem, monkeypatch):
    monkeypatch.setattr(Script, "limits", lambda self: limits)
    result = simulate(Script(("write A, write B, write C",), (limits.opens,)), Aggressive())
    assert result.status == "failed"
    assert problem in result.message
