"""All that a finished search knows."""

from collections.abc import Sequence
from dataclasses import dataclass

from sweep.search.final import Finalist
from sweep.search.problem import Problem
from sweep.search.space import Dimension
from sweep.search.trial import Trial


@dataclass(frozen=True)
class Findings:
    problem: Problem
    space: Sequence[Dimension]
    trials: Sequence[Trial]
    finalists: Sequence[Finalist]
    importances: dict[str, float]  # from the greatest
    starts_in_space: bool

    @property
    def winners(self) -> list[Finalist]:
        """The fastest first. Only a front has several."""
        return [each for each in self.finalists if each.trial]

    @property
    def start(self) -> Finalist:
        return self.finalists[len(self.winners)]

    @property
    def is_front(self) -> bool:
        return self.problem.search.objective == "front"

    def short(self, key: str) -> str:
        return key.removeprefix(f"policy.{self.problem.cast.tuned}.")
