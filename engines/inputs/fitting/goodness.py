"""Goodness of fit: a chi-squared test that allows for rounding, censoring and estimated parameters.

Time is cut into k + 1 classes with about as many events in each, at points that rounding cannot cross. For
each but the last, q is the chance to end in it, having reached it. The Kaplan-Meier estimates q̂ are nearly
independent, with the variances q (1 - q) / r, where r follows from Greenwood's formula; with no censoring, r
is the number that reached the class. So these residuals are about standard normal:

    z = 2 √r (arcsin √q̂ - arcsin √q)

What a change in the p parameters could explain is taken out of z by least squares. The squares of the rest
add up to a χ² with k - p degrees of freedom, however the parameters were estimated (as in Dzhaparidze and
Nikulin's statistic). That alone would pass poor estimates of a good family, so Σ z² itself must also pass, as
a χ² with k, which is conservative.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from engines.core.arrays import Floats
from engines.inputs.fitting.families import Family, Parameters
from engines.inputs.fitting.tally import Tally

LEVEL = 0.05
_FEWEST_IN_CLASS = 8
"""Events, for a residual to be about normal."""
_MOST_CLASSES = 30
"""There are 1.5 n^(2/5), near Moore's rule for equally likely classes, up to this number."""
_CLASSES_FACTOR, _CLASSES_POWER = 1.5, 0.4
_TAIL_HALVINGS = 3
"""The last class is halved so many times if it can be, since waits depend on the longest times."""
_STEP = 1e-5
"""Of a finite difference, as a share of the parameter, or for a time of the standard deviation if less."""
_SHAPES = ("shape", "alpha", "beta")
_MOST_POINTS = 2000
"""At which the distance is measured."""


class Goodness(NamedTuple):
    chi_squared: float
    freedom: int
    p_value: float | None
    """None if there are too few values, or too few distinct ones, for a test."""
    distance: float
    """Kolmogorov's: the most by which F differs from the record's, where rounding does not hide that."""


@dataclass(frozen=True, eq=False)
class Classes:
    edges: Floats
    """The upper one of each class but the last."""
    observed: Floats
    """q̂."""
    at_risk: Floats
    """r."""
    points: Floats
    shares: Floats
    """The record's F at those points. With censoring, they end where the classes do."""
    sd: float

    @classmethod
    def of(cls, tally: Tally) -> "Classes":
        curve, lasts = tally.curve, _last_values(tally.curve.events)
        if tally.resolution:
            after = curve.times + tally.resolution / 2
            points = np.append(np.maximum(curve.times - tally.resolution / 2, 0), after)
        else:
            after = (curve.times + np.append(curve.times[1:], curve.times[-1])) / 2
            points = np.append(curve.times, np.nextafter(curve.times, np.inf))
        survival = np.append(1.0, curve.survival[lasts])
        observed = 1 - survival[1:] / survival[:-1]
        at_risk = observed / (1 - observed) / np.diff(curve.log_variance[lasts], prepend=0.0)
        shares = 1 - np.concatenate([[1.0], curve.survival[:-1], curve.survival])
        end = after[lasts[-1]] if tally.is_censored and lasts else np.inf
        used = np.flatnonzero(points <= end)
        used = used[:: len(used) // _MOST_POINTS + 1]
        return cls(after[lasts], observed, at_risk, points[used], shares[used], tally.sd)

    def test(self, family: Family, parameters: Parameters) -> Goodness:
        from scipy.special import chdtrc

        with np.errstate(all="ignore"):
            distance = float(np.abs(family.tail(parameters, self.points, False) - self.shares).max())
            if (freedom := len(self.edges) - family.size) < 1:
                return Goodness(0.0, 0, None, distance)
            z = self._residuals(family, parameters)
            changes = np.column_stack(
                [self._residuals(family, moved) - z for moved in self._neighbours(family, parameters)]
            )
        rest = z - changes @ np.linalg.lstsq(changes, z)[0]
        tests = [(float(rest @ rest), freedom), (float(z @ z), len(z))]
        statistic, freedom = min(tests, key=lambda test: (chdtrc(test[1], test[0]), -test[0]))
        return Goodness(statistic, freedom, float(chdtrc(freedom, statistic)), distance)

    def _residuals(self, family: Family, parameters: Parameters) -> Floats:
        survival = np.append(1.0, family.tail(parameters, self.edges, True))
        expected = np.clip(np.nan_to_num(1 - survival[1:] / survival[:-1], nan=1.0), 0, 1)
        angles = np.arcsin(np.sqrt(self.observed)) - np.arcsin(np.sqrt(expected))
        return np.asarray(2 * np.sqrt(self.at_risk) * angles)

    def _neighbours(self, family: Family, parameters: Parameters) -> list[Parameters]:
        """With one free parameter moved a little. The Erlang's shape comes last, and is not free."""
        return [
            {
                **parameters,
                name: value + _STEP * (value if name in _SHAPES else min(value, self.sd) or self.sd),
            }
            for name, value in list(parameters.items())[: family.size]
        ]


def _last_values(events: Floats) -> list[int]:
    """The place of the last distinct value in each class but the last class."""
    running = np.cumsum(events)
    total = float(running[-1])
    classes = min(math.ceil(_CLASSES_FACTOR * total**_CLASSES_POWER), _MOST_CLASSES)
    classes = max(min(classes, int(total // _FEWEST_IN_CLASS)), 1)
    tail = 1 - 0.5 ** np.arange(1, _TAIL_HALVINGS + 1) / classes
    lasts: list[int] = []
    for place in np.searchsorted(running, total * np.append(np.arange(1, classes) / classes, tail)).tolist():
        before = running[lasts[-1]] if lasts else 0
        if min(running[place] - before, total - running[place]) >= _FEWEST_IN_CLASS:
            lasts.append(place)
    return lasts
