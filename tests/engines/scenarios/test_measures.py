import numpy as np
import pytest
from arch.bootstrap import optimal_block_length
from scipy import stats
from statsmodels.regression.linear_model import yule_walker
from statsmodels.tsa.ar_model import AutoReg
from statsmodels.tsa.stattools import acf

from engines.scenarios.measures import (
    autocorrelation,
    block_length,
    least_squares_autoregression,
    long_run_variance,
    sister_distance,
    yule_walker_autoregression,
)
from engines.scenarios.turing.sheets import FAMILIES
from tests.engines.scenarios.series import KINDS, noise, records


@pytest.mark.parametrize("lags", [10, 60], ids=["by sums", "by Fourier transform"])
def test_the_autocorrelation_is_that_of_statsmodels(lags):
    (x,) = records("ar5")
    assert autocorrelation(x, lags) == pytest.approx(acf(x, nlags=lags)[1:])


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("kind", ["stationary", "trend", "walk"])
def test_the_autoregressions_are_those_of_statsmodels(family, kind):
    x = noise(0, family) if kind == "stationary" else KINDS[kind][0](noise(0, family))
    assert least_squares_autoregression(x, 5) == pytest.approx(AutoReg(x, 5).fit().params[1:], abs=1e-8)

    fits = [
        yule_walker(x, order, method="mle", result_object=False) for order in range(1, 31)
    ]  # up to 10 log10(n)
    phi, sigma = min(fits, key=lambda fit: len(x) * np.log(fit[1] ** 2) + 2 * len(fit[0]))
    assert yule_walker_autoregression(x).coefficients == pytest.approx(phi, abs=1e-8)
    assert long_run_variance(x) == pytest.approx((sigma / (1 - phi.sum())) ** 2)


@pytest.mark.parametrize("family", ["ar1", "ar1-negative", "ma4"])
def test_the_automatic_block_length_is_archs(family):
    """arch scales the autocorrelation its own way to find the memory, so at times it stops elsewhere."""
    ratios = [
        [block_length(x, geometric=True), block_length(x, geometric=False)]
        / optimal_block_length(x).values[0]
        for x in records(family, 7)
    ]
    assert np.median(ratios, axis=0) == pytest.approx(1)


def test_the_long_run_variance_agrees_with_theory():
    found = [long_run_variance(x) for x in records("arma11", 100, 3000)]
    assert np.mean(found) == pytest.approx(((1 + 0.4) / (1 - 0.7)) ** 2, abs=4 * stats.sem(found))


def test_the_sister_distance_is_that_between_real_sisters():
    sisters = records("arma11", 2000, 3000)
    apart = np.abs(autocorrelation(sisters[::2], 10) - autocorrelation(sisters[1::2], 10)).mean(axis=1)
    found = [sister_distance(x) for x in sisters[:100]]
    assert np.mean(found) == pytest.approx(apart.mean(), abs=4 * np.hypot(stats.sem(found), stats.sem(apart)))
