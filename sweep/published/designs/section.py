"""The verdict on each finding about the designs."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import partial

from sweep.published.designs import setup
from sweep.published.designs.evidence import Evidence, Unfinished
from sweep.published.designs.findings import FINDINGS, MIGRATORY, SECOND_READINGS, cycles_with_l1
from sweep.published.settings import mixes_versions
from sweep.published.verdicts import UNRESOLVED, VERDICTS, Criterion, NotMeasured, Outcome, all_hold, attempt
from sweep.report.document import Column, Figure, Row, Section, Table
from sweep.report.draw.lines import Line, draw_lines
from sweep.report.estimate import Estimate
from sweep.report.grid import Grid
from sweep.report.points import Value
from sweep.report.sections.common import missing_notes

TITLE = "Findings about the designs"
MIN_FINDINGS = 2  # a sweep that has all the points of fewer was made for something else

_WORDS = VERDICTS | {None: "not run"}
_CRITERIA = (
    Column("finding"),
    Column("criterion", prose=True),
    Column("measured", prose=True),
    Column("verdict"),
)
_TERMS = (
    "To lag by 10% is to take 10% more cycles. A criterion is not resolved if an interval covers both "
    "verdicts, or if it needs a mean over runs of which some met their cycle limit. One seed gives no "
    "interval, so its value alone decides. Every setting that a criterion does not name is at its default, "
    "except that finding 8 has an L1 of 8 ways."
)


def design_findings(grid: Grid) -> Section:
    evidence = Evidence(grid.points)
    outcomes = [[_judge(criterion, evidence) for criterion in finding.criteria] for finding in FINDINGS]
    complete = sum(all(outcome.verdict is not None for outcome in each) for each in outcomes)
    if complete < MIN_FINDINGS:
        return Section(TITLE)
    figures = list(_figures(evidence))
    if mixes_versions([point for point in grid.points if point.row_by_seed or point in evidence.used]):
        return Section(
            TITLE, ["The findings are not judged: these runs come from several versions of the code."]
        )
    paragraphs = [
        "These are published findings about other simulators and other programs. Their criteria are ours, "
        "and were fixed before the designs were first run."
    ]
    if complete < len(FINDINGS):
        paragraphs.append("+experiment=design_findings has the points that are not run here.")
    gaps = missing_notes(entry for entry in grid.unpaired if entry.point in evidence.used)
    tables = [_findings_table(outcomes, gaps), _criteria_table(outcomes), _second_table(grid)]
    return Section(TITLE, paragraphs, tables, figures, is_the_answer=2 * complete > len(FINDINGS))


def _judge(criterion: Criterion[Evidence], evidence: Evidence) -> Outcome:
    try:
        return attempt(partial(criterion.test, evidence))
    except Unfinished as cause:
        return Outcome(UNRESOLVED, str(cause))


def _findings_table(outcomes: Sequence[Sequence[Outcome]], gaps: Sequence[str]) -> Table:
    rows: list[Row] = []
    for number, (finding, own) in enumerate(zip(FINDINGS, outcomes, strict=True), 1):
        verdicts = [outcome.verdict for outcome in own]
        rows.append(
            {
                "finding": number,
                "claim": finding.claim,
                "source": finding.source,
                "met": f"{verdicts.count(True)} of {len(verdicts)}",
                "verdict": _WORDS[all_hold(verdicts)],
            }
        )
    columns = [
        Column("finding"),
        Column("claim", prose=True),
        Column("source", prose=True),
        Column("met", "criteria met"),
        Column("verdict"),
    ]
    note = "A finding holds if all its criteria do. One that fails refutes it, even on part of the grid."
    return Table("design_findings", "Nine findings of the literature", columns, rows, [note, *gaps])


def _criteria_table(outcomes: Sequence[Sequence[Outcome]]) -> Table:
    rows = [
        _criterion_row(number, criterion, outcome)
        for number, (finding, own) in enumerate(zip(FINDINGS, outcomes, strict=True), 1)
        for criterion, outcome in zip(finding.criteria, own, strict=True)
    ]
    return Table("design_criteria", "The criteria of the nine", _CRITERIA, rows, [_TERMS], in_terminal=False)


def _second_table(grid: Grid) -> Table:
    evidence = Evidence(grid.points, counts_stopped=True)
    rows = [_criterion_row(number, each, _judge(each, evidence)) for number, each in SECOND_READINGS]
    note = (
        "These were chosen after the results were seen, and enter no finding's verdict. Here a run that met "
        "its cycle limit counts as if it had ended there, so its lag is a lower bound."
    )
    return Table("design_second_readings", "Second readings", _CRITERIA, rows, [note], in_terminal=False)


def _criterion_row(finding: int, criterion: Criterion[Evidence], outcome: Outcome) -> Row:
    cells = {"criterion": criterion.text, "measured": outcome.evidence, "verdict": _WORDS[outcome.verdict]}
    return {"finding": finding, **cells}


def _figures(evidence: Evidence) -> Iterator[Figure]:
    rivals = {"B": setup.B, "store_predictor": setup.PREDICTOR, "lazy": setup.LAZY}

    def at_threads(workload: str, policy: str, threads: int) -> Estimate:
        return evidence.at(workload, rivals[policy], threads).mean("cycles")

    def at_size(policy: str, kib: int) -> Estimate:
        return cycles_with_l1(setup.BEST_EFFORT[policy], evidence, kib)

    with suppress(NotMeasured, Unfinished):
        plots = {name: _lines(rivals, setup.THREAD_COUNTS, partial(at_threads, name)) for name in MIGRATORY}
        yield _figure("finding_4", "Finding 4: eager and lazy as threads are added", plots, "threads")
    with suppress(NotMeasured, Unfinished):
        plots = {"vacation": _lines(setup.BEST_EFFORT, setup.L1_KIB, at_size)}
        yield _figure("finding_8", "Finding 8: best-effort HTM as the L1 shrinks", plots, "KiB of L1")


def _lines(
    policies: Iterable[str], values: Sequence[int], mean: Callable[[str, int], Estimate]
) -> list[Line]:
    lines = []
    for name in policies:
        means: dict[Value | None, Estimate] = {value: mean(name, value) for value in values}
        lines.append(Line(name, name, means))
    return lines


def _figure(name: str, title: str, plots: Mapping[str, Sequence[Line]], setting: str) -> Figure:
    policies = [line.policy for line in next(iter(plots.values()))]
    draw = partial(draw_lines, plots=plots, setting=setting, measure="cycles", policies=policies)
    return Figure(name, title, "Mean cycles over seeds, with 95% intervals.", draw)
