"""Each transaction's count, footprint and length in the original STAMP and SPLASH-2 programs."""

from functools import cache

from sweep.published.study.published import read_csv
from sweep.published.study.results import Profile
from sweep.published.study.setup import LONG

JUDGED_SHARE = 0.05  # of the original's commits
COUNT_TOLERANCE = 0.15
LINES_TOLERANCE = 0.35
LINES_SLACK = 2
INSTRUCTIONS_FACTOR = 2

TOLERANCES = (
    f"A transaction with {JUDGED_SHARE:.0%} or more of the original's commits is judged: its count should be "
    f"within {COUNT_TOLERANCE:.0%}, its lines within {LINES_TOLERANCE:.0%} or {LINES_SLACK} lines, and its "
    f"instructions within a factor of {INSTRUCTIONS_FACTOR} and on the same side of {LONG}."
)
_MEASURED_AS = {"radiosity": "radiosity_first1024tasks"}  # by default, radiosity stops there


@cache
def original_profiles(workload: str) -> dict[str, Profile]:
    return {
        row["transaction"]: Profile(
            float(row["count"]),
            0,
            *(float(row[f"{key}_mean"]) for key in ("read_lines", "write_lines", "instructions")),
        )
        for row in read_csv("profiles.csv")
        if row["workload"] == _MEASURED_AS.get(workload, workload)
        # The rest are totals, and sections nested in others.
        and row["read_lines_mean"]
        and row["transaction"] != "ALL"
    }


def departures(ours: Profile, original: Profile) -> list[str]:
    """The measures that are outside their tolerance."""
    within = {
        "count": abs(ours.commits - original.commits) <= COUNT_TOLERANCE * original.commits,
        "reads": _lines_agree(ours.read_lines, original.read_lines),
        "writes": _lines_agree(ours.write_lines, original.write_lines),
        "length": _lengths_agree(ours.instructions, original.instructions),
    }
    return [measure for measure, agrees in within.items() if not agrees]


def _lines_agree(ours: float | None, original: float | None) -> bool:
    if ours is None or original is None:
        return False
    return abs(ours - original) <= max(LINES_SLACK, LINES_TOLERANCE * original)


def _lengths_agree(ours: float | None, original: float | None) -> bool:
    if ours is None or original is None:
        return False
    near = original / INSTRUCTIONS_FACTOR <= ours <= original * INSTRUCTIONS_FACTOR
    return near and (ours > LONG) == (original > LONG)
