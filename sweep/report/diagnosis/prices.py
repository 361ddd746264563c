"""Estimate the cycles that a point lost to each cause. The estimates rank causes, and are never shown."""

from simcore import CATEGORIES
from simcore.result import LOSSES
from sweep.report.points import Point

OF_ABORTS = ("bad_trans", "aborting", "backoff")
LOST = (*LOSSES, "barrier")
OF_STARVING = ("starving_cycles", "behind_starving_cycles", "starving_abort_cycles")

Prices = dict[str, float]  # by cause; the first wins a tie


def of_imbalance(point: Point) -> float:
    """Barrier time, less the wait for a straggler that was only late because it lost more than the others."""
    threads = point.amount(*CATEGORIES) / (point.amount("cycles") or 1)
    passed_on = threads * point.amount("straggler_loss") - point.amount(*LOSSES)
    return max(0, point.amount("barrier") - max(0, passed_on))


def of_best_effort(point: Point) -> Prices:
    """The others wait while a thread holds the lock, so that cost goes to whatever sent the thread there."""
    amount, per_abort = point.amount, _per_abort(point)
    left, sent = amount("fallbacks"), {}
    for column in ("capacity_aborts", "other_aborts"):  # trying again would not help, so one is enough
        sent[column] = min(amount(column), left)
        left -= sent[column]
    interrupts = amount("interrupt_aborts")
    share = interrupts / (amount("interrupt_aborts", "conflict_aborts") or 1)
    sent["interrupt_aborts"] = min(interrupts, share * left)
    lock = amount("fallback_wait") + per_abort * amount("lock_aborts")
    passed_on = {column: lock * count / (amount("fallbacks") or 1) for column, count in sent.items()}
    prices = {column: per_abort * amount(column) + passed_on[column] for column in sent}
    return {
        "capacity": prices["capacity_aborts"],
        "interrupts": prices["interrupt_aborts"],
        "other aborts": prices["other_aborts"],
        "fallback lock": lock - sum(passed_on.values()),
    }


def of_needless_conflicts(point: Point) -> Prices:
    amount, per_abort = point.amount, _per_abort(point)
    return {
        "false sharing": amount("false_sharing_cycles") + per_abort * amount("false_sharing_aborts"),
        "signature false positives": amount("signature_cycles") + per_abort * amount("signature_aborts"),
    }


def of_pathologies(point: Point) -> Prices:
    """All but futile stalls, which the others cause."""
    amount, per_abort = point.amount, _per_abort(point)
    prices = {
        "starving writers": sum(map(amount, OF_STARVING)),  # an old store has only the first
        "duelling upgrades": per_abort * amount("duelling_upgrades"),
    }
    if not point.has_buffer:
        return prices
    return prices | {
        "friendly fire": per_abort * amount("friendly_fire"),
        "restart convoys": per_abort * amount("convoy_aborts"),
        "starving elders": per_abort * amount("starving_elders"),
        "serialised commit": _queueing_per_attempt(point) * amount("commits"),
    }


def _per_abort(point: Point) -> float:
    return point.amount(*OF_ABORTS) / (point.amount("aborts") or 1) + _queueing_per_attempt(point)


def _queueing_per_attempt(point: Point) -> float:
    """An attempt that is aborted in the token's queue has waited because of that conflict."""
    return point.amount("commit_wait") / (point.amount("commits", "aborts") or 1)
