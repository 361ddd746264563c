"""The report as LaTeX, compiled in the articles that it is meant for."""

import random
import re
import shutil
import subprocess

import pytest

from sweep.report.__main__ import main
from sweep.report.document import Column, Section, Table
from sweep.report.estimate import mean
from sweep.report.formats import latex
from sweep.report.formats.latex_page import caption_of
from sweep.report.formats.latex_text import escape, points
from sweep.store.folder import Folder
from sweep.store.records import record_sweep
from sweep.store.runs import RunStore

needs_pdflatex = pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")

AWKWARD = ["<b>&_%", "=1+1", "[red]*a*|`b`", "$\\x^{$#~", "_é中_", "a--b''\"\\input{x}"]
# A table that is too wide is shrunk, and so gives no warning. This reports by how much.
WATCH = r"""\let\shrink\resizebox
\renewcommand\resizebox[3]{\sbox0{#3}\typeout{fits \the\wd0 \space\the\linewidth}\shrink{#1}{#2}{\usebox0}}"""


def pdflatex(folder, name):
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", name]
    result = subprocess.run(command, cwd=folder, capture_output=True, timeout=120)
    log = result.stdout.decode(errors="replace")
    assert result.returncode == 0, log
    assert not re.findall(r"Overfull.*|Float too large.*|multiply.defined|\.\d+pk", log)
    return log


def article(folder, options, body):
    preamble = rf"\documentclass[{options}]{{article}}\usepackage{{booktabs,graphicx}}{WATCH}"
    (folder / f"{options}.tex").write_text(rf"{preamble}\begin{{document}}Text. {body}\end{{document}}")
    return pdflatex(folder, options)


def check_in_articles(folder):
    inputs = re.findall(r"\\input\{.*?\}", (folder / "report.tex").read_text())
    for options in ("onecolumn", "twocolumn", "12pt"):
        log = article(folder, options, "\\clearpage\n".join(inputs))
        scales = [float(room) / float(width) for width, room in re.findall(r"fits (\S+)pt ?(\S+)pt", log)]
        assert 8 * min(scales) >= 6.95  # points
    pdflatex(folder, "report")
    pages = re.findall(
        r"\\newlabel\{(?:tab|fig):.*?\}\{\{\d+\}\{(\d+)\}", (folder / "report.aux").read_text()
    )
    assert pages[0] == "1"  # with its heading, and not on a page of floats


@needs_pdflatex
def test_an_export_goes_into_one_column_or_two(sweep, tmp_path):
    for policy in ("B", "S3", *AWKWARD):
        sweep.add(AWKWARD[0], policy, [3000, 3000] if policy == "B" else [900, 1100])
    sweep.add("deque", "B", [10, 10], status=["ok", "failed"], message="<script>\x1b[2J</script>" * 20)
    store, folder = Folder(tmp_path / "store"), tmp_path / "tables"
    RunStore(store, on_damage=None).add(sweep.stored)
    record_sweep(store, sweep.arrow()[1], {})
    assert main([str(tmp_path / "store"), "--to", str(folder), "--format", "latex"]) == 0
    check_in_articles(folder)
    assert r"\textless{}b\textgreater{}\&\_\%" in (folder / "workloads.tex").read_text()
    assert (
        r"\caption{Reduction in cycles against B, \%.}\label{tab:table_3}"
        in (folder / "table_3.tex").read_text()
    )
    assert r"\label{fig:cycles}" in (folder / "figures/cycles.tex").read_text()
    assert not re.search(rb"/Type3\b", pdf := (folder / "figures/cycles.pdf").read_bytes())
    assert b"/FontFile2" in pdf


def grid_of(name, rows, numbers):
    columns = [Column("workload"), Column("policy")]
    columns += [
        Column(f"n{place}", f"measure {place} %", decimals=0, interval=True) for place in range(numbers)
    ]
    cells = [
        {"workload": f"w{row // 5}", "policy": f"p{row % 5}"}
        | {
            f"n{place}": mean({0: -(1000 * row + place), 1: -(1000 * row + place)})
            for place in range(numbers)
        }
        for row in range(rows)
    ]
    return Table(name, "A grid", columns, cells, ["A note."])


def awkward_tables():
    draw = random.Random(1)

    def words(count, letters="WMmwil_.中%ab", longest=12):
        return " ".join("".join(draw.choices(letters, k=draw.randint(1, longest))) for _ in range(count))

    key = "policy.a_rather_long_name.serialize.threshold_of_"
    prose = [Column("workload"), Column("why", prose=True), Column("how", prose=True)]
    return [
        grid_of("small", 3, 1),
        grid_of("wide", 12, 20),
        grid_of("long", 1100, 1),
        Table(
            "essay", words(30), prose, [{"workload": "W" * 150, "why": words(700), "how": "x"}], [words(900)]
        ),
        Table("prose", "Prose", prose, [{"why": words(n), "how": words(3, longest=90)} for n in range(20)]),
        Table(
            "keys",
            "Many settings",
            [*(Column(f"{key}{n}") for n in range(12)), Column("policy"), Column("n", "M" * 80, decimals=0)],
            [{f"{key}{n}": words(1) for n in range(12)} | {"policy": p, "n": 10**60} for p in AWKWARD],
        ),
    ]


@needs_pdflatex
def test_no_table_leaves_the_page_however_wide_long_or_wordy(tmp_path):
    for name, text in latex.files([Section("All", tables=awkward_tables())]).items():
        (tmp_path / name).write_text(text)
    check_in_articles(tmp_path)


def written(table):
    return latex.files([Section("One", tables=[table])])[f"{table.name}.tex"]


def test_a_split_table_has_every_number_once_and_beside_its_names():
    text, found = written(grid_of("big", 70, 20)), []
    for workload, policy, rest in re.findall(r"^w(\d+) & p(\d) & (.*)", text, re.MULTILINE):
        numbers = [int(each.replace(",", "")) for each in re.findall(r"([\d,]+) & \$\\pm", rest)]
        assert {number // 1000 for number in numbers} == {5 * int(workload) + int(policy)}
        found += numbers
    assert sorted(found) == [1000 * row + place for row in range(70) for place in range(20)]
    labels = re.findall(r"\\label\{(.*?)\}", text)
    assert labels[:2] == ["tab:big", "tab:big:2"]
    assert f"(part {len(labels)} of {len(labels)})" in text


def test_only_a_table_that_needs_them_takes_both_columns():
    assert r"\begin{table}" in written(grid_of("small", 3, 1))
    assert r"\begin{table*}" in written(grid_of("wide", 3, 5))


@pytest.mark.parametrize(
    ("title", "caption"),
    [
        ("Table 3: reduction in cycles", "Reduction in cycles"),
        ("Like Table 6: bad_trans + stall", "bad_trans + stall"),
        ("DSTM's Figure 2: throughput of counter", "Throughput of counter"),
        ("Wasted share (Table 6), ours", "Wasted share, ours"),
    ],
)
def test_a_caption_has_no_second_number(title, caption):
    assert caption_of(title) == caption


@needs_pdflatex
def test_no_character_is_wider_than_the_layout_believes(tmp_path):
    samples = [character * 10 for character in [*map(chr, range(33, 127)), *"±≤→…éÅß中"]]
    body = "".join(rf"\sbox0{{\footnotesize {escape(text)}}}\typeout{{is \the\wd0}}" for text in samples)
    widths = re.findall(r"^is (\S+)pt", article(tmp_path, "onecolumn", body), re.MULTILINE)
    wider = {
        text[0] for text, width in zip(samples, widths, strict=True) if float(width) > points(text) + 0.5
    }
    assert not wider
