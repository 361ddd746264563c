"""Draw or export traced runs: python -m sweep.timeline DIR [RUN_ID...] --from N --to N --output FILE."""

import argparse
import io
import posixpath
import sys
from collections.abc import Sequence
from dataclasses import replace

import pyarrow as pa
import pyarrow.parquet as pq

from simcore import SettingError, UserError
from simcore.settings import MAX_CYCLES
from sweep.errors import counted
from sweep.report.command import Parser, run_command
from sweep.store.folder import Folder
from sweep.store.outputs import copies_notice, keep_copy
from sweep.timeline import picture
from sweep.timeline.choose import choose
from sweep.timeline.perfetto import perfetto_file
from sweep.timeline.summary import summary
from sweep.timeline.window import SIGNATURE, Timeline, clipped, end_of_nth_span

FORMATS = (*picture.FORMATS, "json", "parquet")


def main(arguments: Sequence[str] | None = None) -> int:
    options = _parser().parse_intermixed_args(arguments)
    return run_command(lambda: _write(options))


def _write(options: argparse.Namespace) -> None:
    if options.output is None:
        folder, name = Folder(options.store), "export/timeline.png"
    else:
        path, mark, query = (
            options.output.partition("?") if "://" in options.output else (options.output, "", "")
        )
        parent, name = posixpath.split(path)
        folder = Folder((parent or ".") + mark + query)
    extension = posixpath.splitext(name)[1][1:].lower()
    if extension not in FORMATS:
        raise SettingError("--output", f"must end in one of {', '.join(f'.{each}' for each in FORMATS)}")
    timelines = choose(options.store, options.runs, options.start)
    start, end = _window(timelines, options.start, options.end, extension in picture.FORMATS)
    timelines = [replace(each, trace=clipped(each.trace, start, end)) for each in timelines]
    content = _file(timelines, start, end, extension)
    if (present := folder.read(name)) is not None and SIGNATURE.encode() not in present:
        stem, suffix = posixpath.splitext(name)
        print(copies_notice(folder, [keep_copy(folder, name, f"{stem}-kept{suffix}")]))
    folder.write(name, content)
    print(f"Wrote cycles {start:,} to {end:,} of {counted(len(timelines), 'run')} to {folder.label(name)}")
    for line in (line for timeline in timelines for line in summary(timeline)):
        print(line)


def _window(
    timelines: Sequence[Timeline], start: int | None, end: int | None, drawn: bool
) -> tuple[int, int]:
    """By default all that was traced, or as much of it as a picture can show."""
    traces = [timeline.trace for timeline in timelines]
    start = min(trace.start for trace in traces) if start is None else start
    last = max(trace.end for trace in traces)
    if end is not None and end <= start:
        raise SettingError("--to", f"must be after the first cycle, {start:,}")
    if end is None and drawn:
        limits = (end_of_nth_span(trace, start, picture.LEGIBLE_SPANS) for trace in traces)
        if end := min(filter(None, limits), default=None):
            print(f"The picture stops where it would get crowded; --to {last} draws the rest.")
    end = min(end or last, last)
    if not any(max(trace.start, start) < min(trace.end, end) for trace in traces):
        raise UserError("\n".join(["no trace has those cycles:", *map(_coverage, timelines)]))
    for timeline in timelines:
        if start < timeline.trace.start or (timeline.trace.is_cut_short and timeline.trace.end <= end):
            print(_coverage(timeline).strip())
    return start, end


def _coverage(timeline: Timeline) -> str:
    trace = timeline.trace
    hint = "; trace_from=N records another stretch" if trace.start or trace.is_cut_short else ""
    extent = f"from {trace.start:,} to {trace.end:,} of {timeline.cycles:,} cycles"
    return f"  {timeline.run_id} is traced {extent}{hint}"


def _file(timelines: Sequence[Timeline], start: int, end: int, extension: str) -> bytes:
    if extension == "json":
        return perfetto_file(timelines)
    if extension == "parquet":
        buffer = io.BytesIO()
        table = pa.concat_tables(map(_with_its_run, timelines))
        pq.write_table(table.replace_schema_metadata({"creator": SIGNATURE}), buffer, compression="zstd")
        return buffer.getvalue()
    return picture.picture_file(timelines, start, end, extension)


def _with_its_run(timeline: Timeline) -> pa.Table:
    rows = timeline.trace.rows
    for place, name in enumerate(("run_id", "workload", "policy", "seed")):
        rows = rows.add_column(place, name, pa.repeat(getattr(timeline, name), len(rows)))
    return rows


def _cycle(text: str) -> int:
    digits = text.replace("_", "").replace(",", "")
    if not (digits.isdecimal() and len(digits) < 20 and int(digits) <= MAX_CYCLES):
        raise argparse.ArgumentTypeError(f"must be a whole number from 0 to {MAX_CYCLES:,}, not {text!r}")
    return int(digits)


def _parser() -> argparse.ArgumentParser:
    parser = Parser(
        prog="tmsweep timeline",
        description="Draw runs that were swept with trace=true side by side, or export their traces.",
        allow_abbrev=False,
    )
    add = parser.add_argument
    add("store", metavar="DIR", help="the out folder of the sweep")
    add("runs", metavar="RUN_ID", nargs="*", help="a run's id, or its start (default: every traced run)")
    add("--from", dest="start", type=_cycle, metavar="N", help="the first cycle (default: the first traced)")
    add("--to", dest="end", type=_cycle, metavar="N", help="the last cycle (default: as many as are legible)")
    add(
        "--output",
        metavar="FILE",
        help="a picture (.png, .svg, .pdf), a trace for Perfetto (.json) or a table (.parquet); "
        "default: DIR/export/timeline.png",
    )
    return parser


if __name__ == "__main__":
    sys.exit(main())
