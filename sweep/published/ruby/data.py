"""The cases that Ruby ran, under our config keys."""

import csv
from dataclasses import dataclass, field, replace
from functools import cache
from importlib import resources
from typing import Any, NamedTuple, cast

from simcore import Policy, Signature
from sweep.published.designs.setup import EAGER_LAZY, LAZY, B
from sweep.report.points import Settings

DESIGNS = {"eager": B, "lazy": LAZY, "eager_lazy": EAGER_LAZY}
FAMILIES = (*DESIGNS, "signatures")
# `committing` is useful work: a category of its own in these rows, and a part of our `good_trans`.
_WASTED = ("bad_trans", "aborting", "backoff_cycles", "stall")


class RubyRun(NamedTuple):
    cycles: int
    commits: int
    aborts: int
    wasted: int  # cycles, summed over threads


@dataclass(frozen=True)
class Case:
    """Every key that a case does not name is at its default."""

    workload: str
    parameters: Settings
    threads: int
    machine: Settings
    design: str
    signature: str
    resolution: str  # "base" is the design's own
    backoff: bool
    store_predictor: bool
    runs: dict[int, RubyRun] = field(default_factory=dict, compare=False)  # by seed

    @property
    def family(self) -> str:
        """One of `FAMILIES`. Only the eager design ran with signatures."""
        return self.design if self.signature == "perfect" else "signatures"

    @property
    def policy(self) -> Policy:
        design = DESIGNS[self.design]
        return replace(
            design,
            resolution=design.resolution if self.resolution == "base" else cast(Any, self.resolution),
            backoff=self.backoff,
            store_predictor=self.store_predictor,
            signature=_signature(self.signature),
        )


@cache
def cases() -> tuple[Case, ...]:
    found: list[Case] = []
    for row in _read("runs.csv"):
        case = Case(
            workload=row["workload"],
            parameters=_settings(row["params"]),
            threads=int(row["threads"]),
            machine=_settings(row["machine"]),
            design=row["design"],
            signature=row["signature"],
            resolution=row["resolution"],
            backoff=row["backoff"] == "true",
            store_predictor=row["store_predictor"] == "true",
        )
        if case not in found:
            found.append(case)
        counts = (int(row[name]) for name in ("cycles", "commits", "aborts"))
        wasted = sum(int(row[name]) for name in _WASTED)
        found[found.index(case)].runs[int(row["seed"])] = RubyRun._make([*counts, wasted])
    return tuple(found)


def latencies() -> dict[str, float]:
    """The mean cycles of single events, by the names in `latencies.csv`."""
    return {row["event"]: float(row["cycles"]) for row in _read("latencies.csv")}


def _read(name: str) -> list[dict[str, str]]:
    return list(csv.DictReader(resources.files(__package__).joinpath(name).read_text("utf-8").splitlines()))


def _signature(text: str) -> Signature | None:
    """From kind:bits:hashes, where one hash goes unsaid."""
    if text == "perfect":
        return None
    kind, bits, hashes, *_ = (*text.split(":"), "1")
    return Signature(kind=cast(Any, kind), bits=int(bits), hashes=int(hashes))


def _settings(text: str) -> Settings:
    pairs = (pair.split("=") for pair in text.split(";") if pair)
    return {key: int(value) for key, value in pairs}
