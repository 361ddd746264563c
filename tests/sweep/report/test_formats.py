"""The report's files, after a sweep and from the command line."""

import csv
import html
import io
import re
from xml.etree import ElementTree

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from markdown_it import MarkdownIt
from rich.console import Console

from sweep.published.report import report_sweep
from sweep.report import build
from sweep.report.__main__ import main
from sweep.report.document import Column, Section, Table
from sweep.report.formats.terminal import print_sections
from sweep.store.folder import Folder
from sweep.store.records import record_sweep
from sweep.store.runs import RunStore

AWKWARD = ["<b>&_%", "=1+1", "[red]*a*|`b`", "$\\x^{$#~", "_é中_"]


@pytest.fixture
def awkward(sweep):
    for policy in ("B", *AWKWARD):
        sweep.add(AWKWARD[0], policy, [3000, 3000] if policy == "B" else [900, 1100])
    return sweep.add("deque", "B", [10, 10], status=["ok", "failed"], message="<script>\x1b[2J</script>")


@pytest.fixture
def store(awkward, tmp_path):
    folder = Folder(tmp_path / "store")
    RunStore(folder, on_damage=None).add(awkward.stored)
    record_sweep(folder, awkward.arrow()[1], {})
    return tmp_path / "store"


def report(sweep, stream=None):
    stream = stream or io.StringIO()
    files = report_sweep(*sweep.arrow(), Console(file=stream, width=100), all_tables=True)
    stream.seek(0)
    return stream.read(), files


def exported(store, file_format, *more):
    folder = store.parent / "tables"
    assert main([str(store), "--to", str(folder), "--format", file_format, *more]) == 0
    return folder


def cells(page):
    return {html.unescape(cell) for cell in re.findall(r"<td[^>]*>([^<]*)</td>", page)}


def test_names_stay_text_in_the_terminal_the_pages_and_the_figures(awkward):
    printed, files = report(awkward)
    markdown = MarkdownIt("commonmark").enable("table").render(files["report.md"].decode())
    assert all(name in printed for name in AWKWARD)
    assert "\x1b" not in printed
    assert cells(markdown) >= set(AWKWARD) <= cells(files["report.html"].decode())
    assert set(AWKWARD) <= set(ElementTree.fromstring(files["figures/cycles.svg"]).itertext())


def test_the_report_does_not_depend_on_the_order_of_the_runs(sweep):
    for threads in (2, 8):
        sweep.add("deque", "B", [901, 1103, 997], threads=threads).add(
            "deque", "H", [5, 7, 3], threads=threads
        )
    first = report(sweep)
    sweep.stored.reverse()
    sweep.plan.reverse()
    assert report(sweep) == first
    assert set(re.findall(r"\((figures/.*?)\)", first[1]["report.md"].decode())) < set(first[1])


@pytest.mark.parametrize("width", [40, 60, 80, 100])
def test_a_table_too_wide_for_the_terminal_keeps_every_name_and_number(width):
    numbers = {f"measure_{place}": 100_000 + place for place in range(12)}
    columns = [Column("workload"), Column("policy"), *(Column(name, decimals=0) for name in numbers)]
    table = Table("wide", "Wide", columns, [{"workload": "vacation", "policy": "eager_lazy", **numbers}])
    console = Console(file=io.StringIO(), width=width)
    print_sections([Section("Title", [], [table])], console)
    rows = [line.split() for line in console.file.getvalue().splitlines() if "100," in line]
    assert all(row[:2] == ["vacation", "eager_lazy"] for row in rows)
    assert [cell for row in rows for cell in row[2:]] == [f"{each:,}" for each in numbers.values()]


def test_large_numbers_are_whole_at_100_columns_on_an_ascii_terminal(sweep):
    for latency in (7, 14):
        cycles = [1_234_567_890, 1_234_567_890]
        sweep.add("contention", "B", cycles, aborts=87_654_321, machine={"memory_latency": latency})
    printed, _ = report(sweep, io.TextIOWrapper(io.BytesIO(), "ascii"))
    assert re.search(r"contention .*1,234,567,890 .*87,654,321", printed)
    assert max(map(len, printed.splitlines())) <= 100


@pytest.mark.parametrize("status", ["missing", "failed", "cycle_limit"])
def test_a_sweep_with_no_result_still_has_a_report(sweep, status):
    printed, files = report(
        sweep.add("deque", "B", [1, 1], status=status).add("deque", "S3", 1, status=status)
    )
    assert f"0 ok, 3 {status}" in printed
    assert set(files) == {"report.md", "report.html"}


def test_runs_of_no_cycles_give_no_reductions(sweep):
    printed, _ = report(sweep.add("empty", "B", [0, 0], aborts=0).add("empty", "S3", [0, 0], aborts=0))
    assert re.search(r"empty +S3 +2 +0 ±0 +0 ±0 +- +-", printed)


def test_a_single_point_is_drawn_only_by_an_export(sweep):
    _, files = report(sweep.add("deque", "B", [10, 12]))
    assert set(files) == {"report.md", "report.html"}
    assert b"python -m sweep.report draws them" in files["report.md"]
    assert "cycles" in sweep.figures()


def test_a_large_grid_is_cut_short_and_says_so(sweep, monkeypatch):
    monkeypatch.setattr(build, "SWEEP_FIGURES", 1)
    for latency in range(501):
        sweep.add("deque", "B", 1000 + latency, machine={"link_latency": latency})
    printed, files = report(sweep)
    assert "The first 20 of 501 rows" in printed
    assert b"The first 500 of 501 rows" in files["report.html"]
    assert b"1 of 501 figures are drawn" in files["report.html"]


def test_parquet_is_tidy_and_unrounded_and_figures_come_as_svg_and_pdf(store):
    folder = exported(store, "parquet")
    rows = {row["policy"]: row for row in pq.read_table(folder / "workloads.parquet").to_pylist()}
    assert rows["=1+1"]["cycle_reduction_percent"] == pytest.approx(200 / 3, rel=1e-12)
    assert rows["=1+1"]["cycles_high"] == pytest.approx(1000 + 1270.62, abs=0.01)
    assert pq.read_schema(folder / "workloads.parquet").field("cycles_low").type == pa.float64()
    assert (folder / "figures/cycles.pdf").read_bytes().startswith(b"%PDF")
    assert (folder / "figures/cycles.svg").exists()


def test_csv_holds_no_formula_and_takes_any_baseline(store):
    with open(exported(store, "csv", "--baseline", "=1+1") / "workloads.csv", encoding="utf-8") as file:
        rows = {row["policy"]: row for row in csv.DictReader(file) if row["workload"] == AWKWARD[0]}
    assert set(rows) == {"B", "'=1+1", *AWKWARD} - {"=1+1"}
    assert float(rows["B"]["cycle_reduction_percent"]) == pytest.approx(-200)


def test_by_default_markdown_goes_beside_the_runs(store):
    assert main([str(store)]) == 0
    assert "| deque | B | failed | 1 |" in (store / "export/report.md").read_text("utf-8")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("{store}/nothing", "no sweep has written here"),
        ("{store} --baseline b", "did you mean B?"),
        ("{store} --to {file}/tables", "Not a directory"),
    ],
)
def test_a_users_mistake_takes_one_line(store, capsys, arguments, cause):
    (file := store.parent / "file").touch()
    assert main([word.format(store=store, file=file) for word in arguments.split()]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line


def test_a_damaged_file_is_named_and_its_runs_count_as_missing(store, capsys):
    (damaged,) = store.glob("runs/workload=deque/*/*.parquet")
    damaged.write_bytes(b"")
    assert "| deque | B | missing | 0-1 |" in (exported(store, "md") / "report.md").read_text("utf-8")
    assert damaged.name in capsys.readouterr().err
