"""The augmented Dickey-Fuller test for a random walk (Dickey and Fuller, 1979; Said and Dickey, 1984).

With Δx_t = x_t - x_t-1, it fits by least squares

    Δx_t = α x_t-1 + c [+ β t] + Σ over j = 1 ... p of δ_j Δx_t-j + e_t

and rejects a random walk (α = 0) if the t ratio of α is below a critical value. The order p is chosen by the
Bayesian information criterion. Every order is fitted to the same rows, those that the highest order leaves,
and the statistic is that of the chosen fit on those rows.
"""

import math
from typing import NamedTuple

import numpy as np

from engines.core.arrays import Floats
from engines.scenarios.measures import NEARLY_ZERO, lagged, standardized

_MOST_VALUES = 100_000
"""A longer series is thinned, to bound the time. Every k-th value of a random walk is a random walk."""
_SCHWERT_ORDER, _SCHWERT_SIZE, _SCHWERT_POWER = 12, 100, 0.25
"""Schwert's (1989) highest order, 12 (n / 100)^(1/4)."""
_VALUES_PER_LAG = 8
"""At least, so that a short series keeps most of its degrees of freedom."""
_LEAST_SQUARED_ERROR = 1e-12
"""Of the standardized series. It keeps a perfect fit's logarithm finite."""

# MacKinnon's (2010) response surfaces, by whether there is a trend term: b_0 ... b_3 in Σ b_j / rows^j.
_CRITICAL_5_PERCENT = {
    False: (-2.86154, -2.8903, -4.234, -40.040),
    True: (-3.41049, -4.3904, -9.036, -45.374),
}
_CRITICAL_1_PERCENT = {
    False: (-3.43035, -6.5393, -16.786, -79.433),
    True: (-3.95877, -9.0531, -28.428, -134.155),
}
_MOST_ROWS_AT_5_PERCENT = 1000
"""With more, the test has power to spare, which is spent on mistaking fewer walks for steady series."""


class DickeyFuller(NamedTuple):
    statistic: float
    order: int
    """p."""
    rows: int
    critical: float

    @property
    def allows_walk(self) -> bool:
        return self.statistic > self.critical


def dickey_fuller(values: Floats, trend: bool) -> DickeyFuller:
    """With `trend`, the alternative to a walk is a steady series round a straight line, not round a level."""
    values = standardized(values[:: math.ceil(len(values) / _MOST_VALUES)])
    schwert = int(_SCHWERT_ORDER * (len(values) / _SCHWERT_SIZE) ** _SCHWERT_POWER)
    highest_order = min(schwert, len(values) // _VALUES_PER_LAG)
    steps = lagged(np.diff(values), highest_order)
    rows = len(steps)
    response = steps[:, 0]
    always = [values[highest_order:-1], np.ones(rows)]
    if trend:
        always.append(np.linspace(-1, 1, rows))
    predictors = np.column_stack([*always, steps[:, 1:]])

    # The normal equations of each order are a corner of those of the highest.
    gram = predictors.T @ predictors
    moments = predictors.T @ response
    fits = []
    for order in range(highest_order + 1):
        used = len(always) + order
        inverse = np.linalg.pinv(gram[:used, :used], hermitian=True)
        coefficients = inverse @ moments[:used]
        squared_error = float(response @ response - coefficients @ moments[:used])
        variance = max(squared_error, _LEAST_SQUARED_ERROR) / (rows - used)
        statistic = float(coefficients[0] / math.sqrt(max(variance * inverse[0, 0], NEARLY_ZERO)))
        fits.append((_information_criterion(variance, rows, used), statistic, order))

    _, statistic, order = min(fits)
    surface = _CRITICAL_1_PERCENT if rows > _MOST_ROWS_AT_5_PERCENT else _CRITICAL_5_PERCENT
    critical = sum(b / rows**j for j, b in enumerate(surface[trend]))
    return DickeyFuller(statistic, order, rows, critical)


def _information_criterion(variance: float, rows: int, used: int) -> float:
    """n log s² + k (log n - 1), for k coefficients and the unbiased s² = RSS / (n - k).

    As n log s² is n log(RSS / n) + k + about k² / 2n, this is BIC with a slightly higher charge for k.
    """
    return rows * math.log(variance) + used * (math.log(rows) - 1)
