"""Choosing the transform that makes a record stationary. The order of the questions is our own.

1. Is there a season (`seasons`)? The other questions are asked without it.
2. Does the series keep to a level? It does if the Dickey-Fuller test rejects a walk, and it has no trend.
3. If not, does it keep to a straight line, in logarithms if they fit better?
4. If not, it is a random walk, and is differenced.

`bootstrap` then tries the answer, and falls back on another transform if it does not work.
"""

import math

import numpy as np

from engines.core.arrays import Floats
from engines.scenarios.measures import NEARLY_ZERO, long_run_variance
from engines.scenarios.seasons import find_period, without_season
from engines.scenarios.transforms import Recipe, Transform
from engines.scenarios.unit_root import dickey_fuller

_SHORTEST_TESTED = 30
"""With fewer values, a walk cannot be told from a steady series."""
_LEAST_TREND_SHARE = 0.03
"""Of the variance. A weaker trend is not worth removing, however certain: chunks carry it along."""
_TREND_T_RATIO = 4
"""Far above the usual 2, since a false trend would be carried on past the record's end."""
_MOST_CUT_OFF = 0.005
"""The share of a scenario's positive measurements that may be cut off at 0 before logarithms are taken."""

# The gain in log-likelihood for each value that logarithms must bring.
_LOG_GAIN_FOR_TREND = 0.01
"""A little, so that the simpler transform wins a near tie."""
_LOG_GAIN_FOR_LONG_WALK = -0.02
"""A walk in logarithms cannot go negative, so in a long record they get the benefit of the doubt."""
_TOTAL_LOG_GAIN_FOR_SHORT_WALK = 10
"""Over all the values. In a short record they need evidence, as they can make a scenario soar."""
_LONGEST_SHORT_WALK = 500


def detect(values: Floats, period: int | None = None) -> Recipe:
    """The transform that makes a series stationary. A `period` that is given is not looked for."""
    if period and 2 * period >= len(values):
        return Recipe(period=period)  # which the transform refuses, with the reason
    period = period or find_period(values)
    if len(values) < _SHORTEST_TESTED:
        return Recipe(detrend=_has_trend(values), period=period)

    def adjusted(log: bool) -> Floats:
        return without_season(np.log(values) if log else values, period)

    series = adjusted(log=False)
    if not dickey_fuller(series, trend=False).allows_walk and not _has_trend(series):
        return steady_recipe(values, period)

    log_gain = _log_gain(values, period)
    log = log_gain > _LOG_GAIN_FOR_TREND
    series = adjusted(log)
    if not dickey_fuller(series, trend=True).allows_walk and _has_trend(series):
        return Recipe(log=log, detrend=True, period=period)

    if len(values) > _LONGEST_SHORT_WALK:
        log = log_gain > _LOG_GAIN_FOR_LONG_WALK
    else:
        log = log_gain > _TOTAL_LOG_GAIN_FOR_SHORT_WALK / len(values)
    steps_have_trend = _has_trend(np.diff(adjusted(log)), least_share=0)  # however slight, it adds up
    return Recipe(log=log, difference=True, detrend=steps_have_trend, period=period)


def steady_recipe(values: Floats, period: int) -> Recipe:
    """For a series that is taken to be no random walk."""
    if _has_trend(without_season(values, period)):
        return Recipe(log=_log_gain(values, period) > _LOG_GAIN_FOR_TREND, detrend=True, period=period)
    return Recipe(log=period > 0 and _would_be_cut_off(values, period), period=period)


def _has_trend(values: Floats, least_share: float = _LEAST_TREND_SHARE) -> bool:
    """Whether the least-squares slope b explains enough, and is far enough from 0.

    With t centred, its squared t ratio is b² Σ t² over the long-run variance of the residuals, which allows
    for their autocorrelation.
    """
    time = np.arange(len(values)) - (len(values) - 1) / 2
    slope = time @ values / (time @ time)
    explained = slope**2 * (time @ time)
    if not explained > least_share * len(values) * values.var():
        return False
    return bool(explained > _TREND_T_RATIO**2 * long_run_variance(values - slope * time))


def _log_gain(values: Floats, period: int) -> float:
    """The gain in log-likelihood for each value if the steps of log x are normal, not those of x.

    It is log(sd of Δx / sd of Δlog x) - mean(log x), where the last term is the Jacobian (Box and Cox, 1964).
    """
    if values.min() <= 0:
        return -math.inf
    logs = np.log(values)
    plain_sd = max(float(np.diff(without_season(values, period)).std()), NEARLY_ZERO)
    log_sd = max(float(np.diff(without_season(logs, period)).std()), NEARLY_ZERO)
    return math.log(plain_sd / log_sd) - float(logs.mean())


def _would_be_cut_off(values: Floats, period: int) -> bool:
    """Whether scenarios of positive measurements, such as service times, would often fall below 0.

    A phase falls below 0 with any residual under -level / spread. Counts are left alone: 0 is a fair count.
    """
    if values.min() <= 0 or not (values % 1).any():
        return False
    transform = Transform(values, Recipe(period=period))
    level, spread = transform.baseline(period)
    varies = spread > 0
    residuals_below = np.searchsorted(np.sort(transform.residuals), -level[varies] / spread[varies])
    return bool(residuals_below.mean() > _MOST_CUT_OFF * len(transform.residuals))
