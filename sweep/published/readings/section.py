"""The study's headline figures with each reading turned on and off."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import partial
from typing import NamedTuple

from simcore import Policy
from sweep.published.study import aims
from sweep.published.study.findings import FINDINGS
from sweep.published.study.first_criteria import FIRST_FINDINGS
from sweep.published.study.published import published
from sweep.published.study.readings import READINGS, StudyRuns, differences, results_by_version
from sweep.published.study.results import Results
from sweep.published.study.setup import SCOPES
from sweep.published.verdicts import NotMeasured, tally
from sweep.report import estimate
from sweep.report.document import Column, Row, Section, percent_column
from sweep.report.grid import Grid, group
from sweep.report.points import Point, Settings
from sweep.report.sections.common import grid_table, listing
from sweep.report.shipped import WORKLOADS

TITLE = "The readings of the study"
HEADLINE_POLICIES = ("S3", "F4", "T", "H")
MOVED_POINTS = 1  # the least spread of a wasted share that is shown

_OFF: Settings = {
    "allocator": "pools",
    "random": "shared",
    "shares": True,
    "wait_for": Policy().wait_for,
    "backoff_first": Policy().backoff_first,
}
_ON: Settings = {key: READINGS[key].value for key in _OFF}
_NAMES = {"allocator": "malloc", "random": "solaris", "shares": "no_shares", "wait_for": "starved_writer"}
_ALL, _STUDY = "all", "the study"
_CHOICES: dict[str, Settings] = {
    _ALL: _ON,
    **{f"all but {_NAMES.get(key, key)}": _ON | {key: _OFF[key]} for key in _ON},
    **{f"only {_NAMES.get(key, key)}": _OFF | {key: _ON[key]} for key in _ON},
    "none": _OFF,
    "all, with GEMS's oldest": _ON | {"wait_for": "oldest"},
}

_INTRODUCTION = (
    "Where the study is silent, we read it in five ways: Genome and Vacation call a single-lock malloc, not "
    "pools; random() has Solaris's layout; Btree's threads have no shares of its operations (no_shares); a "
    "reader under S or H waits for the starved_writer, not for the youngest enemy or, as in GEMS, the "
    "oldest; and it backs off before it waits (backoff_first).",
    "These readings were found by looking for why we missed the study's figures, so agreement under them is "
    "no prediction. The tables show how much rests on each.",
)


class Trial(NamedTuple):
    keys: Settings  # the readings' name, and the version if there are several
    results: Results


def readings(whole_grid: Grid) -> Section:
    chosen = _points_by_choice(whole_grid)
    if _ALL not in chosen or len(chosen) < 2:
        return Section(TITLE)
    grid = Grid(list(dict.fromkeys(point for points in chosen.values() for point in points)), "B")
    trials = [
        Trial(axes | {"readings": name}, results)
        for name, points in chosen.items()
        for axes, results in results_by_version(grid, points)
    ]
    paragraphs = list(_INTRODUCTION)
    if text := differences(chosen[_ALL]):
        paragraphs.append(f"Every row also departs from our readings of the study: {text}.")
    table = partial(grid_table, grid, entries=grid.entries)
    savings = list(_saving_rows(trials))
    saving = percent_column("saving", "saving")
    tables = [
        table(
            "readings_agreement",
            "Agreement with the study",
            _AGREEMENT,
            [_agreement_row(trial) for trial in trials],
            notes=[
                "The suite means are those of Tables 3 and 7, and are counted whatever their intervals. "
                "Waste is the mean absolute difference from Table 6's B column, in points. The rest count "
                f"the {len(FINDINGS)} findings. Every row has {listing(grid.policies, 9)}."
            ],
        ),
        table(
            "readings_overall",
            "Mean reduction in cycles on all twelve workloads, %",
            [Column("readings"), Column("policy"), saving],
            sorted(
                (row for row in savings if row["suite"] == "all"), key=lambda row: row["readings"] == _STUDY
            ),
            across="policy",
        ),
        table(
            "readings_suites",
            "Mean reduction in cycles per suite, %",
            [Column("policy"), Column("readings"), Column("suite"), saving],
            savings,
            across="suite",
            in_terminal=False,
        ),
        table(
            "readings_wasted",
            "Wasted share of B's cycles, %",
            [Column("readings"), Column("workload"), percent_column("wasted", "wasted")],
            _wasted_rows(trials),
            notes=[f"A workload is shown if the readings move its share by {MOVED_POINTS} point or more."],
            across="workload",
        ),
    ]
    return Section(TITLE, paragraphs, tables, is_the_answer=len(chosen) == len(_CHOICES))


def _points_by_choice(grid: Grid) -> dict[str, list[Point]]:
    """The choices for which the grid has every workload, each cut down to the policies that all have."""
    runs = StudyRuns(grid.points)
    closest = runs.choices()[0]
    found = {name: runs.at(closest | choice) for name, choice in _CHOICES.items()}
    policies = {name: _on_every_workload(points) for name, points in found.items()}
    usable = [name for name in found if policies[name] >= {"B", *HEADLINE_POLICIES}]
    common = set(grid.policies).intersection(*(policies[name] for name in usable))
    return {name: [point for point in found[name] if point.policy in common] for name in usable}


def _on_every_workload(points: Sequence[Point]) -> set[str]:
    by_policy = group(points, lambda point: point.policy)
    return {name for name, own in by_policy.items() if {point.workload for point in own} == set(WORKLOADS)}


def _agreement_row(trial: Trial) -> Row:
    results = trial.results
    means, wasted = aims.gaps(results, aims.suite_means()), aims.gaps(results, aims.wasted_under_b())
    return {
        **trial.keys,
        "close_means": len(means) - len(aims.outside(means)),
        "means": len(means),
        "waste_distance": estimate.mean_size([*wasted.values()]) if len(wasted) == len(WORKLOADS) else None,
        **tally(finding.judge(results)[0] for finding in FINDINGS),
        "first_holds": tally(finding.judge(results.on_means())[0] for finding in FIRST_FINDINGS)["holds"],
    }


def _saving_rows(trials: Sequence[Trial]) -> Iterator[Row]:
    for policy in HEADLINE_POLICIES:
        for trial in trials:
            for scope in SCOPES:
                with suppress(NotMeasured):
                    saving = trial.results.mean_reduction(scope, policy)
                    yield {**trial.keys, "policy": policy, "suite": scope, "saving_percent": saving}
        for each in published():
            if (each.metric, each.policy, each.statistic) == ("cycle_reduction", policy, "mean"):
                yield {
                    "readings": _STUDY,
                    "policy": policy,
                    "suite": each.scope,
                    "saving_percent": each.percent,
                }


def _wasted_rows(trials: Sequence[Trial]) -> list[Row]:
    rows: list[Row] = []
    for figure in aims.wasted_under_b():
        shares = []
        for trial in trials:
            with suppress(NotMeasured):
                shares.append((trial.keys, trial.results.counterpart(figure)))
        values = [share.value for _, share in shares]
        if values and max(values) - min(values) >= MOVED_POINTS:
            rows += [{**keys, "workload": figure.scope, "wasted_percent": share} for keys, share in shares]
            rows.append({"readings": _STUDY, "workload": figure.scope, "wasted_percent": figure.percent})
    return rows


_AGREEMENT = (
    Column("readings"),
    Column("close_means", f"means within {aims.SUITE_POINTS}", decimals=0),
    Column("means", "of", decimals=0),
    Column("waste_distance", "waste", decimals=1, interval=True),
    *(Column(name, name.replace("_", " "), decimals=0) for name in tally([])),
    Column("first_holds", "holds, first set", decimals=0),
)
