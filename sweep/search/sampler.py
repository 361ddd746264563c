"""All that a search asks of Optuna: the next values to try, and which keys mattered."""

import math
import warnings
from collections.abc import Sequence

import optuna
from optuna.distributions import BaseDistribution, CategoricalDistribution, FloatDistribution, IntDistribution

from sweep.search.space import Choice, Dimension, Steps, Values
from sweep.search.trial import Trial

VERSION = optuna.__version__
FEWEST_TO_RANK = 20  # trials; with fewer, chance decides much of the shares
_GOOD_SHARE = 0.25


class Sampler:
    """Its proposals depend on its seed, and on the order of the calls."""

    def __init__(
        self, space: Sequence[Dimension], seed: int, weighs_bits: bool, start: Values | None
    ) -> None:
        optuna.logging.set_verbosity(optuna.logging.ERROR)
        self._space, self._weighs_bits, self._start = space, weighs_bits, start
        # The constant liar keeps trials that are under way together from trying the same values.
        sampler = optuna.samplers.TPESampler(seed=seed, multivariate=True, constant_liar=True)
        self._study = optuna.create_study(directions=["minimize"] * (1 + weighs_bits), sampler=sampler)
        if start:
            self._study.enqueue_trial(_coordinates(space, start))

    def ask(self) -> Values:
        asked = self._study.ask(_distributions(self._space))
        if self._start and asked.number == 0:
            return self._start  # not rounded
        return {each.key: each.value(asked.params[each.key]) for each in self._space}

    def tell(self, trial: Trial) -> None:
        bits = math.inf if trial.mishap else trial.bits
        self._study.tell(trial.number, [trial.score, bits] if self._weighs_bits else trial.score)


def importances(space: Sequence[Dimension], trials: Sequence[Trial]) -> dict[str, float]:
    """Each key's share, by PED-ANOVA, in what sets the best trials apart. Empty if that cannot be told."""
    distinct = {repr(trial.values): trial for trial in trials}.values()
    if len(space) < 2 or len(distinct) < FEWEST_TO_RANK or len({trial.score for trial in trials}) < 2:
        return {}
    study = optuna.create_study()
    for trial in distinct:
        params = _coordinates(space, trial.values)
        study.add_trial(
            optuna.create_trial(params=params, distributions=_distributions(space), value=trial.score)
        )
    with warnings.catch_warnings(action="ignore"):
        evaluator = optuna.importance.PedAnovaImportanceEvaluator(target_quantile=_GOOD_SHARE)
        shares = optuna.importance.get_param_importances(study, evaluator=evaluator)
    return dict(sorted(shares.items(), key=lambda share: (-share[1], share[0])))


def _coordinates(space: Sequence[Dimension], values: Values) -> dict[str, float | None]:
    return {each.key: each.coordinate(values[each.key]) for each in space}


def _distributions(space: Sequence[Dimension]) -> dict[str, BaseDistribution]:
    return {each.key: _distribution(each) for each in space}


def _distribution(dimension: Dimension) -> BaseDistribution:
    if isinstance(dimension, Choice):
        return CategoricalDistribution(range(len(dimension.values)))
    if isinstance(dimension, Steps):
        return IntDistribution(0, dimension.count - 1)
    if dimension.is_whole:
        return IntDistribution(int(dimension.low), int(dimension.high), log=dimension.is_log)
    return FloatDistribution(dimension.low, dimension.high, log=dimension.is_log)
