"""Telling whether a series has a season, a trend or a random walk in it."""

import math

import numpy as np

from engines.core.arrays import Floats
from engines.scenarios.measures import autocorrelation, lagged, long_run_variance
from engines.scenarios.transforms import Recipe, Transform, seasonal_means

_MOST_VALUES = 100_000
# A pattern that explains less of the variance is not worth removing, however certain: chunks carry it along.
_LEAST_TREND, _LEAST_SEASON = 0.03, 0.12
_SHORTEST = 30
_MOST_CUT_OFF = 0.005


def detect(values: Floats, period: int | None = None) -> Recipe:
    """The transform that makes a series stationary. A `period` that is given is not looked for."""
    if period and 2 * period >= len(values):
        return Recipe(period=period)  # which the transform refuses, with the reason
    period = period or find_period(values)
    if len(values) < _SHORTEST:  # too few to tell a walk from a steady series
        return Recipe(detrend=_has_trend(values), period=period)
    plain = _without_season(values, period)
    if not _wanders(plain, trend=False) and not _has_trend(plain):
        return Recipe(log=bool(period) and _needs_log(values, period), period=period)
    log = bool(values.min() > 0) and _log_gain(values, period) > 0.01
    if log:
        plain = _without_season(np.log(values), period)
    if not _wanders(plain, trend=True) and _has_trend(plain):
        return Recipe(log=log, detrend=True, period=period)
    # A walk in logarithms cannot go negative, so in a long record they get the benefit of the doubt.
    # In a short one they need evidence, as they can make a scenario soar.
    log = bool(values.min() > 0) and _log_gain(values, period) > (
        -0.02 if len(values) > 500 else 10 / len(values)
    )
    steps = np.diff(_without_season(np.log(values) if log else values, period))
    # However slight, a trend in the steps adds up.
    return Recipe(log=log, difference=True, detrend=_has_trend(steps, least=0), period=period)


def _needs_log(values: Floats, period: int) -> bool:
    """Whether scenarios of positive measurements, such as service times, would often be cut off at 0."""
    if values.min() <= 0 or not (values % 1).any():
        return False
    transform = Transform(values, Recipe(period=period))
    level, spread = transform.baseline(period)
    below = np.searchsorted(np.sort(transform.residuals), -level[spread > 0] / spread[spread > 0])
    return bool(below.mean() > _MOST_CUT_OFF * len(transform.residuals))


def _log_gain(values: Floats, period: int) -> float:
    """How much likelier each step is in logarithms (Box and Cox, 1964)."""
    plain, logged = (np.diff(_without_season(series, period)).std() for series in (values, np.log(values)))
    return math.log(max(float(plain), 1e-300) / max(float(logged), 1e-300)) - float(np.log(values).mean())


def _has_trend(values: Floats, least: float = _LEAST_TREND) -> bool:
    time = np.arange(len(values)) - (len(values) - 1) / 2
    slope = time @ values / (time @ time)
    explained, rest = slope**2 * (time @ time), values - slope * time
    return bool(explained > least * len(values) * values.var() and explained > 16 * long_run_variance(rest))


def _wanders(values: Floats, trend: bool) -> bool:
    """Whether the augmented Dickey-Fuller test allows a random walk: at 5%, or 1% if the series is long."""
    values = values[:: -(-len(values) // _MOST_VALUES)]
    values = (values - values.mean()) / (values.std() or 1.0)
    most = min(int(12 * (len(values) / 100) ** 0.25), len(values) // 8)
    steps = lagged(np.diff(values), most)
    size = len(steps)
    fixed = [values[most:-1], np.ones(size), *([np.linspace(-1, 1, size)] if trend else [])]
    columns = np.column_stack([*fixed, steps[:, 1:]])
    gram, moments = columns.T @ columns, columns.T @ steps[:, 0]
    fits = []
    for used in range(len(fixed), columns.shape[1] + 1):
        inverse = np.linalg.pinv(gram[:used, :used], hermitian=True)
        weights = inverse @ moments[:used]
        variance = max(float(steps[:, 0] @ steps[:, 0] - weights @ moments[:used]), 1e-12) / (size - used)
        statistic = weights[0] / math.sqrt(max(variance * inverse[0, 0], 1e-300))
        fits.append((size * math.log(variance) + used * (math.log(size) - 1), statistic))
    critical = (-3.96, -3.43) if size > 1000 else (-3.43, -2.88)
    return bool(min(fits)[1] > critical[not trend])


def _around_trend(values: Floats, period: int) -> Floats:
    """The values less their mean over the period around each, which leaves a season and drops any drift."""
    sums = np.concatenate([[0], np.cumsum(values - values[0])])
    means = (sums[period:] - sums[:-period]) / period + values[0]
    middles = np.arange(len(means)) + (period - 1) / 2
    return np.asarray(values - np.interp(np.arange(len(values)), middles, means))


def _without_season(values: Floats, period: int) -> Floats:
    return (
        values - np.resize(seasonal_means(_around_trend(values, period), period), len(values))
        if period
        else values
    )


def find_period(values: Floats) -> int:
    """The length of a pattern that repeats in step at least three times, or 0."""
    values = values[:_MOST_VALUES]
    values = (values - values.mean()) / (values.std() or 1.0)
    fits = {period: _season_fit(values, period) for period in _candidates(values)}
    if max(fits.values(), default=-math.inf) == -math.inf:
        return 0
    best = max(fits, key=fits.__getitem__)
    # A multiple of the true period fits as well, at a higher cost.
    rivals = {best // parts for parts in range(2, best // 2 + 1) if best % parts == 0} - set(fits)
    fits |= {period: _season_fit(values, period) for period in rivals}
    return max(fits, key=fits.__getitem__)


def _candidates(values: Floats) -> set[int]:
    longest, time, found = len(values) // 3, np.arange(len(values)), set[int]()
    for series in (values - np.polyval(np.polyfit(time, values, 1), time), np.diff(values)):
        rho = np.concatenate([[1.0], autocorrelation(series, longest + 1)])
        lags = np.arange(2, longest + 1)
        heights = (rho[lags] - rho[lags // 2]) * ((rho[lags] >= rho[lags - 1]) & (rho[lags] >= rho[lags + 1]))
        found.update(lags[np.argsort(-heights)[:4]].tolist())
        # Noise blurs a long period's peak in the autocorrelation; the periodogram has it sharp.
        power = np.abs(np.fft.rfft(series - series.mean(), 8 * len(values)))
        strongest = round(8 * len(values) / (24 + int(power[24:].argmax())))
        found.update((strongest - 1, strongest, strongest + 1))
    return {period for period in found if 2 <= period <= longest}


def _season_fit(values: Floats, period: int) -> float:
    """The likelihood with a season, less a charge for its size; -inf if it could be chance or is slight.

    Autocorrelation mimics a season, so the series is first filtered by an autoregression.
    """
    from scipy.special import fdtrc

    around = _around_trend(values, period)
    profile = np.resize(seasonal_means(around, period), len(values))
    if profile.var() < (_LEAST_SEASON + period / len(values)) * around.var():
        return -math.inf
    order = min(5, len(values) // 10)
    rows = lagged(values - profile, order)
    weights = np.linalg.lstsq(np.column_stack([rows[:, 1:], np.ones(len(rows))]), rows[:, 0])[0][:-1]
    white = lagged(values, order) @ np.append(1, -weights)
    total, spare = max(white.var(), 1e-24), len(white) - period - order
    left = max((white - np.resize(seasonal_means(white, period), len(white))).var(), 1e-12 * total)
    if fdtrc(period - 1, spare, (total / left - 1) * spare / (period - 1)) > 1e-4 / len(values):
        return -math.inf
    return -len(white) * math.log(left * len(white) / spare) - 3 * period
