"""A search's report: a screenful for the terminal, and the whole as HTML, Markdown and CSV."""

from collections.abc import Sequence
from functools import partial

from sweep.errors import counted
from sweep.report import estimate
from sweep.report.build import figure_files
from sweep.report.document import Column, Figure, Row, Section, Table
from sweep.report.formats import html, markdown, tidy
from sweep.report.formats.compact import Compact
from sweep.search import figures, words
from sweep.search.findings import Findings
from sweep.search.space import spelt
from sweep.search.trial import Trial

TITLE = "Search report"
FILES = (
    "report.html",
    "report.md",
    "trials.csv",
    *(f"figures/{n}.svg" for n in ("progress", "front", "keys")),
)


def terminal_text(findings: Findings, style: Compact) -> str:
    def lines(paragraphs: Sequence[str]) -> list[str]:
        return [line for paragraph in paragraphs if paragraph for line in style.paragraph(paragraph)]

    blocks = [
        lines(_answer(findings)),
        style.table(_finalists(findings)),
        lines([words.tally(findings.trials), *words.mishaps(findings.trials), words.what_mattered(findings)]),
    ]
    return "\n\n".join("\n".join(block) for block in blocks)


def further_tables(findings: Findings) -> Section:
    return Section(TITLE, tables=[_trials(findings), _by_workload(findings)])


def report_files(findings: Findings, command: str) -> dict[str, bytes]:
    sections = _sections(findings, command)
    drawn = figure_files(sections, ("svg",))
    return {
        "report.html": html.page(sections, drawn, None, TITLE).encode(),
        "report.md": markdown.page(sections, None, TITLE).encode(),
        "trials.csv": tidy.csv_file(_trials(findings)),
        **drawn,
    }


def _answer(findings: Findings) -> list[str]:
    return [
        words.headline(findings),
        words.gain(findings),
        words.settings(findings),
        *words.warnings(findings),
    ]


def _sections(findings: Findings, command: str) -> list[Section]:
    scores = "Each trial is scored on the seeds of the search. Lower is better."
    progress = Figure("progress", "The trials in order", scores, partial(figures.draw_progress, findings))
    front = Figure("front", "Cycles against hardware", scores, partial(figures.draw_front, findings))
    keys = Figure(
        "keys",
        "The score against each key",
        "The other keys vary too. A percentage is the key's share, by PED-ANOVA, in what sets the best "
        "quarter of the trials apart from the rest.",
        partial(figures.draw_keys, findings),
    )
    mattered = [text] if (text := words.what_mattered(findings)) else []
    return [
        Section(
            "The winner",
            [*filter(None, _answer(findings))],
            [_finalists(findings), _by_workload(findings)],
            [front] * findings.is_front,
            is_the_answer=True,
        ),
        Section(
            "Progress",
            [words.tally(findings.trials), *words.mishaps(findings.trials)],
            [],
            [progress],
            is_urgent=True,
        ),
        Section("Which keys mattered", mattered, [], [keys], is_urgent=True),
        Section("Every trial", tables=[_trials(findings)]),
        Section("Method", [*_method(findings), f"This repeats the final measurement: {command}"]),
    ]


def _method(findings: Findings) -> list[str]:
    problem = findings.problem
    seeds = dict.fromkeys(unit.seed for unit in problem.units)
    return [
        f"A complete trial has {counted(len(problem.units), 'run')}, with the seeds {_listed([*seeds])}. "
        "The winner was chosen for its figure on those, which therefore flatters it. "
        f"The fresh seeds are {_listed(problem.fresh_seeds)}, and the held-out workloads run on them too.",
        estimate.METHOD,
    ]


def _finalists(findings: Findings) -> Table:
    problem = findings.problem
    names = {"in_search": "in the search", "fresh": "fresh seeds"} | (
        {"held_out": "held out"} if problem.held_out else {}
    )
    columns = [
        Column("policy"),
        *(Column(name, text, decimals=3, interval=True) for name, text in names.items()),
    ]
    if findings.is_front:
        columns += [Column("bits", "bits for each core", decimals=0), Column("trial")]
    rows: list[Row] = [
        {
            "policy": each.name + (" (start)" if each is findings.start else ""),
            "bits": (each.trial or each.measurement).bits,
            "trial": each.trial.number if each.trial else None,
            **{name: getattr(each, name) for name in names},
        }
        for each in findings.finalists
        if each is findings.start or each.name != problem.cast.baseline
    ]
    kind = "worst case" if problem.search.objective == "worst" else "geometric mean"
    title = f"{words.measure(findings).capitalize()} relative to {problem.cast.baseline}, {kind}"
    return Table("finalists", title, columns, rows)


def _by_workload(findings: Findings) -> Table:
    cast = findings.problem.cast
    columns = [
        Column("workload"),
        Column("use"),
        Column("policy"),
        Column("ratio", decimals=3, interval=True),
    ]
    rows: list[Row] = [
        {
            "workload": cell.label,
            "use": "held out" if cell.workload in cast.held_out else "searched",
            "policy": each.name,
            "ratio": ratio
            or (each.measurement.mishaps[cell].kind if cell in each.measurement.mishaps else None),
        }
        for each in findings.finalists
        if each.name != cast.baseline
        for cell, ratio in each.ratios.items()
    ]
    return Table(
        "workloads",
        f"Each workload on fresh seeds, relative to {cast.baseline}",
        columns,
        rows,
        across="policy",
    )


def _trials(findings: Findings) -> Table:
    def row(trial: Trial) -> Row:
        return {
            "trial": trial.number,
            "state": trial.state,
            "score": trial.score,
            "bits": None if trial.mishap else trial.bits,
            **{
                key: value if type(value) in (int, float) else spelt(value)
                for key, value in trial.values.items()
            },
            "cause": trial.mishap.text if trial.mishap else None,
        }

    columns = [
        Column("trial"),
        Column("state"),
        Column("score", decimals=3),
        Column("bits", decimals=0, shown=findings.is_front),
        *(Column(each.key, findings.short(each.key)) for each in findings.space),
        Column("cause", prose=True, shown=any(trial.mishap for trial in findings.trials)),
    ]
    note = (
        "A trial that was stopped early has a forecast for its score, and one without a result has give_up."
    )
    ranked = sorted(findings.trials, key=lambda trial: trial.score)
    return Table("trials", "The trials, from the best", columns, [*map(row, ranked)], [note])


def _listed(seeds: Sequence[int]) -> str:
    is_run = len(seeds) > 2 and [*seeds] == [*range(seeds[0], seeds[0] + len(seeds))]
    return f"{seeds[0]} to {seeds[-1]}" if is_run else ", ".join(map(str, seeds))
