"""Finding a week: in a season that is several days long, or in the totals of the days."""

import numpy as np

from engines.core.arrays import Floats, Ints
from engines.scenarios.transforms import seasonal_means

WEEKS = (7, 6, 5)
"""The days that a record may have in a week."""
_LEAST_DAILY_SHARE = 0.1
"""Of a season's variance, for a shape that its days share. The fifths of a steady rise share 0.04."""
_LEAST_LIKENESS = 0.5
"""The share of the variance within those days that the common shape must explain."""
_FALSE_WEEK_CHANCE = 1e-3


def days_in_season(values: Floats, season: int) -> int:
    """How many times the season's own shape repeats, if that is as often as a week has days. Otherwise 1."""
    profile = seasonal_means(values, season)
    for count in WEEKS:
        if season % count == 0 and season > count:
            days = profile.reshape(count, -1)
            common, within = days.mean(axis=0).var(), days.var(axis=1).mean()
            if common > max(_LEAST_DAILY_SHARE * profile.var(), _LEAST_LIKENESS * within):
                return count
    return 1


def whole_weeks(dates: Ints) -> Ints:
    """The rows of the weeks that have every usual weekday, by week and day. Weeks run from the first date."""
    weeks, weekdays = np.divmod(dates - dates[0], 7)
    seen = np.bincount(weekdays, minlength=7)
    is_usual = 2 * seen > seen.max()
    rows = np.flatnonzero(is_usual[weekdays])
    is_whole = np.bincount(weeks[rows]) == is_usual.sum()
    return np.asarray(rows[is_whole[weeks[rows]]]).reshape(-1, int(is_usual.sum()))


def weekdays_differ(totals: Floats) -> bool:
    """By the F test of a two-way analysis of variance, so that a trend hides nothing. A row is a week."""
    from scipy.special import fdtrc

    weeks, days = totals.shape
    if min(weeks, days) < 2:
        return False
    within = totals - totals.mean(axis=1, keepdims=True)
    explained, left = within.mean(axis=0).var(), within.var(axis=0).mean()
    if not left:
        return bool(explained)
    return bool(
        fdtrc(days - 1, (days - 1) * (weeks - 1), (weeks - 1) * explained / left) < _FALSE_WEEK_CHANCE
    )
