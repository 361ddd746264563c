"""Names a run that seems to hang, and ends one that passes its time limit."""

import signal
import sys
import threading
import time
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType

from sweep.program.importer import place_among

NAMED_AFTER_SECONDS = 20.0
_AGAIN_SECONDS = 1.0
_STAGES = {"__post_init__": "its set-up", "prepare": "its set-up", "check": "its check"}  # by function
_SIMULATING = "the simulation"


class OutOfTime(BaseException):
    """No `except Exception` in a workload may swallow it."""


@contextmanager
def watching(label: str, time_limit: float | None) -> Iterator[None]:
    """An alarm interrupts Python, and the kernel between two slices. Only the main thread can have one."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    started, is_named = time.monotonic(), False

    def look(_: int, frame: FrameType | None) -> None:
        nonlocal is_named
        seconds = time.monotonic() - started
        stage, place = _whereabouts(frame)
        if time_limit is not None and seconds >= time_limit:
            raise OutOfTime(f"still in {stage}{place} after time_limit={time_limit:g} seconds")
        if stage != _SIMULATING and not is_named:
            is_named = True
            print(f"{label} is still in {stage}{place} after {seconds:.0f} s", file=sys.stderr, flush=True)

    before = signal.signal(signal.SIGALRM, look)
    first = min(NAMED_AFTER_SECONDS, time_limit or sys.maxsize)
    left, interval = signal.setitimer(signal.ITIMER_REAL, first, _AGAIN_SECONDS)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, before or signal.SIG_DFL)
        if left:  # the caller's own alarm, which goes off at once if it is overdue
            signal.setitimer(signal.ITIMER_REAL, max(left - (time.monotonic() - started), 1e-6), interval)


def _whereabouts(frame: FrameType | None) -> tuple[str, str]:
    frames = traceback.extract_stack(frame)
    if stage := next((_STAGES[each.name] for each in frames if each.name in _STAGES), None):
        return stage, place_among(frames)
    return _SIMULATING, ""
