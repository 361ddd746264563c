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

Status = Literal["ok", "cycle_limit", "failed"]


@dataclass(frozen=True)
class TransactionProfile:
    """One static transaction. The means are over its commits, and None if it had none."""

    name: str
    commits: int
    aborts: int
    read_lines_mean: float | None
    write_lines_mean: float | None
    instructions_mean: float | None


class Event(NamedTuple):
    """One step of a traced run. `address` is a line's first byte; it and `other` may be None."""

    cycle: int
    thread: int
    kind: str
    address: int | None
    other: int | None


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
    transactions: tuple[TransactionProfile, ...]
    host_seconds: float = field(compare=False)
    events: tuple[Event, ...] = field(default=(), compare=False, repr=False)
