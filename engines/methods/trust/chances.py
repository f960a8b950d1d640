"""Targets on a chance: an output that is a yes or a no in each replication.

A quadratic fits a small chance badly: it is flat wherever no replication has failed, and may fall below 0. So
the closing rounds fit the log odds instead, by Bayesian logistic regression on every design simulated so far.
With u a design's offset from the centre, in radii,

    log(p / (1 − p)) = c + gᵀu.

The posterior is Laplace's approximation, at the mode that Newton's method finds (Bishop, 2006, section 4.5).
The log odds of an exponential tail are nearly linear, and those of a normal tail fall faster. So an
extrapolation to a chance that is too small to measure errs on the safe side, unless the tail is heavy.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from engines.core.arrays import Floats
from engines.core.intervals import chance_unseen
from engines.methods.trust.margins import Bands
from engines.methods.trust.stencil import Simulated
from engines.methods.trust.surrogate import QuadraticSurrogate, linear_surrogate
from engines.search.across import is_plain
from engines.search.problem import Problem

_LEAST_FAILURES = 40
"""Expected in a whole allowance. A search that saw fewer could not tell which way they lie."""
_MOST_EASED = 0.2
"""A chance that even a small allowance can see."""
_SMALLEST_CHANCE = 1e-9
"""Stands for a limit of 0, which has no log odds."""
_MOST_MARGIN = 0.8
"""In log odds, so the aim is at least 45% of a small limit. The error of a fit grows with the distance from
its designs, and a margin that followed it would have no end."""
_LEVEL_PRIOR = 20.0
_SLOPE_PRIOR = 10.0
"""Standard deviations, in log odds. They are wide, and only keep the fit finite at a cliff."""
_NEWTON_STEPS = 50
_SETTLED = 1e-4
_LONGEST_NEWTON_STEP = 2.0
"""In log odds. A full step can overshoot where the chances are near 0 or 1."""
_OLD_SHARE = 0.4
"""Of the replications so far. The first so many count for less, the earlier they came."""
_SPREADS_IN_RADIUS = 2
"""The fit holds about as far as its designs lie: so many of their standard deviations."""


class Chances:
    """What the designs of one local search have shown. Arrays are by target."""

    def __init__(self, problem: Problem) -> None:
        count = len(problem.bands)
        self.bands = Bands.of(problem.bands)
        self._lowest, self._highest = np.full(count, np.inf), np.full(count, -np.inf)
        self._is_two_valued = np.array(
            [is_plain(t.expression, problem.variables) for t in problem.bands], bool
        )
        """A linearized quantile has two values too, but is no chance."""
        self._is_random = np.zeros(count, dtype=bool)
        self._points: list[Floats] = []
        self._means: list[Floats] = []
        self._counts: list[float] = []

    def note(self, designs: Sequence[Simulated]) -> None:
        """They share their random numbers, so k of them count for only √k independent ones."""
        if not self._is_two_valued.any():
            return
        for point, outputs in designs:
            values = outputs[:, 1:]
            self._is_random |= (values != values[0]).any(axis=0)
            if self._points:
                values = np.vstack([values, self._lowest, self._highest])
            self._lowest, self._highest = values.min(axis=0), values.max(axis=0)
            self._is_two_valued &= ((values == self._lowest) | (values == self._highest)).all(axis=0)
            self._points.append(point)
            self._means.append(outputs[:, 1:].mean(axis=0))
            self._counts.append(len(outputs) / len(designs) ** 0.5)

    @property
    def is_chance(self) -> NDArray[np.bool_]:
        return np.asarray(self._is_two_valued & self._is_random)

    def _as_chances(self, values: Floats) -> Floats:
        """Of the higher of the two values. It has no meaning for a target that is not on a chance."""
        lowest = np.where(self.is_chance, self._lowest, 0)
        return np.asarray((values - lowest) / np.where(self.is_chance, self._highest - lowest, 1))

    def eased_bands(self, allowance: int) -> Bands:
        """The targets, with each chance that is too small for so many replications to see raised."""
        bands = self.bands
        if not self.is_chance.any():
            return bands
        room = min(_LEAST_FAILURES / allowance, _MOST_EASED) * (self._highest - self._lowest)
        low = np.where(self.is_chance, np.minimum(bands.low, self._highest - room), bands.low)
        high = np.where(self.is_chance, np.maximum(bands.high, self._lowest + room), bands.high)
        return bands._replace(low=low, high=high)

    def in_log_odds(self, bands: Bands) -> Bands:
        """For the targets on a chance. An end that no chance could break is infinite."""
        from scipy.special import logit

        is_chance = self.is_chance
        low = logit(self._as_chances(bands.low).clip(0, 1 - _SMALLEST_CHANCE))
        high = logit(self._as_chances(bands.high).clip(_SMALLEST_CHANCE, 1))
        return Bands(
            np.where(is_chance, low, bands.low),
            np.where(is_chance, high, bands.high),
            least_margins=np.where(is_chance, 0, bands.least_margins),
            most_margins=np.where(is_chance, _MOST_MARGIN, np.inf),
        )

    def _limit_variances(self) -> Floats:
        """p (1 − p) at a limit, which is about the rarer outcome's chance there."""
        ends = self._as_chances(np.array([self.bands.low, self.bands.high])).clip(0, 1)
        return np.asarray((ends * (1 - ends)).max(axis=0).clip(_SMALLEST_CHANCE))

    def is_too_rare(self, replications: int) -> NDArray[np.bool_]:
        """Whether a target would stay in doubt even if all of so many replications met it."""
        return self.is_chance & (self._limit_variances() < chance_unseen(replications))

    def log_odds_sds(self, check: int) -> Floats:
        """Of one replication at the limit: 1 / √(p (1 − p)), by the delta method.

        It is 0 if the check could not confirm the target anyway, so that no margin is paid for that.
        """
        return np.where(self.is_too_rare(check), 0.0, self._limit_variances() ** -0.5)

    def _weights(self) -> Floats:
        """By design: its replications, discounted by their age, as the early designs were far away."""
        so_far = np.cumsum(self._counts)
        return np.asarray(self._counts * np.minimum(so_far / (_OLD_SHARE * so_far[-1]), 1) ** 2)

    def radius(self) -> Floats:
        """By variable."""
        points, weights = np.array(self._points), self._weights()
        deviations = points - np.average(points, axis=0, weights=weights)
        return np.asarray(_SPREADS_IN_RADIUS * np.sqrt(np.average(deviations**2, axis=0, weights=weights)))

    def surrogates(self, x: Floats, radius: Floats) -> dict[int, QuadraticSurrogate]:
        """Of the log odds around `x`, for each target on a chance."""
        terms = np.column_stack([np.ones(len(self._points)), (np.array(self._points) - x) / radius])
        shares = self._as_chances(np.array(self._means))
        return {
            target: linear_surrogate(*logistic_regression(terms, shares[:, target], self._weights()))
            for target in np.flatnonzero(self.is_chance).tolist()
        }


def logistic_regression(terms: Floats, shares: Floats, counts: Floats) -> tuple[Floats, Floats]:
    """The posterior mode, and R with RᵀR its covariance. The first term is the constant."""
    from scipy.special import expit

    precisions = np.full(terms.shape[1], _SLOPE_PRIOR**-2)
    precisions[0] = _LEVEL_PRIOR**-2
    mode = np.zeros(terms.shape[1])
    for _ in range(_NEWTON_STEPS):
        chances = expit(terms @ mode)
        information = (terms.T * counts * chances * (1 - chances)) @ terms + np.diag(precisions)
        step = np.linalg.solve(information, terms.T @ (counts * (shares - chances)) - precisions * mode)
        length = np.abs(step).max()
        if length < _SETTLED:
            break
        mode += step * min(1, _LONGEST_NEWTON_STEP / length)
    return mode, np.linalg.inv(np.linalg.cholesky(information))
