"""Whether each time depends on those before it, and how many independent ones the record is then worth.

The test is Ljung and Box's, on the ranks, so that a long tail cannot mislead it: with the autocorrelations
ρ_k of n ranks, n (n + 2) Σ ρ_k² / (n - k) is a χ² with as many degrees of freedom as there are lags.
"""

from typing import NamedTuple

import numpy as np

from engines.core.arrays import Floats
from engines.scenarios.measures import LAGS, autocorrelation, long_run_variance

_LEVEL = 0.01
_FEWEST_VALUES = 30
_MOST_VALUES = 50_000
"""Of a longer record, a stretch from the middle is tested. It tells a ρ to within 0.01."""
NOTABLE_CORRELATION, _NOTABLE_SUM = 0.1, 0.25
"""A long record shows dependence that is too weak to matter. Some ρ, or their sum, must reach these."""


class Dependence(NamedTuple):
    is_notable: bool = False
    lag_one: float = 0.0
    """ρ_1 of the ranks."""
    inflation: float = 1.0
    """The variance of the record's mean, over that of as many independent values; at least 1."""


def dependence(values: Floats) -> Dependence:
    from scipy.special import chdtrc

    start = max(len(values) - _MOST_VALUES, 0) // 2
    values = values[start : start + _MOST_VALUES]
    size = len(values)
    if size < _FEWEST_VALUES or not np.ptp(values):
        return Dependence()
    _, places, counts = np.unique(values, return_inverse=True, return_counts=True)
    rho = autocorrelation((np.cumsum(counts) - counts / 2)[places], LAGS)
    statistic = size * (size + 2) * float((rho**2 / (size - np.arange(1, LAGS + 1))).sum())
    if chdtrc(LAGS, statistic) >= _LEVEL:
        return Dependence(lag_one=float(rho[0]))
    is_notable = np.abs(rho).max() >= NOTABLE_CORRELATION or abs(rho.sum()) >= _NOTABLE_SUM
    scaled = values / values.max()
    return Dependence(bool(is_notable), float(rho[0]), max(long_run_variance(scaled) / scaled.var(), 1.0))
