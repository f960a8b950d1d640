"""The long-run mean of a short, correlated record, by autoregression.

Notation: the record is y₁, …, yₙ. An autoregression of order p is

    yₜ = φ₀ + φ₁ yₜ₋₁ + … + φₚ yₜ₋ₚ + εₜ,        Var εₜ = σ².

It tends to the level μ = φ₀ / (1 − Σφ), where the sum is over φ₁ to φₚ. Unlike the plain mean, that allows
for a record which has not reached its level yet. The coefficients are fitted by least squares on the
m = n − p values that have all their lags, and the order is the one with the lowest BIC (Schwarz, 1978).
The standard error

    σ / ((1 − Σφ) √m)

is that of the mean of a stationary autoregression (Fishman, 1971). It leaves out the error in Σφ, and so is
too small for a record that is still far from its level.

The estimate is that of the paper cited in `single_run`. The choice of the order, and what is done near a unit
root, are our own.
"""

from typing import NamedTuple

import numpy as np

from engines.core.arrays import Floats
from engines.methods.shared.regression import least_squares, nested_residual_sums

MOST_ORDER = 20
"""A longer memory would need a longer record than one check gives."""
_VALUES_PER_LAG = 8
"""A short record has a lower limit on the order, so that each coefficient rests on several values."""
_NEAR_UNIT_ROOT = 0.95
"""From this Σφ on, the division by 1 − Σφ would multiply the error in φ₀ by 20 or more."""
_CONSTANT = 1e-12
"""A record whose standard deviation is below this share of its mean varies by rounding alone."""
_LEAST_RESIDUAL_SUM = 1e-12
"""Added in the BIC, so that a perfect fit has a logarithm, and the lowest order that is perfect wins."""


class Autoregression(NamedTuple):
    """Fitted to a standardized series."""

    level: float
    """μ; near a unit root it is 0, the mean of the standardized record."""
    error: float


def autoregressive_mean(record: Floats, running: bool = False) -> tuple[float, float]:
    """μ and its standard error. Near a unit root, μ is the plain mean.

    With `running`, μ is fitted to the running averages, as in the paper. The standard error still comes
    from the record, since running averages are much smoother than they are precise.
    """
    count = len(record)
    mean = float(record.mean())
    sd = float(record.std())
    if count < 2 or sd <= _CONSTANT * abs(mean):
        return mean, 0.0
    series = (record - mean) / sd
    level, error = _fit(series)
    if running:
        level = _fit(np.cumsum(series) / np.arange(1, count + 1)).level
    return mean + sd * level, sd * error


def bic_order(series: Floats) -> int:
    """The p with the lowest m log(residual sum of squares) + p log m. All are fitted to the same m values."""
    most = min(MOST_ORDER, len(series) // _VALUES_PER_LAG)
    terms, values = _lagged(series, most)
    residual_sums = nested_residual_sums(terms, values)
    count = len(values)
    criteria = count * np.log(residual_sums + _LEAST_RESIDUAL_SUM) + np.arange(most + 1) * np.log(count)
    return int(np.argmin(criteria))


def _lagged(series: Floats, order: int) -> tuple[Floats, Floats]:
    """The regression's terms, a row (1, yₜ₋₁, …, yₜ₋ₚ) for each t after p; and each yₜ."""
    newest_first = np.lib.stride_tricks.sliding_window_view(series, order + 1)[:, ::-1]
    return np.column_stack([np.ones(len(newest_first)), newest_first[:, 1:]]), newest_first[:, 0]


def _fit(series: Floats) -> Autoregression:
    terms, values = _lagged(series, bic_order(series))
    coefficients, innovation_variance = least_squares(terms, values)
    persistence = float(coefficients[1:].sum())
    reversion = max(1 - persistence, 1 - _NEAR_UNIT_ROOT)
    error = (innovation_variance / len(values)) ** 0.5 / reversion
    if persistence >= _NEAR_UNIT_ROOT:
        # A trend fits with little noise, and yet says nothing of where it ends: the error is at least one sd.
        return Autoregression(0.0, max(error, 1.0))
    return Autoregression(float(coefficients[0]) / reversion, error)
