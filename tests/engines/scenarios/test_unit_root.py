"""The Dickey-Fuller test against that of statsmodels."""

import numpy as np
import pytest
from statsmodels.tsa.adfvalues import mackinnoncrit
from statsmodels.tsa.stattools import adfuller

from engines.scenarios.unit_root import dickey_fuller
from tests.engines.scenarios.series import records

SHAPES = {
    "stationary": lambda e: e,
    "trending": lambda e: e + 0.03 * np.arange(len(e)),
    "walk": lambda e: e.cumsum(),
}


def cases(size):
    for shape in SHAPES.values():
        for family in ("ar1", "ar5", "ma4"):
            for trend in (False, True):
                yield shape(records(family, length=size, seed=size)[0]), trend


def theirs_on_our_rows(x, trend, ours):
    """statsmodels chooses the order on the same rows as we do, but would then fit it to all that it can."""
    kept = x[-(ours.rows + ours.order + 1) :]
    return adfuller(
        kept, maxlag=ours.order, regression="ct" if trend else "c", autolag=None, result_object=False
    )


@pytest.mark.parametrize("size", [30, 250, 1500])
def test_the_statistic(size):
    for x, trend in cases(size):
        ours = dickey_fuller(x, trend)
        assert ours.statistic == pytest.approx(theirs_on_our_rows(x, trend, ours)[0], rel=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize(("size", "highest_order", "level"), [(250, 15, "5%"), (1500, 23, "1%")])
def test_the_order_and_the_verdict(size, highest_order, level):
    orders, verdicts = set(), set()
    for x, trend in cases(size):
        ours = dickey_fuller(x, trend)
        assert ours.rows == size - 1 - highest_order
        chosen = adfuller(x, highest_order, "ct" if trend else "c", autolag="BIC", result_object=False)
        assert ours.order == chosen[2]
        theirs = theirs_on_our_rows(x, trend, ours)
        assert ours.allows_walk == (theirs[0] > theirs[4][level])
        orders.add(ours.order)
        verdicts.add(ours.allows_walk)
    assert len(orders) > 2 and len(verdicts) == 2


@pytest.mark.parametrize("trend", [False, True])
@pytest.mark.parametrize(("size", "level"), [(30, 1), (60, 1), (250, 1), (1500, 0)])
def test_the_critical_values_are_mackinnons_for_the_length(trend, size, level):
    found = dickey_fuller(records("ar1", length=size)[0], trend)
    assert found.critical == pytest.approx(mackinnoncrit(1, "ct" if trend else "c", found.rows)[level])
