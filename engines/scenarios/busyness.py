"""Fresh days of counts, whose totals vary as those of the record's days do.

Chunks alone would lose much of that: a scenario's day would be made of pieces of several days, busy and
quiet. So each day's busyness is taken out first. The procedure is our own. For the count y of interval k on a
day whose total is T, with m, b, s and the mean total M by weekday,

    y = m(k) + b(k) (T - M) + s(k) sqrt(T / M) e.

m is the interval's mean, b its share of a day's surplus, by least squares, and the residuals e have variance
1. A scenario takes T from one of the record's days, and e from the threshold bootstrap. Fresh residuals add a
variance of their own to the total, so T - M is shrunk by as much, and s is widened by what the interval
loses. A day with no arrivals stays so, and has no part in the fit.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from engines.core.arrays import Floats, Ints
from engines.core.errors import InputError
from engines.scenarios.bootstrap import Bootstrap
from engines.scenarios.plan import Plan

_DAYS_FOR_SHARES = 8
"""With fewer of a weekday, b is too noisy, and a surplus is shared as the mean counts are."""
_ROUNDING = 1e-9
"""A spread below this share of the mean count is none."""
_TRIAL_DAYS, _TRIAL_VALUES = 4000, 500_000
"""At most, to measure the variance that residuals add. 4,000 days give its root to about 1%."""
_TRIALS = 3
"""Shrinking widens s, which calls for more shrinking. This many rounds settle it."""
_COUNTED_EXACTLY = 6
"""Above this count, rounding is taken to leave a mean as it is."""
_TOLERATED_BIAS = 0.002
"""The share by which rounding, and the floor at 0, may move an interval's mean."""
_HALVINGS = 16


@dataclass(frozen=True, eq=False)
class FreshDays:
    """A count is level + spread × residual, rounded, and at least 0."""

    levels: Floats
    spreads: Floats
    """Both by the record's week, day and interval."""
    plan: Plan
    """Of the residuals."""
    sd: float
    """Of the scenarios' daily totals."""


def fresh_days(counts: Floats, **settings: Any) -> FreshDays | None:
    """From counts by week, day and interval. None if they leave too few residuals to resample.

    `settings` are the bootstrap's `threshold` and `chunk`. Raises `InputError` if they are at fault.
    """
    fit = _Fit(counts)
    try:
        plan = Bootstrap(fit.residuals, transform="none", **settings).plan
    except InputError:
        if settings:
            raise
        return None
    day = counts.shape[2]
    trial_days = max(min(_TRIAL_DAYS, _TRIAL_VALUES // day), 2)
    noise = _sample(plan, trial_days * day).reshape(trial_days, day)
    rows = np.arange(trial_days) * (counts.size // day) // trial_days
    rounded, kept, variance = _Rounded(fit.residuals), 1.0, float((fit.surplus**2).mean())
    for _ in range(_TRIALS):
        means, spreads = fit.means_and_spreads(kept)
        levels = rounded.levels_for(means, spreads)
        mean, level, spread = (each.reshape(-1, day)[rows] for each in (means, levels, spreads))
        added = float((np.rint(level + spread * noise).clip(0) - mean).sum(axis=1).var())
        kept = max(1 - added / variance, 0.0) if variance else 0.0
    return FreshDays(levels, spreads, plan, float(np.sqrt(means.sum(axis=2).var() + added)))


class _Fit:
    def __init__(self, counts: Floats) -> None:
        totals = counts.sum(axis=2, keepdims=True)
        self._is_open = totals > 0
        self._means = self._by_weekday(counts)
        mean_totals = self._means.sum(axis=2, keepdims=True)
        self.surplus = (totals - mean_totals) * self._is_open
        self._variance = self._by_weekday(self.surplus**2)
        self._shares = np.where(
            (self._is_open.sum(axis=0) >= _DAYS_FOR_SHARES) & (self._variance > 0),
            _ratio(self._by_weekday(counts * self.surplus), self._variance),
            _ratio(self._means, mean_totals),
        )
        self._widths = np.sqrt(_ratio(totals, mean_totals))
        left = counts - self._means - self._shares * self.surplus
        self._spreads = np.sqrt(self._by_weekday(left**2))
        self._spreads[self._spreads <= _ROUNDING * self._means] = 0
        spreads = self._spreads * self._widths
        residuals = left[spreads > 0] / spreads[spreads > 0]
        self.residuals = (residuals - residuals.mean()) / residuals.std() if len(residuals) else residuals

    def _by_weekday(self, values: Floats) -> Floats:
        """The mean over the open days."""
        return _ratio((values * self._is_open).sum(axis=0), self._is_open.sum(axis=0))[None]

    def means_and_spreads(self, kept: float) -> tuple[Floats, Floats]:
        """When the days keep this share of the variance of their surplus."""
        means = (self._means + np.sqrt(kept) * self._shares * self.surplus).clip(0) * self._is_open
        means *= _ratio(self._means, self._by_weekday(means))  # which the floor at 0 would raise
        spreads = np.sqrt(self._spreads**2 + (1 - kept) * self._shares**2 * self._variance)
        return means, spreads * self._widths * (means > 0)


def _ratio(above: Floats, below: Floats) -> Floats:
    """0 where there is nothing to divide by."""
    return np.asarray(above / np.where(below > 0, below, np.inf))


def _sample(plan: Plan, length: int) -> Floats:
    """A long scenario, as the kernel would draw it. This runs as a study is read, which compiles nothing."""
    span, edges = int(plan.span), plan.pool[plan.size :].astype(np.int64)
    rng, pieces = np.random.default_rng(0), list[Floats]()
    chunks = 2 * (1 + length * plan.runs // (span * plan.size) // 2)
    while sum(map(len, pieces)) < length:
        first = 2 * rng.integers(plan.runs // 2, size=chunks) + np.arange(chunks) * span % 2
        laps, runs = np.divmod([first, first + span], plan.runs)
        starts, ends = edges[runs] + laps * plan.size
        places = np.repeat(ends - np.cumsum(ends - starts), ends - starts)
        pieces.append(plan.pool[(places + np.arange(len(places))) % plan.size])
    return np.concatenate(pieces)[:length]


class _Rounded:
    """The mean of a count X = level + spread × residual, once it is rounded and kept from going below 0.

    That is the sum of P(X ≥ j - 1/2) for j from 1 to J, and E max(X - J, 0) for the rest.
    """

    def __init__(self, residuals: Floats) -> None:
        self._sorted = np.sort(residuals)
        self._sums_from = np.append(np.cumsum(self._sorted[::-1])[::-1], 0)

    def mean(self, levels: Floats, spreads: Floats) -> Floats:
        size = len(self._sorted)

        def below(count: float) -> Ints:
            return np.asarray(np.searchsorted(self._sorted, (count - levels) / spreads))

        # A count that is never near 0 is rounded just as it would be there.
        skipped = np.floor(levels + spreads * self._sorted[0]).clip(0)
        levels = levels - skipped
        rest = below(_COUNTED_EXACTLY)
        total = (levels - _COUNTED_EXACTLY) * (size - rest) + spreads * self._sums_from[rest]
        total += sum(size - below(count + 0.5) for count in range(_COUNTED_EXACTLY))
        return np.asarray(skipped + total / size)

    def levels_for(self, means: Floats, spreads: Floats) -> Floats:
        """The levels that give these means, by bisection. Quiet intervals would otherwise be too busy."""
        is_off = spreads > 0
        wanted = means[is_off]
        is_off[is_off] = abs(self.mean(wanted, spreads[is_off]) - wanted) > _TOLERATED_BIAS * wanted
        wanted, spread = means[is_off], spreads[is_off]
        low, high = -spread * self._sorted[-1], wanted + 0.5
        for _ in range(_HALVINGS):
            middle = (low + high) / 2
            is_above = self.mean(middle, spread) > wanted
            low, high = np.where(is_above, low, middle), np.where(is_above, middle, high)
        levels = means.copy()
        levels[is_off] = (low + high) / 2
        return levels
