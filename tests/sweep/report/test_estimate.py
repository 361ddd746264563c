import numpy as np
import pytest
from scipy import stats

from sweep.report import estimate


def mean_of(values, first_seed=0):
    return estimate.mean(dict(enumerate(values, first_seed)))


def test_a_mean_has_students_interval():
    values = [10, 12, 17, 11]
    low, high = stats.ttest_1samp(values, 0).confidence_interval(0.95)
    mean = mean_of(values)
    assert (mean.value - mean.margin, mean.value + mean.margin) == pytest.approx((low, high))


def test_one_seed_on_either_side_gives_no_interval():
    assert mean_of([5]).margin is None
    assert estimate.ratio(mean_of([5]), mean_of([9, 11])).margin is None
    assert estimate.ratio(mean_of([9, 11]), mean_of([5])).margin is None


def test_a_ratio_is_of_the_means_and_not_a_mean_of_ratios():
    assert estimate.ratio(mean_of([10, 90]), mean_of([100, 300])).value == 0.25


def test_what_a_seed_does_to_both_policies_cancels():
    baseline = mean_of([100, 200, 400])
    assert estimate.ratio(mean_of([50, 100, 200]), baseline).margin == pytest.approx(0, abs=1e-12)
    assert estimate.ratio(mean_of([50, 100, 200], first_seed=3), baseline).margin > 0.5


def test_there_is_no_ratio_to_zero():
    assert estimate.ratio(mean_of([1, 2]), mean_of([0, 0])) is None


@pytest.mark.parametrize("seeds", [3, 10])
def test_the_interval_of_a_suite_mean_covers_the_truth_95_times_in_100(seeds):
    random = np.random.default_rng(0)
    trials, covered = 2000, 0
    for _ in range(trials):
        shared = random.normal(0, 0.05, seeds)
        ratios = [
            estimate.ratio(
                mean_of(truth * (1 + 2 * shared + random.normal(0, 0.05, seeds))),
                mean_of(1 + shared + random.normal(0, 0.05, seeds)),
            )
            for truth in (0.25, 1.0)
        ]
        result = estimate.reduction(estimate.geometric_mean(ratios))
        covered += abs(result.value - 50) <= result.margin
    assert covered / trials == pytest.approx(0.95, abs=0.015)
