"""A stalled thread is NACKed every few dozen cycles. This tells the NACKs that are news from the rest."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from simcore.result import Event

_ENDS_A_STALL = ("grant", "abort")


def repeats(events: Sequence[Event]) -> Iterator[bool]:
    """For each event, whether it is a NACK that the same attempt of its sender has sent in this stall."""
    attempts: defaultdict[int | None, int] = defaultdict(int)
    heard: defaultdict[int, set[tuple[int | None, ...]]] = defaultdict(set)
    for event in events:
        if event.kind == "nack":
            source = (event.other, attempts[event.other], event.address)
            yield source in heard[event.thread]
            heard[event.thread].add(source)
            continue
        if event.kind == "begin":
            attempts[event.thread] += 1
        elif event.kind in _ENDS_A_STALL:
            heard[event.thread].clear()
        yield False


def by_importance(events: Sequence[Event]) -> tuple[list[Event], list[Event], list[Event]]:
    """The NACKs on which a thread aborted, the others that are news, and the repeats."""
    fatal = set(_fatal_nacks(events))
    nacks = [pair for pair in zip(events, repeats(events), strict=True) if pair[0].kind == "nack"]
    return (
        [nack for nack, _ in nacks if nack in fatal],
        [nack for nack, is_repeat in nacks if not is_repeat and nack not in fatal],
        [nack for nack, is_repeat in nacks if is_repeat and nack not in fatal],
    )


def _fatal_nacks(events: Sequence[Event]) -> Iterator[Event]:
    latest: defaultdict[int, dict[tuple[int | None, ...], Event]] = defaultdict(dict)
    for event in events:
        source = (event.other, event.address)
        if event.kind == "nack":
            latest[event.thread][source] = event
        elif event.kind in _ENDS_A_STALL and source in (heard := latest.pop(event.thread, {})):
            yield heard[source]
