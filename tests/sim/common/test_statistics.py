import numpy as np
import pytest
from scipy import stats

from sim.common.statistics import mean_of, saving


def test_the_interval_is_students():
    samples = [3.1, 2.7, 3.5, 2.9, 3.3]
    assert mean_of(samples)[1:] == pytest.approx(
        stats.ttest_1samp(samples, 0).confidence_interval()
    )


def test_a_savings_interval_covers_the_truth_95_times_in_100():
    rng = np.random.default_rng(0)
    before = rng.normal(100, 10, (2000, 10))
    after = 0.8 * before + rng.normal(0, 3, before.shape)
    covered = [low <= 0.2 <= high for _, low, high in map(saving, before, after)]
    assert np.mean(covered) == pytest.approx(0.95, abs=0.015)


def test_savings_on_nothing():
    assert saving([0, 0], [0, 0]) == (0, 0, 0)
    assert saving([0, 0], [5, 5]).value == -1
