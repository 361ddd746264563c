"""Say in words how a point differs from its baseline. Every figure is measured."""

from collections.abc import Sequence
from typing import NamedTuple

from simcore import CATEGORIES
from simcore.result import PARTS
from sweep.report import estimate
from sweep.report.diagnosis.cause import main_cause
from sweep.report.estimate import Estimate
from sweep.report.grid import Entry
from sweep.report.points import Point

WORDS = {
    "non_trans": "time outside transactions",
    "good_trans": "time in committed work",
    "bad_trans": "aborted work",
    "aborting": "rollback",
    "backoff": "backoff",
    "stall": "stall",
    "commit_wait": "waiting to commit",
    "barrier": "barrier time",
    "magic_waiting": "waiting in turn",
    "fallback_wait": "waiting for the lock",
    "interrupt": "interrupt time",
}
SMALLEST_SHIFT = 0.005  # of the baseline's cycles
MINOR_SHIFT = 0.1  # of the largest shift


class _Shift(NamedTuple):
    """One kind of cycles under each policy, as a fraction of all the baseline's cycles."""

    words: str
    before: Estimate
    after: Estimate

    @property
    def size(self) -> float:
        return self.after.value - self.before.value


def what_changed(entry: Entry) -> str:
    """One short sentence; empty for the baseline itself, and where there is nothing to compare."""
    return _sentence(entry, most_shifts=2)


def what_changed_in_full(entry: Entry) -> str:
    """As `what_changed`, with more kinds of cycles, and the main cause if that is another."""
    if not (sentence := _sentence(entry, most_shifts=4)) or entry.baseline is None:
        return ""
    points = entry.baseline, entry.point
    if all(point.is_diagnosed for point in points):
        before, after = map(main_cause, points)
        if before != after:
            return f"{sentence} The main cause goes from {before} to {after}."
    return sentence


def _sentence(entry: Entry, most_shifts: int) -> str:
    point, baseline = entry.point, entry.baseline
    if baseline is None or baseline is point or not (point.row_by_seed and baseline.row_by_seed):
        return ""
    pair = _Pair(point, baseline)
    if pair.is_timed and not (point.has_commits and baseline.has_commits):
        counts = f"{point.amount('commits'):,.0f} transactions, and {baseline.policy} commits"
        return f"Commits {counts} {baseline.amount('commits'):,.0f}."
    before, after = pair.means("cycles")
    if (ratio := estimate.ratio(after, before)) is None:
        return ""
    is_sure = abs(ratio.value - 1) > (ratio.margin or 0)  # by the interval that the tables show
    shifts = _largest(pair.shifts(), ratio.value - 1 if is_sure else 0, most_shifts)
    head = _headline(ratio, is_sure, baseline.policy, pair.unit)
    if shifts:
        head += f"{':' if is_sure else ', but'} {_of_shifts(shifts, baseline.policy)}"
    return f"{head}{_of_aborts(*pair.means('aborts'), pair.unit)}."


class _Pair:
    def __init__(self, point: Point, baseline: Point) -> None:
        self.points = baseline, point
        self.is_timed = point.is_timed or baseline.is_timed
        self.unit = " per commit" * self.is_timed

    def means(self, *columns: str, without: Sequence[str] = ()) -> tuple[Estimate, Estimate]:
        """The baseline's, and then the point's."""
        before, after = (self._mean(point, columns, without) for point in self.points)
        return before, after

    def shifts(self) -> list[_Shift]:
        """They add up to the change in cycles, as a part with words of its own leaves its category."""
        whole, found = self.means(*CATEGORIES)[0], []
        for column, words in WORDS.items():
            parts = [part for part in WORDS if PARTS.get(part) == column]
            before, after = (estimate.ratio(each, whole) for each in self.means(column, without=parts))
            if before and after:
                found.append(_Shift(words, before, after))
        return found

    def _mean(self, point: Point, columns: Sequence[str], without: Sequence[str]) -> Estimate:
        nothing = Estimate(0.0, len(point.row_by_seed), {})  # as in an old store, which lacks the parts
        mean = point.mean(*columns) or nothing
        for part in without:
            mean = estimate.difference(mean, point.mean(part) or nothing)
        return (estimate.ratio(mean, point.mean("commits")) or nothing) if self.is_timed else mean


def _differ(one: Estimate, other: Estimate) -> bool:
    """With one seed any difference counts, and the headline says that there is only one."""
    return estimate.is_above(one, other) is not False or estimate.is_above(other, one) is not False


def _largest(shifts: Sequence[_Shift], change: float, most: int) -> list[_Shift]:
    """The first goes the way that the total went."""
    real = [each for each in shifts if abs(each.size) >= SMALLEST_SHIFT and _differ(each.before, each.after)]
    real.sort(key=lambda each: -abs(each.size))
    leader = next((each for each in real if each.size * change >= 0), None)
    if leader is None:
        return []
    others = [each for each in real if each is not leader and abs(each.size / leader.size) >= MINOR_SHIFT]
    return [leader, *others][:most]


def _headline(ratio: Estimate, is_sure: bool, baseline: str, unit: str) -> str:
    if not is_sure and not ratio.margin and ratio.value == 1:
        return f"Takes the same cycles{unit} as {baseline}"
    if not is_sure:
        gap = f"{ratio.value - 1:+.1%} ±{100 * (ratio.margin or 0):.1f}"
        return f"No significant difference from {baseline} in cycles{unit} ({gap})"
    than = "as" if ratio.value >= 2 else "than"
    one_seed = " (one seed)" * (ratio.margin is None)
    return f"Takes {_more_or_fewer(ratio.value)} cycles{unit} {than} {baseline}{one_seed}"


def _of_shifts(shifts: Sequence[_Shift], baseline: str) -> str:
    decimals = int(any(abs(each.size) < 0.02 for each in shifts))
    first, *rest = (_of_shift(each, decimals) for each in shifts)
    *clauses, last = f"{first} of {baseline}'s cycles", *rest
    return f"{', '.join(clauses)}, and {last}" if clauses else last


def _of_shift(shift: _Shift, decimals: int) -> str:
    before, after = (f"{each.value:z,.{decimals}%}" for each in (shift.before, shift.after))
    return f"{shift.words} {'rises' if shift.size > 0 else 'falls'} from {before} to {after}"


def _of_aborts(before: Estimate, after: Estimate, unit: str) -> str:
    if not _differ(before, after):
        return ""
    if not after.value:
        return "; no aborts are left"
    if not before.value:
        return "; it aborts where the baseline never does"
    return f"; {_more_or_fewer(after.value / before.value)} aborts{unit}"


def _more_or_fewer(ratio: float) -> str:
    if ratio >= 2:
        return f"{ratio:,.{int(ratio < 10)}f} times as many"
    gap = abs(ratio - 1)
    if gap < 0.0005:
        return f"under 0.1% {'more' if ratio > 1 else 'fewer'}"
    if ratio < 0.0005:
        return "over 99.9% fewer"
    return f"{gap:.{int(not 0.095 <= gap < 0.99)}%} {'more' if ratio > 1 else 'fewer'}"
