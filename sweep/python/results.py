"""Runs as a caller in Python sees them: a table, an answer and a report."""

import html
import io
import json
import os
import sys
from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import pyarrow as pa
import pyarrow.compute as pc
from rich.console import Console

from simcore import SettingError
from sweep import store
from sweep.config.schema import shown
from sweep.config.settings_tree import Tree
from sweep.errors import counted, suggest
from sweep.printed import printed_lines
from sweep.report.text import printable, wrapped
from sweep.store import reports
from sweep.store.folder import Folder
from sweep.store.format import PLAN_SCHEMA
from sweep.store.outputs import copies_notice
from sweep.store.records import SWEEPS
from sweep.swept_columns import with_swept_columns
from sweep.versions import latest_version

_LINES_OF_A_CAUSE = 4  # a livelock has one for each thread
_NAMED_CAUSES = 3
_WIDTH = 80  # as the answer has


@dataclass(frozen=True, eq=False)
class Results:
    runs: pa.Table  # as stored
    planned: pa.Table
    folder: Folder
    baseline: str | None
    keys: Sequence[str]  # those that were asked to vary

    @cached_property
    def table(self) -> pa.Table:
        return with_swept_columns(self.runs, self.keys)

    @property
    def failures(self) -> pa.Table:
        return self.table.filter(pc.field("status") != "ok")

    def failure_lines(self) -> list[str]:
        failed = self.runs.filter(pc.field("status") != "ok").select(["status", "message"]).to_pylist()
        if not failed:
            return []
        causes = Counter(f"{row['status']}: {row['message']}" for row in failed).most_common(_NAMED_CAUSES)
        lines = [wrapped(f"  {printable(line)}", _WIDTH) for cause, _ in causes for line in _opening(cause)]
        return [
            f"{len(failed):,} of {counted(len(self.runs), 'run')} failed; `.failures` has their rows.",
            *lines,
        ]

    @cached_property
    def text(self) -> str:
        from sweep.published.report import answer_text

        answer = answer_text(self.runs, self.planned, self.baseline).rstrip() if self.runs else ""
        return "\n\n".join(filter(None, [answer, "\n".join(self._last_lines())]))

    @cached_property
    def html(self) -> str:
        from sweep.published.report import answer_html

        answer = answer_html(self.runs, self.planned, self.baseline) if self.runs else ""
        return (
            answer
            + '<pre style="white-space: pre-wrap">'
            + html.escape("\n".join(self._last_lines()))
            + "</pre>"
        )

    def report(self) -> str:
        from sweep.published import report

        basis = report.report_basis(self.runs, self.planned, self.baseline)
        if not (place := reports.find_report(self.folder, basis)):
            files = report.report_sweep(self.runs, self.planned, Console(file=io.StringIO()), self.baseline)
            place, copies = reports.write_report(self.folder, files, basis)
            if copies:
                print(copies_notice(self.folder, copies), file=sys.stderr)
        page = f"{place}/report.html"
        return str(self.folder.local_path(page) or self.folder.label(page))

    def _last_lines(self) -> list[str]:
        where = f"{counted(len(self.runs), 'run')} in {printable(self.folder.label())}"
        printed = printed_lines(self.runs, ".table['output']")
        return [*printed, *self.failure_lines(), f"{where}. See `.table` and `.report()`."]


def stored_results(out: str | os.PathLike[str], baseline: str | None, versions: str) -> Results:
    if not isinstance(out, str | os.PathLike):
        raise SettingError("out", f"must be a folder or a URI, not {shown(out)}")
    if versions not in ("all", "latest"):
        raise SettingError("versions", f"must be all or latest, not {shown(versions)}")
    folder, runs = store.open_existing(out), store.load(out)
    if versions == "latest":
        runs = latest_version(runs, store.load_plans(out))
    policies = runs["policy"].unique().to_pylist()
    if baseline is not None and baseline not in policies:
        raise SettingError("baseline", f"this store has no run of {baseline}; {suggest(baseline, policies)}")
    keys: list[str] = []
    for name in sorted(folder.names(SWEEPS, ".json")):
        with suppress(ValueError, LookupError, TypeError, AttributeError):  # a record is only a note
            keys += swept_keys(json.loads(folder.read(name) or b"")["jobs"])
    return Results(runs, runs.select(PLAN_SCHEMA.names), folder, baseline, keys)


def swept_keys(jobs: Iterable[Tree]) -> list[str]:
    keyed = (keys for settings in jobs for keys in (settings.get("axes", ()), *settings.get("cases", ())))
    return [*dict.fromkeys(key for keys in keyed for key in keys)]


def _opening(cause: str) -> list[str]:
    lines = cause.split("\n")
    return lines[:_LINES_OF_A_CAUSE] + ["..."] * (len(lines) > _LINES_OF_A_CAUSE)
