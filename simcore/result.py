"""What one run measured."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

CATEGORIES = (
    "non_trans",
    "good_trans",
    "bad_trans",
    "aborting",
    "backoff",
    "stall",
    "barrier",
    "magic_waiting",
    "interrupt",
)
# Measures that are part of a category, and that the timeline shows.
PARTS = {
    "commit_wait": "stall",
    "committing": "good_trans",
    "fallback_wait": "magic_waiting",
    "fallback": "good_trans",
}
# What conflicts and the design cost a thread. Its time at barriers comes on top.
LOSSES = ("bad_trans", "aborting", "backoff", "stall", "magic_waiting")
ABORT_CAUSES = ("conflict_aborts", "capacity_aborts", "lock_aborts", "interrupt_aborts", "other_aborts")

Status = Literal["ok", "cycle_limit", "failed"]


@dataclass(frozen=True)
class Bucket:
    """How many commits had a value from `low` to `high`, both included."""

    low: int
    high: int
    commits: int


@dataclass(frozen=True)
class TransactionProfile:
    """One static transaction. The means are over its commits, and None if it had none."""

    name: str
    commits: int
    aborts: int
    read_lines_mean: float | None
    write_lines_mean: float | None
    instructions_mean: float | None
    retries: tuple[Bucket, ...]
    latency: tuple[Bucket, ...]  # cycles from first reaching its begin until it has committed


@dataclass(frozen=True, kw_only=True)
class HotSpot:
    """The conflicts between one statement's requests and the marks that another statement set."""

    data: str  # the workload's attributes that point to the line, if any
    field: str
    source: str
    holder_field: str
    holder_source: str
    lines: int
    conflicts: int
    false_conflicts: int
    stall_cycles: int
    aborts: int
    signature_conflicts: int = 0


@dataclass(frozen=True)
class AbortEdge:
    victim: str
    enemy: str
    aborts: int


@dataclass(frozen=True, kw_only=True)
class Diagnosis:
    """Cycles are those of NACKed tries. A conflict is a request's first NACK, or its aborting of holders."""

    starving_cycles: int  # of writes NACKed by a reader whose attempt began after they first asked
    futile_stall_cycles: int  # the NACKer that began last went on to abort
    duelling_upgrades: int  # aborts of a reader that was asking to write the line, as was another reader
    conflicts: int
    false_conflicts: int  # no holder had touched the same bytes in a conflicting way
    false_sharing_cycles: int
    false_sharing_aborts: int
    hot_spots: tuple[HotSpot, ...]  # the worst, by stall cycles, or without a log by aborts
    aborted_by: tuple[AbortEdge, ...]
    signature_conflicts: int = 0  # no holder had touched the line in a conflicting way
    signature_cycles: int = 0
    signature_aborts: int = 0
    friendly_fire: int = 0  # aborts of a holder by an attempt that went on to abort
    starving_elders: int = 0  # aborts by a younger committer
    restart_convoys: int = 0  # commits that aborted two or more
    convoy_aborts: int = 0  # by those
    behind_starving_cycles: int = 0  # NACKed by a writer that was starving for another line
    starving_aborts: int = 0  # of a starving writer or by one, apart from duels
    starving_abort_cycles: int = 0  # their bad_trans, aborting and backoff
    straggler_loss: int = 0  # the cycles lost by the thread that waited least at barriers


class Event(NamedTuple):
    cycle: int
    thread: int
    kind: str
    address: int | None  # a line's first byte
    other: int | None  # the thread that NACKed, won or is waited for
    name: str  # of that line, the transaction that begins, an abort's cause, or a rule and its decision


class Span(NamedTuple):
    thread: int
    category: str  # or "unknown", for an attempt whose end a trace had no room for
    start: int
    end: int


@dataclass(frozen=True, kw_only=True)
class Trace:
    """What happened from cycle `start` to cycle `end`."""

    start: int
    end: int
    is_cut_short: bool  # it filled up before the run ended
    events: tuple[Event, ...]
    spans: tuple[Span, ...]
    parts: tuple[Span, ...] = ()  # inside those, with one of `PARTS` as the category


@dataclass(frozen=True, kw_only=True)
class Result:
    """Counts are summed over threads, so the nine categories add up to `cycles` x `threads`."""

    status: Status
    message: str  # why the status is not ok
    threads: int
    cycles: int
    commits: int
    aborts: int
    max_consecutive_aborts: int
    instructions: int
    memory_requests: int
    non_trans: int
    good_trans: int
    bad_trans: int
    aborting: int
    backoff: int
    stall: int
    barrier: int
    magic_waiting: int
    interrupt: int
    writer_stall: int
    commit_wait: int = 0
    committing: int = 0
    fallback_wait: int = 0
    fallback: int = 0
    fallbacks: int = 0  # commits under the lock
    conflict_aborts: int = 0
    capacity_aborts: int = 0
    lock_aborts: int = 0
    interrupt_aborts: int = 0
    other_aborts: int = 0
    transactions: tuple[TransactionProfile, ...]
    diagnosis: Diagnosis | None  # None for software transactions
    output: str | None = None  # what the program printed; None for one in Python that has no print
    host_seconds: float = field(compare=False)
    trace: Trace | None = field(compare=False, repr=False)
