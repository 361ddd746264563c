"""Say in words what a point lost most to. docs/diagnosis.md gives the rule."""

import re
from collections.abc import Sequence

from simcore import CATEGORIES
from simcore.result import LOSSES
from sweep.report.diagnosis import prices
from sweep.report.diagnosis.pooling import Item, is_all_false_hits
from sweep.report.diagnosis.prices import LOST, Prices
from sweep.report.points import Point

LITTLE = 0.05  # of all cycles
NEARLY_ALL = 0.75  # of the loss, as are the next two
MOSTLY = 0.5
STANDS_OUT = 0.25


def main_cause(point: Point) -> str:
    lost = point.amount(*LOST)
    has_conflicts = point.amount("conflicts" if point.is_diagnosed else "aborts") > 0
    if not lost or lost < LITTLE * point.amount(*CATEGORIES):
        return "little lost" if has_conflicts else "no conflicts"
    if prices.of_imbalance(point) >= MOSTLY * lost:
        return "barrier imbalance"
    return _cause_before_barriers(point, has_conflicts)


def explanation(point: Point, cause: str, spots: Sequence[Item]) -> str:
    """It quotes measured figures only."""
    largest = max(LOST, key=point.amount)
    loss = f"{_share(point, *LOST)} of cycles are lost"
    if point.amount(largest):
        loss += f", with {_share(point, largest)} in {largest}"
    if cause == "no conflicts":
        return f"No access conflicts, and {loss}.{_serial(point)}"
    if cause == "little lost":
        return f"Only {_share(point, *LOST)} of cycles are lost.{_serial(point)}"
    if cause == "barrier imbalance":
        return f"{loss}; threads sit idle until the slowest arrives.{_straggler(point)}{_serial(point)}"
    notes = _serial(point) + (_straggler(point) if largest == "barrier" else "")
    if apart := _apart_from_conflicts(point).get(cause):
        return f"{loss}; {apart}.{notes}"
    evidence = _of_conflicts(point)
    also = "".join(f" Also, {evidence[each]}." for each in _rivals(point) if each != cause)
    return f"{loss}; {evidence[cause]}.{also}{notes}{_place(spots[0]) if spots else ''}"


def _cause_before_barriers(point: Point, has_conflicts: bool) -> str:
    lost = point.amount(*LOSSES)
    if has_conflicts and point.amount("magic_waiting") - point.amount("fallback_wait") >= MOSTLY * lost:
        return "waiting in turn"
    # These two families come before the pathologies, which would go with them.
    best_effort, needless = prices.of_best_effort(point), prices.of_needless_conflicts(point)
    if sum(best_effort.values()) >= MOSTLY * lost:
        return _dearest(best_effort)
    pathologies = prices.of_pathologies(point)
    # A pathology that costs more than the needless conflicts cannot all come from them.
    if sum(needless.values()) >= min(NEARLY_ALL * lost, max(MOSTLY * lost, *pathologies.values())):
        return _dearest(needless)
    # Futile stalls come last: starving and duels both cause them.
    for family in (pathologies, {"futile stalls": point.amount("futile_stall_cycles")}):
        if max(family.values()) >= STANDS_OUT * lost:
            return _dearest(family)
    return "plain conflicts" if has_conflicts else "no conflicts"


def _rivals(point: Point) -> list[str]:
    """Causes overlap, so several can each account for most of the loss."""
    priced = prices.of_needless_conflicts(point) | prices.of_pathologies(point)
    return [cause for cause in _of_conflicts(point) if priced.get(cause, 0) >= MOSTLY * point.amount(*LOSSES)]


def _dearest(family: Prices) -> str:
    return max(family, key=family.__getitem__)


def _apart_from_conflicts(point: Point) -> dict[str, str]:
    return {
        "capacity": f"{_of_aborts(point, 'capacity_aborts')} come when a marked line leaves the cache",
        "interrupts": f"{_of_aborts(point, 'interrupt_aborts')} come from interrupts",
        "other aborts": f"{_of_aborts(point, 'other_aborts')} have another cause, such as deep nesting",
        "serialised commit": f"{_share(point, 'commit_wait')} of cycles go on queueing for the commit token",
    }


def _of_conflicts(point: Point) -> dict[str, str]:
    def of_conflicts(column: str) -> str:
        return f"{_share(point, column, whole=['conflicts'])} of conflicts"

    futile = _share(point, "futile_stall_cycles")
    return {
        "waiting in turn": "the policy makes transactions wait for one another",
        "fallback lock": f"{_of_aborts(point, 'lock_aborts')} come from the lock itself",
        "false sharing": f"{of_conflicts('false_conflicts')} are over different bytes",
        "signature false positives": f"{of_conflicts('signature_conflicts')} are false hits in a signature",
        "starving writers": _of_starving(point),
        "futile stalls": f"{futile} of cycles go on awaiting attempts that abort",
        "duelling upgrades": f"{_of_aborts(point, 'duelling_upgrades')} end a duel",
        "friendly fire": f"in {_of_aborts(point, 'friendly_fire')} the winner then aborts too",
        "restart convoys": f"{_of_aborts(point, 'convoy_aborts')} are by commits that abort two or more",
        "starving elders": f"{_of_aborts(point, 'starving_elders')} are by a younger committer",
        "plain conflicts": "no one pathology stands out",
    }


def _of_starving(point: Point) -> str:
    own = f"writers starve for {_share(point, 'starving_cycles')} of cycles"
    knock_on = {
        "behind_starving_cycles": "others stall behind them for {}",
        "starving_abort_cycles": "the aborts that this causes take {}",
    }
    more = [words.format(_share(point, name)) for name, words in knock_on.items() if point.amount(name)]
    *clauses, last = own, *more
    return f"{', '.join(clauses)}, and {last}" if clauses else last


def _straggler(point: Point) -> str:
    if not point.amount("straggler_loss"):
        return ""
    own, mean = _share(point, "straggler_loss", whole=["cycles"]), _share(point, *LOSSES)
    return f" Apart from barriers, the slowest thread loses {own} of its time, and the average one {mean}."


def _serial(point: Point) -> str:
    """Time under the lock is not lost to its holder, but no other transaction can run beside it."""
    if not point.amount("fallbacks"):
        return ""
    commits, held = _share(point, "fallbacks", whole=["commits"]), _share(point, "fallback", whole=["cycles"])
    return f" {commits} of commits run alone under the fallback lock, for {held} of the run."


def _place(spot: Item) -> str:
    differs = spot["holder_field"] != spot["field"] and not is_all_false_hits(spot)
    holder = f", on a line held for {spot['holder_field']}" if differs else ""
    return f" The hottest access is to {spot['field'] or 'memory'}{_data(spot)} at {spot['source']}{holder}."


def _data(spot: Item) -> str:
    """A native program's field starts with its variable, which needs no second mention."""
    names, variable = spot["data"].split(", "), re.split(r"[.\[]", spot["field"])[0]
    if variable not in names:
        return f" in {spot['data']}" if spot["data"] else ""
    others = ", ".join(name for name in names if name != variable)
    return f" (beside {others})" if others else ""


def _of_aborts(point: Point, column: str) -> str:
    return f"{_share(point, column, whole=['aborts'])} of aborts"


def _share(point: Point, *part: str, whole: Sequence[str] = CATEGORIES) -> str:
    return f"{point.amount(*part) / (point.amount(*whole) or 1):.1%}"
