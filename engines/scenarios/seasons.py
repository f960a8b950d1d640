"""Finding the period of a season: a pattern that repeats in step, such as the hours of a day.

The procedure is our own. Peaks of the autocorrelation and of the periodogram propose periods. A period m must
explain a fair share of the variance, and pass the F test of a one-way analysis of variance by phase, t mod m.
Of those that do, the one with the best penalized likelihood is taken.
"""

import math

import numpy as np

from engines.core.arrays import Floats
from engines.scenarios.measures import autocorrelation, lagged, least_squares_autoregression, standardized
from engines.scenarios.transforms import seasonal_means

_MOST_VALUES = 100_000
"""Only so many are searched, to bound the time."""
_FEWEST_REPEATS = 3
"""With fewer, any slow swing would pass for a season."""
_PEAKS_TRIED = 4
"""Of the autocorrelation. The tallest is often a multiple of the period, so a few are tried."""
_PADDING = 8
"""The periodogram is taken at so many times the usual frequencies, to place a long period more exactly."""
_LEAST_SHARE = 0.12
"""Of the variance. A weaker season is not worth removing, however certain: chunks carry it along."""
_FILTER_ORDER = 5
"""Of the autoregression that whitens the series. A high order would take out a short season too."""
_VALUES_PER_COEFFICIENT = 10
_FALSE_SEASON_CHANCE = 1e-4
"""It is divided by n, which is more than the periods that might have been proposed (Bonferroni's bound)."""
_CHARGE_PER_PHASE = 3
"""Against twice the log-likelihood. It is above Akaike's 2, so that a multiple of the period seldom wins."""
# These keep the F ratio finite for a series with no noise.
_LEAST_VARIANCE = 1e-24
_LEAST_UNEXPLAINED = 1e-12

_NO_SEASON = -math.inf


def find_period(values: Floats) -> int:
    """The period, or 0 if there is no season."""
    values = standardized(values[:_MOST_VALUES])
    scores = {period: _score(values, period) for period in _proposed_periods(values)}
    if max(scores.values(), default=_NO_SEASON) == _NO_SEASON:
        return 0
    best = max(scores, key=scores.__getitem__)
    # It may be a multiple of the true period, which fits as well at a lower charge.
    divisors = {best // parts for parts in range(2, best // 2 + 1) if best % parts == 0}
    scores |= {period: _score(values, period) for period in divisors - set(scores)}
    return max(scores, key=scores.__getitem__)


def without_season(values: Floats, period: int) -> Floats:
    """Any trend or walk stays in. A period of 0 is no season."""
    if not period:
        return values
    return values - _by_phase(_around_moving_average(values, period), period)


def _by_phase(values: Floats, period: int) -> Floats:
    """In place of each value, the mean of its phase."""
    return np.resize(seasonal_means(values, period), len(values))


def _around_moving_average(values: Floats, period: int) -> Floats:
    """The values less their centred mean over one period, which leaves a season and drops any drift."""
    sums = np.concatenate([[0], np.cumsum(values - values[0])])  # a large level would cost them digits
    means = (sums[period:] - sums[:-period]) / period + values[0]
    middles = np.arange(len(means)) + (period - 1) / 2
    return np.asarray(values - np.interp(np.arange(len(values)), middles, means))


def _proposed_periods(values: Floats) -> set[int]:
    """From the series less a straight line, and from its differences, as it may be a walk."""
    longest = len(values) // _FEWEST_REPEATS
    time = np.arange(len(values))
    detrended = values - np.polyval(np.polyfit(time, values, 1), time)
    periods: set[int] = set()
    for series in (detrended, np.diff(values)):
        periods.update(_autocorrelation_peaks(series, longest))
        # Noise blurs a long period's peak in the autocorrelation; the periodogram has it sharp.
        strongest = _periodogram_peak(series, len(values))
        periods.update((strongest - 1, strongest, strongest + 1))
    return {period for period in periods if 2 <= period <= longest}


def _autocorrelation_peaks(series: Floats, longest: int) -> list[int]:
    """The lags k of the local maxima that stand highest above ρ at k / 2, where a season has a trough."""
    rho = np.concatenate([[1.0], autocorrelation(series, longest + 1)])
    lags = np.arange(2, longest + 1)
    is_peak = (rho[lags] >= rho[lags - 1]) & (rho[lags] >= rho[lags + 1])
    heights = (rho[lags] - rho[lags // 2]) * is_peak
    return [int(lag) for lag in lags[np.argsort(-heights)[:_PEAKS_TRIED]]]


def _periodogram_peak(series: Floats, size: int) -> int:
    """The period of the strongest frequency that repeats often enough in `size` values."""
    amplitudes = np.abs(np.fft.rfft(series - series.mean(), _PADDING * size))
    lowest = _PADDING * _FEWEST_REPEATS
    return round(_PADDING * size / (lowest + int(amplitudes[lowest:].argmax())))


def _score(values: Floats, period: int) -> float:
    """-n log s² - 3m, with s² the variance that the season leaves. `_NO_SEASON` if it is weak or in doubt."""
    from scipy.special import fdtrc

    around = _around_moving_average(values, period)
    season = _by_phase(around, period)
    share_by_chance = period / len(values)
    if season.var() < (_LEAST_SHARE + share_by_chance) * around.var():
        return _NO_SEASON

    # Autocorrelation mimics a season, so it is filtered out first. The filter is fitted without the season.
    order = min(_FILTER_ORDER, len(values) // _VALUES_PER_COEFFICIENT)
    phi = least_squares_autoregression(values - season, order)
    whitened = lagged(values, order) @ np.append(1, -phi)

    size = len(whitened)
    freedom = size - period - order
    total = max(whitened.var(), _LEAST_VARIANCE)
    unexplained = max((whitened - _by_phase(whitened, period)).var(), _LEAST_UNEXPLAINED * total)
    f_ratio = (total / unexplained - 1) * freedom / (period - 1)
    if fdtrc(period - 1, freedom, f_ratio) > _FALSE_SEASON_CHANCE / len(values):
        return _NO_SEASON
    return -size * math.log(unexplained * size / freedom) - _CHARGE_PER_PHASE * period
