"""Our results beside Ruby's, for a grid that repeats a good part of its cases."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

from sweep.errors import counted
from sweep.published.ruby.data import DESIGNS, FAMILIES, Case, cases
from sweep.published.ruby.matching import MIN_ABORTS, TARGETS, Match, candidates, errors
from sweep.published.ruby.scatter import draw_scatter
from sweep.published.settings import MACHINE, mixes_versions
from sweep.report.document import Cell, Column, Figure, Row, Section, Table
from sweep.report.grid import Grid, describe, group, spell, value_order
from sweep.report.points import Value
from sweep.report.sections.common import WASTED

TITLE = "Comparison with GEMS"
WORST_CASES = 5  # of each measure

_FEATURES: dict[str, Callable[[Case], Value]] = {
    "workload": lambda case: case.workload,
    "threads": lambda case: case.threads,
    "signature": lambda case: case.signature,
    "resolution": lambda case: case.policy.resolution,
    "store_predictor": lambda case: case.store_predictor,
    "link_latency": lambda case: case.machine.get("link_latency", MACHINE["machine.link_latency"]),
}
_METHOD = (
    "Ruby is the memory-system and HTM simulator of GEMS 2.1, on which the study ran. Its protocol, network "
    "and transaction managers ran our own programs, driven by a stand-in for Simics. The processor, the "
    "barriers, the instruction counts of the abort handler and a network of one switch were the stand-in's, "
    "so agreement on them proves nothing. Our machine's rules were corrected with these cases in view, so "
    "they are no blind test. Ruby ran one or two seeds of a case, and two of its seeds differ by 6% in "
    "cycles and 19% in aborts."
)
_ERROR_NOTE = (
    "An error is our mean less Ruby's, in percent of Ruby's, over the seeds that both have. Aborts are "
    f"compared only where Ruby's mean is {MIN_ABORTS} or more."
)
_ERRORS = (
    Column("measure"),
    Column("cases", decimals=0),
    Column("error_percent", "abs. %", decimals=1),
    Column("signed_error_percent", "bias %", decimals=1),
    Column("target_percent", "target %", decimals=0),
    Column("verdict"),
)


def ruby(grid: Grid) -> Section:
    planned = candidates(grid.points)
    if 2 * len(planned) < len(cases()):
        return Section(TITLE)
    finished = [ran for each in planned if (ran := [match for match in each if match.seeds])]
    if not finished:
        return Section(TITLE, ["No comparison with GEMS: no run of its cases is ok."])
    if mixes_versions([match.point for each in finished for match in each]):
        return Section(TITLE, ["No comparison with GEMS: these runs come from several versions of the code."])
    matches = [max(each, key=lambda match: len(match.seeds)) for each in finished]
    caption = (
        "Each mark is one case, as a mean over seeds. Its colour and filling show the design, and its shape "
        "the program. "
        "On the line the two agree, and the band is the target "
        f"for the mean error: {TARGETS['cycles']}% in cycles and {TARGETS['aborts']}% in aborts."
    )
    return Section(
        TITLE,
        [_coverage(matches), _METHOD],
        [table(matches) for table in (_headline, _by_design, _by_feature, _worst, _every_case)],
        [
            Figure(
                "ruby_scatter",
                "Our cycles and aborts against Ruby's",
                caption,
                partial(draw_scatter, matches),
            )
        ],
        is_the_answer=2 * sum(map(len, planned)) > len(grid.points),
    )


def _coverage(matches: Sequence[Match]) -> str:
    text = f"These runs cover {len(matches)} of the {len(cases())} cases of GEMS's Ruby."
    if short := sum(len(match.seeds) < len(match.case.runs) for match in matches):
        text += f" In {counted(short, 'case')} we lack a seed that Ruby has."
    return text


def _headline(matches: Sequence[Match]) -> Table:
    return Table("ruby_errors", "Mean error against Ruby", _ERRORS, [*_error_rows(matches)], [_ERROR_NOTE])


def _by_design(matches: Sequence[Match]) -> Table:
    by_family = group(matches, lambda match: match.case.family)
    rows = [
        {"design": family, **row}
        for family in FAMILIES
        if family in by_family
        for row in _error_rows(by_family[family])
    ]
    note = "The cases with signatures are of the eager design. All the others have exact sets."
    return Table("ruby_designs", "Mean error by design", [Column("design"), *_ERRORS], rows, [note])


def _error_rows(matches: Sequence[Match]) -> Iterator[Row]:
    for measure, target in TARGETS.items():
        count, absolute, signed = errors(matches, measure)
        cells = {"cases": count, "error_percent": absolute, "signed_error_percent": signed}
        verdict = "not testable" if absolute is None else "met" if absolute <= target else "missed"
        yield {"measure": measure, **cells, "target_percent": target, "verdict": verdict}


def _by_feature(matches: Sequence[Match]) -> Table:
    rows = []
    for feature, value_of in _FEATURES.items():
        for value in sorted({value_of(match.case) for match in matches}, key=value_order):
            alike = [match for match in matches if value_of(match.case) == value]
            row: dict[str, Cell] = {"feature": feature, "value": spell(value)}
            for measure in TARGETS:
                names = (f"{measure}_{part}" for part in ("cases", "error_percent", "signed_error_percent"))
                row |= zip(names, errors(alike, measure), strict=True)
            rows.append(row)
    columns = [Column("feature"), Column("value")]
    for measure in TARGETS:
        columns += [
            Column(f"{measure}_cases", "cases", decimals=0),
            Column(f"{measure}_error_percent", f"{measure} abs. %", decimals=1),
            Column(f"{measure}_signed_error_percent", f"{measure} bias %", decimals=1),
        ]
    return Table("ruby_features", "Mean error by feature", columns, rows)


def _worst(matches: Sequence[Match]) -> Table:
    rows: list[Row] = []
    for measure in TARGETS:
        known = [(error, match) for match in matches if (error := match.error(measure)) is not None]
        for error, match in sorted(known, key=lambda pair: -abs(pair[0]))[:WORST_CASES]:
            means = {"ours": match.ours(measure), "ruby": match.rubys(measure)}
            rows.append({"measure": measure, "case": _label(match.case), **means, "error_percent": error})
    columns = [
        Column("measure"),
        Column("case", prose=True),
        Column("ours", decimals=0),
        Column("ruby", "Ruby", decimals=0),
        Column("error_percent", "error %", decimals=1),
    ]
    return Table("ruby_worst", "The cases farthest from Ruby", columns, rows)


def _label(case: Case) -> str:
    design = DESIGNS[case.design]
    keys = ("resolution", "backoff", "store_predictor")
    policy = {key: value for key in keys if (value := getattr(case.policy, key)) != getattr(design, key)}
    if case.policy.signature:
        policy["signature"] = case.signature
    settings = case.parameters | {"threads": case.threads} | case.machine | policy
    under = "" if case.design == "eager" else f" under {case.design}"
    return f"{case.workload}{under} ({describe(settings.items())})"


def _every_case(matches: Sequence[Match]) -> Table:
    columns = [
        Column("case", prose=True),
        *(Column(name, shown=False) for name in (*_FEATURES, "design", "parameters")),
        Column("seeds", decimals=0),
    ]
    for measure in TARGETS:
        columns += [
            Column(measure, decimals=0),
            Column(f"ruby_{measure}", "Ruby", decimals=0),
            Column(f"{measure}_error_percent", "error %", decimals=1),
        ]
    columns += [Column("wasted_percent", "wasted %", 1), Column("ruby_wasted_percent", "Ruby", 1)]
    note = f"Wasted is {' + '.join(WASTED)}, as a share of the run's own cycles."
    rows = [_case_row(match) for match in matches]
    return Table("ruby_cases", "Every case, ours and Ruby's", columns, rows, [note], in_terminal=False)


def _case_row(match: Match) -> Row:
    case = match.case
    row: dict[str, Cell] = {feature: value_of(case) for feature, value_of in _FEATURES.items()}
    row["design"] = case.design
    row |= {"case": _label(case), "parameters": describe(case.parameters.items()), "seeds": len(match.seeds)}
    for measure in TARGETS:
        row[measure], row[f"ruby_{measure}"] = match.ours(measure), match.rubys(measure)
        row[f"{measure}_error_percent"] = match.error(measure)
    row["wasted_percent"], row["ruby_wasted_percent"] = match.wasted_shares()
    return row
