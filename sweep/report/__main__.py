"""Export a store's tables and figures: python -m sweep.report DIR --to OUT --format md."""

import argparse
import sys
from collections.abc import Sequence

from sweep import store
from sweep.errors import StoreError, counted
from sweep.report.build import FORMATS, export
from sweep.report.command import run_command
from sweep.store.folder import Folder


def main(arguments: Sequence[str] | None = None) -> int:
    options = _parser().parse_args(arguments)
    return run_command(lambda: print(_export(options.store, options.to, options.format, options.baseline)))


def _export(source: str, destination: str | None, file_format: str, baseline: str | None) -> str:
    runs, planned = store.load(source), store.load_planned(source)
    if not runs.num_rows and not planned.num_rows:
        raise StoreError(f"{Folder(source).label()}: holds no runs")
    folder, prefix = (Folder(source), "export/") if destination is None else (Folder(destination), "")
    files = export(runs, planned, file_format, baseline)
    for name, content in files.items():
        folder.write(prefix + name, content)
    return f"Wrote {counted(len(files), 'file')} to {folder.label(prefix)}"


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="python -m sweep.report",
        description="Write every table of the runs in a store, and the figures as SVG and PDF.",
        allow_abbrev=False,
    )
    parser.add_argument("store", metavar="DIR", help="the out folder of one or more sweeps")
    parser.add_argument("--to", metavar="OUT", help="the folder to write to (default: DIR/export)")
    parser.add_argument("--format", type=str.lower, choices=FORMATS, default="md", help="default: md")
    parser.add_argument("--baseline", metavar="NAME", help="the policy to compare with (default: B)")
    return parser


if __name__ == "__main__":
    sys.exit(main())
