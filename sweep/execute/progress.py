"""A progress bar with the time left, or a line now and then when the output is a log."""

import textwrap
import time
from collections.abc import Mapping
from datetime import timedelta
from typing import Any, Self

from rich import progress
from rich.console import Console

from sweep.errors import counted
from sweep.report.text import printable
from sweep.run import run_label

_LOG_SECONDS = 30.0  # before a log's first line; each wait is as long as all before it
_LONGEST_SILENCE = 600.0
_LIVE_CAUSES = 3  # the sweep's last words name the failures again


class Progress:
    def __init__(self, console: Console, total: int) -> None:
        self.heading = ""  # goes before the count of runs
        self._console = console
        self._total = total
        self._bar = progress.Progress(
            progress.BarColumn(),
            progress.TextColumn("{task.description}", markup=False),
            console=console,
            transient=True,
            disable=not console.is_terminal,
            refresh_per_second=4,
            redirect_stdout=False,
        )
        self._task = self._bar.add_task("starting", total=total)
        self._started = time.monotonic()
        self._next_log = self._started + _LOG_SECONDS
        self._seconds_left: float | None = None
        self._failures = 0
        self._causes: set[str] = set()

    def __enter__(self) -> Self:
        self._bar.start()
        return self

    def __exit__(self, *_: object) -> None:
        if self._console.is_terminal:
            self._bar.stop()

    def say(self, text: str) -> None:
        lines = textwrap.wrap(text, self._console.width, break_long_words=False, break_on_hyphens=False)
        self._console.print("\n".join(lines))

    def expect(self, more: int) -> None:
        self._total += more
        self._bar.update(self._task, total=self._total)

    def estimate(self, seconds_left: float | None) -> None:
        self._seconds_left = seconds_left

    def failed(self, row: Mapping[str, Any]) -> None:
        self._failures += 1
        if row["message"] not in self._causes and len(self._causes) < _LIVE_CAUSES:
            self._causes.add(row["message"])
            self._console.print(
                f"Failed: {run_label(row)}: {printable(row['message'].partition(chr(10))[0])}"
            )

    def update(self, unfinished: int, workers: int) -> None:
        now, finished = time.monotonic(), self._total - unfinished
        parts = [
            self.heading,
            f"{finished:,}/{self._total:,} runs",
            f"{self._failures:,} failed" if self._failures else "",
            counted(workers, "worker") if workers else "waiting for a worker",
            f"{_clock(now - self._started)} elapsed",
            "" if self._seconds_left is None else f"about {_clock(self._seconds_left)} left",
        ]
        text = ", ".join(filter(None, parts))
        self._bar.update(self._task, completed=finished, description=text)
        if not self._console.is_terminal and now >= self._next_log:
            self._next_log = now + min(now - self._started, _LONGEST_SILENCE)
            self.say(text)


def _clock(seconds: float) -> str:
    return str(timedelta(seconds=round(seconds)))
