import numpy as np
import pytest
from scipy import stats

from engines import Estimate


@pytest.mark.parametrize("count", [2, 5, 200])
@pytest.mark.parametrize("unit", [1, 1e200])
def test_the_interval_is_students(count, unit):
    values = np.random.default_rng(count).normal(3, 2, count)
    found = Estimate.of(values * unit)
    expected = stats.ttest_1samp(values, 0).confidence_interval(0.95)
    assert (found.low / unit, found.high / unit) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("mean", "half_width", "text"),
    [
        (3.14159, 0.029, "3.142 ± 0.029"),
        (3.14159, 0.031, "3.14 ± 0.03"),
        (12345.678, 40, "12,350 ± 40"),
        (-0.001, 0.5, "0.0 ± 0.5"),
        (3.14159e-9, 5e-11, "3.14e-09 ± 5e-11"),
        (1 / 3, 0, "0.333333"),
    ],
)
def test_only_the_digits_that_the_interval_supports_are_shown(mean, half_width, text):
    assert str(Estimate(mean, mean - half_width, mean + half_width)) == text
