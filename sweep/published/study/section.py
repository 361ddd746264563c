"""Our results beside the study's, for the runs that are at its settings."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from sweep.published.study.aims import AIMS
from sweep.published.study.findings import FINDINGS, Finding
from sweep.published.study.first_criteria import FIRST_FINDINGS
from sweep.published.study.originals import JUDGED_SHARE, TOLERANCES, departures, original_profiles
from sweep.published.study.published import H_ON_DEQUE_WITHOUT_TRAPS, MISPRINTS, published
from sweep.published.study.readings import StudyRuns, differences, results_by_version
from sweep.published.study.results import Profile, Results, transaction_profiles
from sweep.published.verdicts import VERDICTS, NotMeasured, Verdict, tally
from sweep.report.document import Column, Row, Section, percent_column
from sweep.report.grid import Grid
from sweep.report.points import Point
from sweep.report.sections.common import grid_table, listing
from sweep.report.shipped import WORKLOADS

TITLE = "Comparison with the study"
AIM_VERDICTS: dict[Verdict, str] = VERDICTS | {True: "met", False: "missed"}

_MEASURES = {  # heading and decimals
    "commits": ("count", 0),
    "read_lines": ("reads", 1),
    "write_lines": ("writes", 1),
    "instructions": ("length", 0),
}
_NEVER_RAN = Profile(0, 0, None, None, None)


class Sheet(NamedTuple):
    """A table, but for the results that fill it."""

    name: str
    title: str
    columns: Sequence[Column]
    rows: Callable[[Results], Iterator[Row]]
    notes: Sequence[str] = ()


def comparison(whole_grid: Grid) -> Section:
    if not set(whole_grid.workloads) & set(WORKLOADS):
        return Section(TITLE)
    runs = StudyRuns(whole_grid.points)
    chosen = runs.preferred()
    if not chosen:
        return Section(TITLE, ["No comparison with the study: no run of B is at its settings."])
    used = dict.fromkeys(point for points in chosen for point in points)
    grid = Grid(list(used), "B")
    labels = _labels(chosen)
    versions = [
        ({**axes, **label}, results)
        for points, label in zip(chosen, labels, strict=True)
        for axes, results in results_by_version(grid, points)
    ]
    others = {label["readings"]: label["differences"] for label in labels if label["differences"]}
    label_column = Column("readings", shown=len({label["readings"] for label in labels}) > 1)
    suffix = " (at other readings)" if others and not label_column.shown else ""
    tables = []
    for name, title, own_columns, make_rows, notes in _SHEETS:
        rows = [{**axes, **row} for axes, results in versions for row in make_rows(results)]
        columns = [*own_columns, Column("differences", shown=False)]
        columns.insert(0 if label_column.shown else -1, label_column)
        table = grid_table(grid, name, title + suffix, columns, rows, entries=grid.entries, notes=notes)
        # In the terminal, saying once that nothing is testable is enough.
        undecided = all(row.get("verdict") == VERDICTS[None] for row in rows)
        in_terminal = name == "study_findings" or not (undecided or name == "study_first_criteria")
        tables.append(replace(table, in_terminal=in_terminal))
    paragraphs = [
        "The comparison with the study uses only the runs at its machine, sizes, threads and policy "
        f"settings, against B: {listing(grid.workloads, 12)} under {listing(grid.policies, 9)}."
    ]
    for name, text in others.items():
        subject = f"The rows marked '{name}'" if label_column.shown else "These runs"
        paragraphs.append(f"{subject} depart from our readings of the study: {text}.")
    if len(used) < len(runs.points):
        paragraphs.append("Runs of the same workloads and policies at further readings are left out.")
    return Section(TITLE, paragraphs, tables)


def _labels(chosen: Sequence[Sequence[Point]]) -> list[dict[str, str]]:
    """For each set of runs, a short name for its readings, and how they differ from the study's."""
    texts = [differences(points) for points in chosen]
    names = {text: f"other {place}" for place, text in enumerate(filter(None, dict.fromkeys(texts)), 1)}
    return [{"readings": names.get(text, "the study's"), "differences": text} for text in texts]


def _aim_rows(results: Results) -> Iterator[Row]:
    for aim in AIMS:
        outcome = aim.test(results)
        yield {"aim": aim.text, "measured": outcome.evidence, "verdict": AIM_VERDICTS[outcome.verdict]}


def _finding_rows(results: Results) -> Iterator[Row]:
    for number, (finding, first) in enumerate(zip(FINDINGS, FIRST_FINDINGS, strict=True), 1):
        yield {
            "finding": number,
            "claim": finding.claim,
            "verdict": VERDICTS[finding.judge(results)[0]],
            "first_verdict": VERDICTS[first.judge(results.on_means())[0]],
        }


def _count_rows(results: Results) -> Iterator[Row]:
    judged = {
        "corrected": [finding.judge(results) for finding in FINDINGS],
        "first": [finding.judge(results.on_means()) for finding in FIRST_FINDINGS],
    }
    findings = {name: [verdict for verdict, _ in each] for name, each in judged.items()}
    criteria = {name: [one.verdict for _, some in each for one in some] for name, each in judged.items()}
    if any(verdict is not None for each in criteria.values() for verdict in each):
        for counted, verdicts in (("findings", findings), ("criteria", criteria)):
            for name, each in verdicts.items():
                yield {"counted": counted, "set": name, "total": len(each), **tally(each)}


def _criterion_rows(findings: Sequence[Finding], results: Results) -> Iterator[Row]:
    for number, finding in enumerate(findings, 1):
        for criterion, (verdict, evidence) in zip(finding.criteria, finding.judge(results)[1], strict=True):
            yield {
                "finding": number,
                "criterion": criterion.text,
                "measured": evidence,
                "verdict": VERDICTS[verdict],
            }


def _first_criterion_rows(results: Results) -> Iterator[Row]:
    rows = list(_criterion_rows(FIRST_FINDINGS, results.on_means()))
    if any(row["verdict"] != VERDICTS[None] for row in rows):
        yield from rows


def _published_rows(metric: str, results: Results) -> Iterator[Row]:
    for figure in published():
        if figure.metric == metric:
            with suppress(NotMeasured):
                ours = results.counterpart(figure)
                yield {
                    **figure._asdict(),
                    "ours_percent": ours,
                    "study_percent": figure.percent,
                    "printed_percent": figure.printed,
                    "difference": ours.value - figure.percent,
                    "left_out": ", ".join(results.left_out_of(figure)),
                }


def _profile_rows(results: Results) -> Iterator[Row]:
    for workload in filter(original_profiles, WORKLOADS):
        with suppress(NotMeasured):
            ours, originals = (
                transaction_profiles(results.entry(workload, "B").point),
                original_profiles(workload),
            )
            judged_count = JUDGED_SHARE * sum(original.commits for original in originals.values())
            for name in originals | ours:
                our, original = ours.get(name, _NEVER_RAN), originals.get(name)
                row = {"workload": workload, "transaction": name} | {
                    key: getattr(our, key) for key in _MEASURES
                }
                row |= {f"original_{key}": getattr(original, key, None) for key in _MEASURES}
                if original and original.commits >= judged_count:
                    outside = departures(our, original)
                    row["verdict"] = f"off: {', '.join(outside)}" if outside else "within"
                yield row


_VERDICT = (Column("measured", prose=True), Column("verdict"))
_CRITERION = (Column("finding"), Column("criterion", prose=True), *_VERDICT)
_SUITE = (Column("source"), Column("policy"), Column("scope", "suite"), Column("statistic"))
_DIFFERENCE = (
    percent_column("ours", "ours"),
    Column("study_percent", "study %", decimals=1),
    Column("printed_percent", decimals=1, shown=False),
    Column("difference", decimals=1),
)
_PROFILE = [
    column
    for name, (heading, decimals) in _MEASURES.items()
    for column in (Column(name, heading, decimals), Column(f"original_{name}", "orig.", decimals))
]
_SUITE_NOTE = (
    "A suite is compared only if all of it ran. The study's means for all are recomputed from its suite "
    "means, as the geometric mean over twelve workloads; H has no suite means, and stays as printed."
)
_MISPRINT_NOTE = (
    "In our copy of Table 4 the GEMS means of S2 and S3 are 10 points too low to give its means for all. "
    f"We use {' and '.join(map(str, MISPRINTS.values()))}."
)
_TRAP_NOTE = (
    f"For H's maximum we use the study's {H_ON_DEQUE_WITHOUT_TRAPS}, which leaves out the software traps "
    "that we do not have. Its other figures include them."
)
_FIRST_SET_NOTE = (
    "The first set was fixed before any result was seen. It ignores intervals, counts one fact three times, "
    "and tests some things that the study does not claim. It was corrected once, after its verdicts were "
    "known."
)
_SHEETS = (
    Sheet("study_aims", "This project's aims", [Column("aim", prose=True), *_VERDICT], _aim_rows),
    Sheet(
        "study_findings",
        "The study's findings",
        [
            Column("finding"),
            Column("claim", prose=True),
            Column("verdict"),
            Column("first_verdict", shown=False),
        ],
        _finding_rows,
        [
            "A finding holds if all its criteria do. One that fails refutes it, even on part of the grid. "
            "Only effects are judged, and not the reasons that the study gives for them."
        ],
    ),
    Sheet(
        "study_counts",
        "Verdicts under the corrected criteria and under the first set",
        [
            Column("counted"),
            Column("set"),
            *(Column(name, name.replace("_", " "), decimals=0) for name in ("total", *tally([]))),
        ],
        _count_rows,
        [_FIRST_SET_NOTE],
    ),
    Sheet(
        "study_criteria",
        "The findings' criteria",
        _CRITERION,
        partial(_criterion_rows, FINDINGS),
        [
            "A saving is a reduction in cycles against B, in percent. A criterion is not resolved if an "
            "interval covers both verdicts. One seed gives no interval, so its value alone decides."
        ],
    ),
    Sheet("study_first_criteria", "The first set of criteria", _CRITERION, _first_criterion_rows),
    Sheet(
        "study_cycles",
        "Reduction in cycles, ours and the study's",
        [*_SUITE, *_DIFFERENCE],
        partial(_published_rows, "cycle_reduction"),
        [_SUITE_NOTE, _TRAP_NOTE],
    ),
    Sheet(
        "study_aborts",
        "Reduction in aborts, ours and the study's",
        [*_SUITE, *_DIFFERENCE, Column("left_out", "left out", prose=True)],
        partial(_published_rows, "abort_reduction"),
        [
            _SUITE_NOTE,
            _MISPRINT_NOTE,
            "A workload is left out of a mean if either policy never aborts on it.",
        ],
    ),
    Sheet(
        "study_wasted",
        "Wasted share of B's cycles (Table 6), ours and the study's",
        [Column("scope", "workload"), Column("policy"), *_DIFFERENCE],
        partial(_published_rows, "wasted_share"),
    ),
    Sheet(
        "study_profiles",
        "Transactions under B, ours and the original programs'",
        [Column("workload"), Column("transaction"), *_PROFILE, Column("verdict", prose=True)],
        _profile_rows,
        ["Reads and writes are lines, and length is instructions, each a mean per commit.", TOLERANCES],
    ),
)
