"""A trial, and how trials are judged against each other."""

import statistics
from collections.abc import Sequence
from dataclasses import dataclass, field

from sweep.search.scoring import Measurement, Mishap
from sweep.search.space import Values

COMPLETE, STOPPED = "complete", "stopped early"
_FEWEST_PEERS = 5
CLEARLY_WORSE = 1.05


@dataclass(eq=False)
class Trial:
    number: int
    values: Values
    measurement: Measurement
    stage_scores: list[float] = field(default_factory=list)  # each on all the runs up to its stage
    state: str = ""  # once it has ended: COMPLETE, STOPPED, or the kind of its mishap
    score: float = 0.0  # a forecast if it was stopped, and `give_up` after a mishap
    mishap: Mishap | None = None

    @property
    def bits(self) -> float:
        return self.measurement.bits


def hopeless_forecast(
    trial: Trial, earlier: Sequence[Trial], start: Trial, weighs_bits: bool
) -> float | None:
    """The score that it is heading for, if it is in the worse half so far and clearly behind the leader."""
    stage, score = len(trial.stage_scores) - 1, trial.stage_scores[-1]
    peers = [other.stage_scores[stage] for other in earlier if len(other.stage_scores) > stage]
    rivals = [other for other in (*earlier, start) if not weighs_bits or other.bits <= trial.bits]
    leader = best(rivals)
    if not leader or len(peers) < _FEWEST_PEERS or score <= statistics.median(peers):
        return None
    lag = score / leader.stage_scores[stage]
    return lag * leader.score if lag > CLEARLY_WORSE else None


def best(trials: Sequence[Trial]) -> Trial | None:
    """The earliest wins a tie, so the start is given up only for something better."""
    return min(
        (trial for trial in trials if trial.state == COMPLETE), key=lambda trial: trial.score, default=None
    )


def front(trials: Sequence[Trial]) -> list[Trial]:
    """Those that no other matches in both score and bits, from the fastest."""
    members: list[Trial] = []
    for trial in sorted(trials, key=lambda trial: (trial.score, trial.bits)):
        if trial.state == COMPLETE and (not members or trial.bits < members[-1].bits):
            members.append(trial)
    return members
