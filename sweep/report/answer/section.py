"""The section that opens a report: the answer in words, in one table and in one figure."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

from sweep.report.answer import words
from sweep.report.answer.contest import Case, Contest, Ranking, Sureness
from sweep.report.answer.definitions import define_policy, define_workload
from sweep.report.diagnosis.cause import main_cause
from sweep.report.document import Column, Figure, Row, Section, Table
from sweep.report.draw.answer import MAX_MARKED, draw_answer
from sweep.report.grid import Grid, Variant, describe, group, value_order
from sweep.report.throughput import UNIT, throughput

MAX_CASES = 16  # more are gathered into a row for each workload
OVERALL = "geometric mean"


class _Line(NamedTuple):
    workload: str
    setting: str
    cases: Sequence[Case]


def answers(grid: Grid) -> list[Section]:
    """One for the workloads that are judged by cycles, and one for those judged by throughput."""
    parts = {"cycles": grid.by_cycles, "throughput": grid.by_throughput}
    parts = {measure: part for measure, part in parts.items() if part.points}
    return [
        _section(Contest(part, measure == "throughput"), f"The answer by {measure}" if len(parts) > 1 else "")
        for measure, part in parts.items()
    ]


def _section(contest: Contest, title: str) -> Section:
    suffix = "_throughput" if contest.by_throughput else ""
    headline, *rest = words.paragraphs(contest)
    if title:
        headline = f"By {'throughput' if contest.by_throughput else 'cycles'}: {headline}"
    lines = _lines(contest)
    table = _speedups(contest, lines, f"answer{suffix}") if lines else _results(contest, f"answer{suffix}")
    return Section(
        title or "The answer",
        [headline, *rest],
        [table, *_glossaries(contest, suffix)],
        [*_figure(contest, lines, f"winner{suffix}")],
        is_opening=True,
    )


def _lines(contest: Contest) -> list[_Line]:
    cases = contest.cases
    if len(cases) <= MAX_CASES or not contest.by_axis:
        return [_Line(c.workload.name, describe((*c.workload.settings, *c.setting)), [c]) for c in cases]
    workloads = group(cases, lambda case: case.workload.name)
    if len(workloads) > 1:
        return [_Line(name, "", own) for name, own in workloads.items()]

    def leaders(axis: str) -> int:
        rankings = map(contest.ranking, contest.by_axis[axis].values())
        return len({ranking.leader for ranking in rankings if ranking.scores})

    axis = max(contest.by_axis, key=lambda axis: (leaders(axis), -len(contest.by_axis[axis])))
    values = contest.by_axis[axis]
    name = cases[0].workload.name
    return [
        _Line(name, describe([(axis, value)]), values[value]) for value in sorted(values, key=value_order)
    ]


def _speedups(contest: Contest, lines: Sequence[_Line], name: str) -> Table:
    reference = contest.reference
    overall = [_Line(OVERALL, "", contest.cases)] if len(lines) > 1 and contest.winner else []
    rows = [row for line in (*overall, *lines) for row in _rows(contest, line, line in overall)]
    unit = "commits/s" if contest.by_throughput else "cycles"
    columns = [
        Column("workload"),
        *([Column("setting")] if any(line.setting for line in lines) else []),
        Column("reference", shown=False),
        Column("reference_mean", f"{reference.label}'s {unit}", decimals=0, otherwise="reference_status"),
        Column("reference_status", shown=False),
        Column("best"),
        Column("policy"),
        Column("status", shown=False),
        Column("speedup", decimals=2, interval=True, otherwise="status"),
    ]
    notes = []
    if any(len(line.cases) > 1 for line in lines):
        notes.append("Each row is a geometric mean over the settings that it does not name.")
    if reference != contest.baseline:
        notes.append(f"These are over {reference.label}, since the baseline lacks some results.")
    if any(str(row["best"]).endswith("?") for row in rows):
        notes.append("best: a ? marks a lead that is not significant.")
    if any(speed.margin is not None for case in contest.cases for speed in contest.speeds[case].values()):
        notes.append("±: half of a 95% interval.")
    return Table(
        name, f"Speedup over {reference.label} (above 1 is faster)", columns, rows, notes, across="policy"
    )


def _rows(contest: Contest, line: _Line, is_overall: bool) -> Iterator[Row]:
    def status(policy: Variant) -> str:
        cases = sorted(line.cases, key=lambda case: not contest.has_failed(policy, case))
        return next(filter(None, (contest.flaw(policy, case) for case in cases)), "ok")

    reference = contest.reference
    measured = None if is_overall else contest.measured(reference, line.cases)
    shared = {
        "workload": line.workload,
        "setting": line.setting,
        "reference": reference.label,
        "reference_mean": measured.value if measured else None,
        "reference_status": None if is_overall else status(reference),
        "best": _best(contest.ranking(line.cases)),
    }
    for policy in contest.by_rank:
        if policy != reference:
            speedup = contest.speedup(policy, reference, line.cases)
            yield {**shared, "policy": policy.label, "speedup": speedup, "status": status(policy)}


def _best(ranking: Ranking) -> str:
    if not ranking.scores:
        return "none"
    sureness = ranking.sureness
    return "tie" if sureness is Sureness.TIE else ranking.leader.label + "?" * (sureness is Sureness.UNCLEAR)


def _results(contest: Contest, name: str) -> Table:
    """What was measured, where there is nothing to compare it with."""
    rows: list[Row] = [
        {
            "workload": case.workload.name,
            "setting": describe((*case.workload.settings, *case.setting)),
            "policy": policy.label,
            "throughput": throughput([point]) if contest.by_throughput else None,
            **{column: point.mean(column) for column in ("cycles", "commits", "aborts")},
            "main_cause": main_cause(point) if point.is_diagnosed else "",
        }
        for case, rivals in contest.entries.items()
        for policy, entry in rivals.items()
        if (point := entry.point).row_by_seed
    ]
    measure = ("throughput", UNIT) if contest.by_throughput else ("cycles", "")
    columns = [
        Column("workload"),
        *([Column("setting")] if any(row["setting"] for row in rows) else []),
        *([Column("policy")] if len(contest.policies) > 1 else []),
        *(Column(*each, decimals=0, interval=True) for each in (measure, ("commits", ""), ("aborts", ""))),
        *([Column("main_cause", "main cause")] if any(row["main_cause"] for row in rows) else []),
    ]
    return Table(name, "Means over the seeds that finished", columns, rows)


def _glossaries(contest: Contest, suffix: str) -> Iterator[Table]:
    """The policies that the headline names come first."""
    named = [*contest.by_rank[:1], contest.baseline, *contest.by_rank]
    points = contest.grid.points
    by_policy, by_workload = group(points, lambda p: p.policy), group(points, lambda p: p.workload)
    policies = {name: define_policy(by_policy[name]) for name in dict.fromkeys(each.name for each in named)}
    workloads = {name: define_workload(by_workload[name]) for name in contest.grid.workloads}
    for kind, title, meanings in (
        ("policy", "The policies", policies),
        ("workload", "The workloads", workloads),
    ):
        yield Table(
            f"{kind}_definitions{suffix}",
            title,
            [Column(kind), Column("definition", prose=True)],
            [{kind: name, "definition": meaning} for name, meaning in meanings.items()],
            in_terminal=False,
            is_glossary=True,
        )


def _figure(contest: Contest, lines: Sequence[_Line], name: str) -> Iterator[Figure]:
    reference = contest.reference
    ranked = contest.by_rank if contest.winner else []
    overall = {policy.label: contest.speedup(policy, reference, contest.cases) for policy in ranked}
    rivals = [policy for policy in contest.by_rank if policy != reference]
    has_one_workload = len({line.workload for line in lines}) == 1
    by_line = {
        (line.setting if has_one_workload else f"{line.workload} {line.setting}").strip() or line.workload: {
            policy.label: contest.speedup(policy, reference, line.cases) for policy in rivals[:MAX_MARKED]
        }
        for line in lines[: 2 * MAX_CASES]
    }
    if not any(speedup for speedups in by_line.values() for speedup in speedups.values()):
        return
    caption = "Further right is faster, on a logarithmic scale. Lines are 95% intervals over seeds."
    if len(by_line) > 1 and len(rivals) > MAX_MARKED:
        caption += f" The rows show the best {MAX_MARKED} of {len(rivals):,} policies."
    if len(by_line) < len(lines):
        caption += f" The first {len(by_line)} of {len(lines):,} rows are drawn."
    policies = [policy.label for policy in contest.policies]
    draw = partial(
        draw_answer, overall, by_line if len(lines) > 1 or not overall else {}, reference.label, policies
    )
    yield Figure(name, f"Speedup over {reference.label}", caption, draw)
