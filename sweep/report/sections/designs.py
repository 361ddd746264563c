"""The diagnosis of what plain LogTM lacks. Each table has rows only for the points that it is about."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from simcore import CATEGORIES
from simcore.result import ABORT_CAUSES, PARTS
from sweep.report.document import Column, Table
from sweep.report.grid import Entry, Grid
from sweep.report.points import Point
from sweep.report.sections.common import grid_table, missing_notes
from sweep.report.sections.shares import Share, share_cells, share_columns


class _Subject(NamedTuple):
    name: str
    title: str
    is_about: Callable[[Point], bool]
    counts: Sequence[str]
    shares: Sequence[Share]
    note: str
    in_terminal: bool


def _is_best_effort(point: Point) -> bool:
    has_other_causes = point.amount("conflict_aborts") < point.amount(*ABORT_CAUSES)
    return (
        point.policy_settings["capacity"] != "unbounded" or has_other_causes or point.amount("fallbacks") > 0
    )


_SUBJECTS = (
    _Subject(
        "abort_causes",
        "Aborts by cause, and commits under the fallback lock",
        _is_best_effort,
        ["aborts"],
        [
            *(Share(cause, cause.removesuffix("_aborts"), [cause], ["aborts"]) for cause in ABORT_CAUSES),
            Share("fallbacks", "locked commits", ["fallbacks"], ["commits"]),
            Share("lock_held", "lock held", ["fallback"], ["cycles"]),
        ],
        "A lock abort finds the fallback lock held, or is caused by its taking. The last column is the share "
        "of the run in which the lock's holder runs alone. Under a policy that is not listed, every abort "
        "is a conflict.",
        in_terminal=True,
    ),
    _Subject(
        "waits",
        "Committing and the fallback lock, % of the policy's own cycles",
        lambda point: point.amount(*PARTS) > 0,
        [],
        [Share(part, part, [part], CATEGORIES) for part in PARTS],
        f"Each is part of a category: {', '.join(f'{part} of {whole}' for part, whole in PARTS.items())}. "
        "Both waits count as lost.",
        in_terminal=False,
    ),
    _Subject(
        "buffer_pathologies",
        "Pathologies of the designs with a write buffer",
        lambda point: point.has_buffer,
        [],
        [
            Share("friendly_fire", "friendly fire, of aborts", ["friendly_fire"], ["aborts"]),
            Share("serialised_commit", "serialised commit, of cycles", ["commit_wait"], CATEGORIES),
            Share("starving_elders", "starving elders, of aborts", ["starving_elders"], ["aborts"]),
            Share("restart_convoys", "convoys, of commits", ["restart_convoys"], ["commits"]),
            Share("convoy_aborts", "convoys, of aborts", ["convoy_aborts"], ["aborts"]),
        ],
        "In friendly fire the winner then aborts too. Serialised commit is the wait for the commit token. A "
        "starving elder is aborted by a younger committer. A convoy starts when one commit aborts two or "
        "more. The shares overlap.",
        in_terminal=False,
    ),
    _Subject(
        "signatures",
        "False positives of signatures, apart from false sharing",
        lambda point: point.signature_bits > 0,
        ["conflicts"],
        [
            Share(
                "signature_conflicts", "false positives, of conflicts", ["signature_conflicts"], ["conflicts"]
            ),
            Share("signature_aborts", "of aborts", ["signature_aborts"], ["aborts"]),
            Share("signature_cycles", "their stall, of cycles", ["signature_cycles"], CATEGORIES),
            Share("false_conflicts", "false sharing, of conflicts", ["false_conflicts"], ["conflicts"]),
        ],
        "In a false positive no holder has marked the line in a conflicting way. In false sharing one has, "
        "for other bytes. No conflict is both.",
        in_terminal=True,
    ),
)


def design_tables(grid: Grid, entries: Sequence[Entry]) -> list[Table]:
    return [_table(grid, each, [e for e in entries if each.is_about(e.point)]) for each in _SUBJECTS]


def _table(grid: Grid, subject: _Subject, entries: Sequence[Entry]) -> Table:
    columns = [
        Column("workload"),
        Column("policy"),
        *(Column(name, decimals=0, interval=True) for name in subject.counts),
        *share_columns(subject.shares),
    ]
    rows = [
        {
            **entry.keys,
            **{name: entry.point.mean(name) for name in subject.counts},
            **share_cells(entry.point, subject.shares),
        }
        for entry in entries
    ]
    notes = [subject.note, *missing_notes(entries)]
    return grid_table(
        grid,
        subject.name,
        subject.title,
        columns,
        rows,
        entries=(),
        notes=notes,
        in_terminal=subject.in_terminal,
    )
