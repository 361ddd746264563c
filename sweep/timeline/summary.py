"""Say in words what the token, the fallback lock and aborts that are no conflicts did in a window."""

from collections import Counter
from collections.abc import Iterator

from simcore.result import PARTS
from sweep.errors import counted
from sweep.report.text import printable
from sweep.timeline.window import ABORT_CAUSE, Timeline


def summary(timeline: Timeline) -> list[str]:
    """No lines for a run that has none of them."""
    facts = [f"  {fact}" for fact in _facts(timeline)]
    return [f"{printable(timeline.label)}:", *facts] if facts else []


def _facts(timeline: Timeline) -> Iterator[str]:
    kinds = Counter(event.kind for event in timeline.events)
    causes = Counter(event.name for event in timeline.events if event.kind == ABORT_CAUSE)
    if causes:
        causes["conflict"] = kinds["abort"] - causes.total()
        listed = ", ".join(f"{count:,} {cause}" for cause, count in causes.most_common() if count)
        yield f"{counted(kinds['abort'], 'abort')}: {listed}"
    if kinds["token_wait"]:
        yield f"a thread queues for the commit token {counted(kinds['token_wait'], 'time')}"
    if kinds["lock"]:
        yield f"the fallback lock is taken {counted(kinds['lock'], 'time')}"
    spent = dict.fromkeys(PARTS, 0)
    for part in timeline.parts:
        spent[part.category] += part.end - part.start
    if timeline.parts:
        listed = ", ".join(f"{cycles:,} {part}" for part, cycles in spent.items() if cycles)
        yield f"cycles, over all threads: {listed}"
