"""Our results beside the study's, for the runs that are at its settings."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from sweep.report.document import Column, Row, Section, percent_column
from sweep.report.grid import Grid, lineups
from sweep.report.points import UNKNOWN_CODE
from sweep.report.sections.common import grid_table, listing
from sweep.report.study.aims import AIMS
from sweep.report.study.findings import FINDINGS
from sweep.report.study.originals import JUDGED_SHARE, TOLERANCES, departures, original_profiles
from sweep.report.study.published import MISPRINTS, published
from sweep.report.study.results import NotMeasured, Profile, Results, transaction_profiles
from sweep.report.study.setup import WORKLOADS, at_study_settings

TITLE = "Comparison with the study"
VERDICTS = {True: "holds", False: "does not hold", None: "not testable"}
AIM_VERDICTS = {True: "met", False: "missed", None: "not testable"}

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
    points = [
        point
        for point in whole_grid.points
        if at_study_settings(point) and point.workload_settings["workload_code"] != UNKNOWN_CODE
    ]
    if not any(point.policy == "B" and point.row_by_seed for point in points):
        return Section(TITLE, ["No comparison with the study: no run of B is at its settings."])
    grid = Grid(points, "B")
    # Even these runs can differ, in their code for one, and then each version is judged by itself.
    versions = [(lineup.axes, Results(lineup.entries)) for lineup in lineups(grid.entries) or ()]
    tables = []
    for name, title, columns, make_rows, notes in _SHEETS:
        rows = [{**axes, **row} for axes, results in versions for row in make_rows(results)]
        table = grid_table(grid, name, title, columns, rows, entries=grid.entries, notes=notes)
        # In the terminal, saying once that nothing is testable is enough.
        undecided = all(row.get("verdict") == VERDICTS[None] for row in rows)
        tables.append(replace(table, in_terminal=name == "study_findings" or not undecided))
    introduction = (
        "The comparison with the study uses only the runs at its machine, sizes, threads and policy "
        f"settings, against B: {listing(grid.workloads, 12)} under {listing(grid.policies, 9)}."
    )
    return Section(TITLE, [introduction], tables)


def _aim_rows(results: Results) -> Iterator[Row]:
    for aim in AIMS:
        outcome = aim.test(results)
        yield {"aim": aim.text, "measured": outcome.evidence, "verdict": AIM_VERDICTS[outcome.verdict]}


def _finding_rows(results: Results) -> Iterator[Row]:
    for number, finding in enumerate(FINDINGS, 1):
        yield {"finding": number, "claim": finding.claim, "verdict": VERDICTS[finding.judge(results)[0]]}


def _criterion_rows(results: Results) -> Iterator[Row]:
    for number, finding in enumerate(FINDINGS, 1):
        for criterion, (verdict, evidence) in zip(finding.criteria, finding.judge(results)[1], strict=True):
            yield {
                "finding": number,
                "criterion": criterion.text,
                "measured": evidence,
                "verdict": VERDICTS[verdict],
            }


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
_SHEETS = (
    Sheet("study_aims", "This project's aims", [Column("aim", prose=True), *_VERDICT], _aim_rows),
    Sheet(
        "study_findings",
        "The study's findings",
        [Column("finding"), Column("claim", prose=True), Column("verdict")],
        _finding_rows,
        ["A finding holds if all its criteria do. One that fails refutes it, even on part of the grid."],
    ),
    Sheet(
        "study_criteria",
        "The findings' criteria",
        [Column("finding"), Column("criterion", prose=True), *_VERDICT],
        _criterion_rows,
        ["A saving is a reduction in cycles against B, in percent. Criteria apply to means over seeds."],
    ),
    Sheet(
        "study_cycles",
        "Reduction in cycles, ours and the study's",
        [*_SUITE, *_DIFFERENCE],
        partial(_published_rows, "cycle_reduction"),
        [_SUITE_NOTE],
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
