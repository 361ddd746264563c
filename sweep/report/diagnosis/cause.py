"""Say in words what a point lost most to. docs/diagnosis.md gives the rule."""

from collections.abc import Sequence

from simcore import CATEGORIES
from sweep.report.diagnosis.pooling import Item
from sweep.report.points import Point

OF_ABORTS = ("bad_trans", "aborting", "backoff")
LOST = (*OF_ABORTS, "stall", "magic_waiting")
LITTLE = 0.05  # of all cycles
MOSTLY = 0.5  # of the lost cycles, as is the next
STANDS_OUT = 0.25


def main_cause(point: Point) -> str:
    lost = _mean(point, *LOST)
    if not _mean(point, "conflicts"):
        return "no conflicts"
    if lost < LITTLE * _mean(point, *CATEGORIES):
        return "little lost"
    if _mean(point, "magic_waiting") >= MOSTLY * lost:
        return "waiting in turn"
    per_abort = _mean(point, *OF_ABORTS) / (_mean(point, "aborts") or 1)
    # False sharing comes before the other pathologies, which would go with it.
    false = _mean(point, "false_sharing_cycles") + per_abort * _mean(point, "false_sharing_aborts")
    if false >= MOSTLY * lost:
        return "false sharing"
    starving, duels = _mean(point, "starving_cycles"), per_abort * _mean(point, "duelling_upgrades")
    if max(starving, duels) >= STANDS_OUT * lost:
        return "starving writers" if starving >= duels else "duelling upgrades"
    # Futile stalls come last: starving and duels both cause them.
    return "futile stalls" if _mean(point, "futile_stall_cycles") >= STANDS_OUT * lost else "plain conflicts"


def explanation(point: Point, cause: str, spots: Sequence[Item]) -> str:
    """It quotes measured figures only."""

    def share(part: Sequence[str], whole: Sequence[str] = CATEGORIES) -> str:
        return f"{_mean(point, *part) / (_mean(point, *whole) or 1):.1%}"

    largest = max(LOST, key=lambda category: _mean(point, category))
    loss = f"{share(LOST)} of cycles are lost"
    if _mean(point, largest):
        loss += f", with {share([largest])} in {largest}"
    if cause == "no conflicts":
        return f"No access conflicts, and {loss}."
    if cause == "little lost":
        return f"Only {share(LOST)} of cycles are lost."
    evidence = {
        "waiting in turn": "the policy makes transactions wait for one another",
        "false sharing": f"{share(['false_conflicts'], ['conflicts'])} of conflicts are over different bytes",
        "starving writers": f"writers starve for {share(['starving_cycles'])}",
        "futile stalls": f"{share(['futile_stall_cycles'])} of cycles go on awaiting attempts that abort",
        "duelling upgrades": f"{share(['duelling_upgrades'], ['aborts'])} of aborts end a duel",
        "plain conflicts": "no one pathology stands out",
    }[cause]
    return f"{loss}; {evidence}.{_place(spots[0]) if spots else ''}"


def _place(spot: Item) -> str:
    data = f" in {spot['data']}" if spot["data"] else ""
    holder = f", on a line held for {spot['holder_field']}" if spot["holder_field"] != spot["field"] else ""
    return f" The hottest access is to {spot['field'] or 'memory'}{data} at {spot['source']}{holder}."


def _mean(point: Point, *columns: str) -> float:
    mean = point.mean(*columns)
    return mean.value if mean else 0.0
