import math

import numpy as np
import pytest
from scipy.signal import lfilter
from statsmodels.tsa.ar_model import AutoReg, ar_select_order

from engines.methods.integer.steady_state import MOST_ORDER, autoregressive_mean, bic_order

PROCESSES = [([], 40), ([0.6], 32), ([-0.5], 100), ([0.5, 0.3], 300), ([0.2, 0, 0, 0.5], 500)]
"""The coefficients φ₁, φ₂, …, and the length of a record."""


def record_of(coefficients, count, rng):
    return 50 + 3 * lfilter([1], [1, *np.negative(coefficients)], rng.normal(size=count))


def fitted_by_statsmodels(record):
    lags = ar_select_order(record, min(MOST_ORDER, len(record) // 8), ic="bic", trend="c").ar_lags
    return AutoReg(record, lags or 0, trend="c").fit()


@pytest.mark.parametrize(("coefficients", "count"), PROCESSES)
def test_the_order_the_level_and_its_error_agree_with_statsmodels(coefficients, count):
    rng = np.random.default_rng(1)
    for _ in range(4):
        record = record_of(coefficients, count, rng)
        fit = fitted_by_statsmodels(record)
        constant, *phi = fit.params
        # Its σ² is by maximum likelihood, and ours allows for the coefficients that were fitted.
        error = math.sqrt(fit.ssr / fit.df_resid / fit.nobs) / (1 - sum(phi))
        assert bic_order(record) == len(phi)
        assert autoregressive_mean(record) == pytest.approx((constant / (1 - sum(phi)), error), rel=1e-9)


def test_the_published_estimate_is_the_level_of_the_running_averages():
    record = record_of([0.6], 60, np.random.default_rng(1))
    constant, *phi = fitted_by_statsmodels(np.cumsum(record) / np.arange(1, 61)).params
    level, error = autoregressive_mean(record, running=True)
    assert level == pytest.approx(constant / (1 - sum(phi)), rel=1e-9)
    assert error == autoregressive_mean(record)[1]


def test_it_finds_where_a_transient_ends_and_the_plain_mean_does_not():
    rng, repeats = np.random.default_rng(1), 200
    transient = 25 * 0.8 ** np.arange(81)
    records = 5 + transient + lfilter([1], [1, -0.8], rng.normal(size=(repeats, 81)))
    ours = np.array([autoregressive_mean(record)[0] for record in records])
    tolerance = 4 * ours.std() / math.sqrt(repeats)
    assert abs(ours.mean() - 5) < tolerance < transient.mean() / 5


def test_its_error_covers_the_papers_noise():
    # φ0 = 1 and φ1 = 0.5 make a mean of 2, though the paper calls it 1.
    rng, repeats = np.random.default_rng(2), 300
    records = 2 + lfilter([1], [1, -0.5], rng.normal(0, math.sqrt(10), (repeats, 300)))
    means, errors = np.array([autoregressive_mean(record) for record in records]).T
    coverage = np.mean(np.abs(means - 2) < 1.96 * errors)
    assert coverage == pytest.approx(0.95, abs=3 * math.sqrt(0.95 * 0.05 / repeats))


@pytest.mark.parametrize("running", [False, True])
class TestWithNoLevelToFit:
    @pytest.mark.parametrize("record", [[3.0], [2.0, 2.0, 2.0]])
    def test_a_constant_is_exact(self, record, running):
        assert autoregressive_mean(np.array(record), running) == (record[0], 0)

    @pytest.mark.parametrize("record", [np.arange(200.0), 1e90 * np.arange(50.0)])
    def test_a_trend_gives_the_plain_mean_with_an_error_of_one_sd(self, record, running):
        assert autoregressive_mean(record, running) == pytest.approx((record.mean(), record.std()))


def test_a_record_too_short_for_a_lag_gives_a_mean_and_the_usual_error():
    record = np.array([1.0, 5.0])
    assert autoregressive_mean(record) == pytest.approx((3, 2))
    assert autoregressive_mean(record, running=True) == pytest.approx((2, 2))  # the mean of 1 and 3
