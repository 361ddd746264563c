"""What a sweep says about the text that its Python workloads printed."""

import json

import pyarrow as pa
import pyarrow.compute as pc

from sweep.errors import counted
from sweep.native_settings import is_native
from sweep.report.text import printable
from sweep.run import run_label

_FEW_RUNS = 4
_LAST_LINES = 10
_LONGEST_LINE = 240


def printed_lines(runs: pa.Table, where: str) -> list[str]:
    """The end of one run's text, if it failed or is one of few, and `where` all the text is."""
    rows = pc.indices_nonzero(pc.binary_length(runs["output"]).combine_chunks()).to_pylist()
    rows = [row for row in rows if not is_native(json.loads(runs["config"][row].as_py())["workload"])]
    if not rows:
        return []
    pointer = f"{counted(len(rows), 'run')} printed. All the text is in {where}"
    failed = [row for row in rows if runs["status"][row].as_py() != "ok"]
    if not failed and len(rows) > _FEW_RUNS:
        return [pointer]
    (shown,) = runs.slice((failed or rows)[0], 1).to_pylist()
    lines = shown["output"].removesuffix("\n").split("\n")
    verb = "printed" if len(lines) <= _LAST_LINES else "last printed"
    return [f"{printable(run_label(shown))} {verb}:", *map(_quoted, lines[-_LAST_LINES:]), pointer]


def _quoted(line: str) -> str:
    return f"  {printable(line[:_LONGEST_LINE])}{'...' * (len(line) > _LONGEST_LINE)}"
