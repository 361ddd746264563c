"""Say in words what a point lost most to. docs/diagnosis.md gives the rule."""

import re
from collections.abc import Sequence

from simcore import CATEGORIES
from sweep.report.diagnosis import prices
from sweep.report.diagnosis.pooling import Item, is_all_false_hits
from sweep.report.diagnosis.prices import LOST, Prices
from sweep.report.points import Point

LITTLE = 0.05  # of all cycles
MOSTLY = 0.5  # of the lost cycles, as is the next
STANDS_OUT = 0.25


def main_cause(point: Point) -> str:
    lost, has_conflicts = point.amount(*LOST), point.amount("conflicts") > 0
    if not lost or lost < LITTLE * point.amount(*CATEGORIES):
        return "little lost" if has_conflicts else "no conflicts"
    if has_conflicts and point.amount("magic_waiting") - point.amount("fallback_wait") >= MOSTLY * lost:
        return "waiting in turn"
    # These come before the pathologies, which would go with them.
    for family in (prices.of_best_effort(point), prices.of_needless_conflicts(point)):
        if sum(family.values()) >= MOSTLY * lost:
            return _dearest(family)
    # Futile stalls come last: starving and duels both cause them.
    for family in (prices.of_pathologies(point), {"futile stalls": point.amount("futile_stall_cycles")}):
        if max(family.values()) >= STANDS_OUT * lost:
            return _dearest(family)
    return "plain conflicts" if has_conflicts else "no conflicts"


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
    if apart := _apart_from_conflicts(point).get(cause):
        return f"{loss}; {apart}.{_serial(point)}"
    return f"{loss}; {_of_conflicts(point)[cause]}.{_serial(point)}{_place(spots[0]) if spots else ''}"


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
        "starving writers": f"writers starve for {_share(point, 'starving_cycles')}",
        "futile stalls": f"{futile} of cycles go on awaiting attempts that abort",
        "duelling upgrades": f"{_of_aborts(point, 'duelling_upgrades')} end a duel",
        "friendly fire": f"in {_of_aborts(point, 'friendly_fire')} the winner then aborts too",
        "restart convoys": f"{_of_aborts(point, 'convoy_aborts')} are by commits that abort two or more",
        "starving elders": f"{_of_aborts(point, 'starving_elders')} are by a younger committer",
        "plain conflicts": "no one pathology stands out",
    }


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
