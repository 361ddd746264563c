"""The verdict on each claim of the DSTM paper."""

from collections.abc import Sequence
from functools import partial

from sweep.published.dstm.claims import CLAIMS
from sweep.published.dstm.criteria import TERMS
from sweep.published.dstm.evidence import MANAGERS, Evidence, is_from_the_paper
from sweep.published.verdicts import VERDICTS, all_hold, attempt
from sweep.report.document import Column, Row, Section
from sweep.report.grid import Grid, Pairs, describe, group
from sweep.report.sections.common import grid_table, listing, missing_notes
from sweep.report.throughput import without

TITLE = "Comparison with the DSTM paper"
_SETTINGS_IN_BRIEF = 4
_COMPARED = ("threads", "stm.reads", "stm.check_before_abort")


def dstm_claims(whole_grid: Grid) -> Section:
    grid = Grid([point for point in whole_grid.points if is_from_the_paper(point)])
    if len(grid.policies) < len(MANAGERS):
        return Section(TITLE)
    if varying := [axis for axis in grid.axes if axis.startswith(("policy.", "workload."))]:
        return Section(
            TITLE, [f"The DSTM paper's claims are not judged, since these vary: {listing(varying)}."]
        )
    claims: list[Row] = []
    criteria: list[Row] = []
    in_brief = []
    for setting, entries in group(grid.unpaired, lambda entry: without(entry.setting, *_COMPARED)).items():
        evidence = Evidence(entry.point for entry in entries)
        for number, claim in enumerate(CLAIMS, 1):
            outcomes = [attempt(partial(criterion.test, evidence)) for criterion in claim.criteria]
            verdicts, keys = [outcome.verdict for outcome in outcomes], {**dict(setting), "claim": number}
            met = f"{verdicts.count(True)} of {len(verdicts)}"
            claims.append({**keys, "text": claim.text, "met": met, "verdict": VERDICTS[all_hold(verdicts)]})
            criteria += [
                {**keys, "criterion": criterion.text, "measured": measured, "verdict": VERDICTS[verdict]}
                for criterion, (verdict, measured) in zip(claim.criteria, outcomes, strict=True)
            ]
        in_brief.append(_verdicts(setting, claims[-len(CLAIMS) :]))
    table = partial(grid_table, grid, entries=())
    return Section(
        TITLE,
        in_brief=in_brief[:_SETTINGS_IN_BRIEF],
        is_the_answer="stm.open_cost" in grid.axes,
        tables=[
            table(
                "dstm_claims",
                "The claims of Scherer and Scott (2004)",
                [
                    Column("claim"),
                    Column("text", prose=True),
                    Column("met", "criteria met"),
                    Column("verdict"),
                ],
                claims,
                notes=["A claim holds if all its criteria do.", *missing_notes(grid.unpaired)],
            ),
            table(
                "dstm_criteria",
                "The claims' criteria",
                [
                    Column("claim"),
                    Column("criterion", prose=True),
                    Column("measured", prose=True),
                    Column("verdict"),
                ],
                criteria,
                notes=[TERMS],
                in_terminal=False,
            ),
        ],
    )


def _verdicts(setting: Pairs, claims: Sequence[Row]) -> str:
    by_verdict = group(claims, lambda row: row["verdict"])
    parts = (
        f"{listing((str(row['claim']) for row in rows), len(rows))} ({verdict})"
        for verdict, rows in by_verdict.items()
    )
    where = f" at {describe(setting)}" if setting else ""
    return f"The DSTM paper's claims{where}, which the report lists: {'; '.join(parts)}."
