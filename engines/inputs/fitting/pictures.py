"""What is drawn to compare a record with a distribution: histogram, survival curve and Q-Q plot."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from engines.core.arrays import Floats
from engines.core.drafts import Data
from engines.inputs.fitting.families import frozen
from engines.inputs.fitting.tally import Tally

_FEWEST_BARS, _MOST_BARS = 5, 60
_SHOWN, _MOST_STRETCH = 0.99, 1.5
"""A histogram ends at this quantile, unless the longest time is within so many times as far."""
_CURVE_POINTS, _QUANTILES, _MOST_STEPS = 60, 200, 1000
_MOST_LOG_VARIANCE = 0.02
"""Of a censored record's S. Its Q-Q plot ends there, as the few who are still at risk say little."""


class Curve(NamedTuple):
    x: Floats
    y: Floats


class Comparison(NamedTuple):
    curve: Curve
    """The distribution's density; or its S, if the record is censored."""
    quantiles: Curve
    """The distribution's along x, and the record's along y."""


@dataclass(frozen=True, eq=False)
class Picture:
    tally: Tally
    edges: Floats
    """Of the histogram's bars."""

    @classmethod
    def of(cls, tally: Tally) -> "Picture":
        """About 2 n^(1/3) bars, by Rice's rule. Each spans whole steps of the rounding, to be even."""
        low, longest = float(tally.times[0]), float(tally.times[-1])
        high = float(_quantiles(tally.curve.times, tally.curve.masses, np.array([_SHOWN]))[0])
        high = longest if longest - low <= _MOST_STRETCH * (high - low) or high == low else high
        bars = min(max(round(2 * tally.event_count ** (1 / 3)), _FEWEST_BARS), _MOST_BARS)
        width, step = ((high - low) or low or 1.0) / bars, tally.resolution
        if step:
            width = math.ceil(width / step) * step
            bars = math.ceil((high - low + step / 2) / width)
        return cls(tally, np.maximum(low - step / 2 + width * np.arange(bars + 1), 0))

    @property
    def beyond(self) -> int:
        """The events that the histogram leaves out."""
        return int(self.tally.events[self.tally.times > self._end].sum())

    @property
    def _end(self) -> float:
        return float(self.edges[-1] * (1 + 1e-12))  # the longest time may be just past it, by rounding

    @property
    def record(self) -> Curve:
        """The outline of the histogram, as a density; or the Kaplan-Meier curve, as the corners of stairs."""
        curve = self.tally.curve
        if not self.tally.is_censored:
            return self._outline(curve.times, curve.masses)
        return _stairs(curve.times, curve.survival, float(self.tally.times[-1]))

    def against(self, table: Data) -> Comparison:
        """`table` is a candidate, or the empirical one."""
        curve, is_censored = self.tally.curve, self.tally.is_censored
        count = min(self.tally.event_count, _QUANTILES)
        last = max(int(np.searchsorted(curve.log_variance, _MOST_LOG_VARIANCE)) - 1, 0) if is_censored else -1
        chances = (np.arange(count) + 0.5) / count * (1 - curve.survival[last])
        recorded = _quantiles(curve.times, curve.masses, chances)
        end = float(self.tally.times[-1])
        if table["dist"] in ("discrete", "constant"):
            values = np.array(table.get("values") or [table["value"]], dtype=float)
            masses = np.array(table.get("weights", [1]), dtype=float)
            masses /= masses.sum()
            is_seen = values <= end
            survival = 1 - np.cumsum(masses)
            shown = (
                _stairs(values[is_seen], survival[is_seen], end)
                if is_censored
                else self._outline(values, masses)
            )
            return Comparison(shown, Curve(_quantiles(values, masses, chances), recorded))
        distribution = frozen(table)
        if is_censored:
            x = np.linspace(0, end, _CURVE_POINTS)
            shown = Curve(x, distribution.sf(x))
        else:  # a little beyond the bars, to show where a family ends; not at 0, where it may be infinite
            margin = (self.edges[1] - self.edges[0]) / 4
            x = np.linspace(max(self.edges[0] - margin, margin / 4), self.edges[-1] + margin, _CURVE_POINTS)
            shown = Curve(x, distribution.pdf(x))
        return Comparison(shown, Curve(np.maximum(distribution.ppf(chances), 0), recorded))

    def _outline(self, times: Floats, masses: Floats) -> Curve:
        shares, _ = np.histogram(times, np.append(self.edges[:-1], self._end), weights=masses)
        heights = np.repeat(shares / np.diff(self.edges), 2)
        return Curve(np.repeat(self.edges, 2), np.concatenate([[0], heights, [0]]))


def _quantiles(times: Floats, masses: Floats, chances: Floats) -> Floats:
    return np.asarray(times[np.minimum(np.searchsorted(np.cumsum(masses), chances), len(times) - 1)])


def _stairs(times: Floats, survival: Floats, end: float) -> Curve:
    """Of very many steps, the first are thinned: they are the small ones."""
    early = max(len(times) - _MOST_STEPS // 2, 0)
    kept = np.append(np.arange(0, early, early // _MOST_STEPS + 1), np.arange(early, len(times)))
    x, y = np.concatenate([[0], times[kept], [end]]), np.append(1.0, survival[kept])
    return Curve(np.repeat(x, 2)[1:-1], np.repeat(y, 2))
