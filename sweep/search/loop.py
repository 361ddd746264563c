"""Runs the trials. Results are taken in the order in which they were asked for, however they arrive.

So the trials depend on neither the executor nor the timing, and resuming is replaying against the store.
"""

import math
from collections import deque
from collections.abc import Iterator, Sequence
from functools import cached_property

from simcore import UserError
from sweep.search.problem import Problem, Unit
from sweep.search.sampler import Sampler
from sweep.search.scoring import REFUSED, Measurement, Mishap, Scorer
from sweep.search.trial import COMPLETE, STOPPED, Trial, hopeless_forecast
from sweep.stopping import raise_if_stopped

STAGES = 3


class TrialLoop:
    def __init__(self, problem: Problem, scorer: Scorer, sampler: Sampler, start: Measurement) -> None:
        """The runs of `start` have been submitted."""
        self._start = start
        self.trials: list[Trial] = []
        self._problem, self._scorer, self._sampler = problem, scorer, sampler
        self._search = problem.search
        stages = STAGES if self._search.early_stopping else 1
        self._ends = sorted({0, *(math.ceil(len(problem.units) * (n + 1) / stages) for n in range(stages))})

    def run(self) -> Iterator[Trial]:
        """Gives each trial as it ends."""
        under_way: deque[Trial] = deque()
        while True:
            while len(under_way) < self._search.parallel_trials and len(self.trials) < self._search.trials:
                under_way.append(self._begin())
            if not under_way:
                return
            raise_if_stopped()
            trial = under_way.popleft()
            self._advance(trial)
            if trial.state:
                self._sampler.tell(trial)
                yield trial
            else:
                self._scorer.submit(trial.measurement, self._next_units(trial))
                under_way.append(trial)

    def _begin(self) -> Trial:
        trial = Trial(len(self.trials), self._sampler.ask(), Measurement({}))
        self.trials.append(trial)
        try:
            points = self._problem.points(self._problem.cast.tuned, trial.values, self._problem.searched)
        except UserError as error:
            trial.mishap = Mishap(REFUSED, str(error).splitlines()[0])
        else:
            trial.measurement.points = points
            self._scorer.submit(trial.measurement, self._next_units(trial))
        return trial

    def _advance(self, trial: Trial) -> None:
        if not trial.mishap:
            self._scorer.collect(trial.measurement, self._next_units(trial))
            trial.mishap = next(iter(trial.measurement.mishaps.values()), None)
        if trial.mishap:
            trial.state, trial.score = trial.mishap.kind, self._search.give_up
            return
        units = self._problem.units[: self._ends[len(trial.stage_scores) + 1]]
        score = self._scorer.score(trial.measurement, units)
        assert score
        trial.stage_scores.append(score.value)
        # Later trials have no say, so that a longer search begins as a shorter one does.
        earlier = self.trials[: trial.number]
        if len(units) == len(self._problem.units):
            trial.state, trial.score = COMPLETE, score.value
        elif forecast := hopeless_forecast(
            trial, earlier, self._start_as_trial, self._search.objective == "front"
        ):
            trial.state, trial.score = STOPPED, min(forecast, self._search.give_up)

    @cached_property
    def _start_as_trial(self) -> Trial:
        """It leads until a trial does better, so that even the first trials can be stopped."""
        units = self._problem.units
        self._scorer.collect(self._start, units)
        scores = [
            score.value for end in self._ends[1:] if (score := self._scorer.score(self._start, units[:end]))
        ]
        if self._start.mishaps:
            return Trial(-1, {}, self._start)
        return Trial(-1, {}, self._start, scores, COMPLETE, scores[-1])

    def _next_units(self, trial: Trial) -> Sequence[Unit]:
        stage = len(trial.stage_scores)
        return self._problem.units[self._ends[stage] : self._ends[stage + 1]]
