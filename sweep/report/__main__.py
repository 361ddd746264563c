"""Export a store's tables and figures: python -m sweep.report DIR --to OUT --format md."""

import argparse
import sys
from collections.abc import Sequence

import pyarrow as pa
import pyarrow.compute as pc

from sweep import store
from sweep.errors import StoreError, counted
from sweep.published.report import export
from sweep.report.build import FORMATS
from sweep.report.command import Parser, run_command
from sweep.store.folder import Folder
from sweep.store.format import PLAN_SCHEMA
from sweep.store.outputs import copies_notice
from sweep.store.reports import write_export
from sweep.versions import latest_version


def main(arguments: Sequence[str] | None = None) -> int:
    options = _parser().parse_args(arguments)
    return run_command(lambda: _export(options))


def _export(options: argparse.Namespace) -> None:
    stored, plans = store.load(options.store), store.load_plans(options.store)
    if not stored.num_rows and not plans:
        raise StoreError(f"{Folder(options.store).label()}: holds no runs")
    runs = stored if options.versions == "all" else latest_version(stored, plans)
    remarks = []
    if earlier := len(stored) - len(runs):
        remarks.append(
            f"Left out: {counted(earlier, 'run')} of other versions of the code; --versions all shows them."
        )
    folder, prefix = (Folder(options.store), "export/") if options.to is None else (Folder(options.to), "")
    files = export(runs, _still_wanted(runs, plans), options.format, options.baseline, remarks)
    if copies := write_export(folder, prefix, files):
        remarks.append(copies_notice(folder, copies))
    print(*remarks, f"Wrote {counted(len(files), 'file')} to {folder.label(prefix)}", sep="\n")


def _still_wanted(runs: pa.Table, plans: Sequence[pa.Table]) -> pa.Table:
    """The latest sweep's grid, unless it was given up at once. Earlier sweeps' gaps are not missed."""
    if plans and (not runs.num_rows or plans[0].filter(pc.field("run_id").isin(runs["run_id"])).num_rows):
        return plans[0]
    return PLAN_SCHEMA.empty_table()


def _parser() -> argparse.ArgumentParser:
    parser = Parser(
        prog="python -m sweep.report",
        description="Write every table of the runs in a store, and the figures as SVG and PDF.",
        allow_abbrev=False,
    )
    parser.add_argument("store", metavar="DIR", help="the out folder of one or more sweeps")
    parser.add_argument("--to", metavar="OUT", help="the folder to write to (default: DIR/export)")
    parser.add_argument("--format", type=str.lower, choices=FORMATS, default="md", help="default: md")
    parser.add_argument("--baseline", metavar="NAME", help="the policy to compare with (default: B)")
    parser.add_argument(
        "--versions", choices=("latest", "all"), default="latest", help="of the code (default: latest)"
    )
    return parser


if __name__ == "__main__":
    sys.exit(main())
