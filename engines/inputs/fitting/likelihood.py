"""Maximum likelihood for times that may be rounded and censored.

    log L = Σ n_j log((F(b_j) - F(a_j)) / (b_j - a_j)) + Σ m_k log S(c_k)

The cell from a_j to b_j holds n_j events, and m_k times are censored at c_k. A value's cell is what rounds to
it. Dividing by the width changes no estimate, and makes log L the usual one as the cells shrink. Unlike that
one, it stays finite at a time of 0, and at the end of a beta whose density is infinite there.

So that the time of a fit does not grow with the record, many values are condensed. They are cut into groups,
which are smallest in the tails, and each extreme value is a group by itself. A group is replaced by two
weighted values with the same first three moments: Gauss's quadrature, which is exact for a cubic log-density.
"""

from dataclasses import dataclass

import numpy as np

from engines.core.arrays import Floats, Ints
from engines.inputs.fitting.families import Family, Guide, Parameters
from engines.inputs.fitting.tally import Tally

_EVEN_GROUPS, _TAIL_GROUPS = 24, 30
"""Cut at equal steps of probability, and of its log-odds."""
_NARROW = 1e-5
"""The width of an exact value's cell, as a share of that value, or of the standard deviation if less."""
_LEAST_CHANCE = 1e-300
_FIRST_STEP = 0.3
_FARTHEST = 40.0
"""Of a coordinate, most of which are logarithms."""
_POINT_TOLERANCE, _LIKELIHOOD_TOLERANCE = 0.05, 0.002
"""A search ends within both. The second decides, unless the record is very short."""
_EVALUATIONS_PER_PARAMETER = 150


@dataclass(frozen=True, eq=False)
class Likelihood:
    guide: Guide
    lower: Floats
    upper: Floats
    """The cells' edges a and b, as two rows: of those below the mean, and of the rest."""
    counts: Floats
    censored_at: Floats
    censored: Floats
    log_widths: float
    """Σ n_j log(b_j - a_j)."""

    @classmethod
    def of(cls, tally: Tally) -> "Likelihood":
        times, counts = _condensed(tally.curve.times, tally.curve.events)
        half = np.maximum(tally.resolution, _NARROW * np.minimum(times, tally.sd)) / 2
        if not times[0] and not tally.resolution:  # all that is known of a 0 is that it is below the rest
            half[0] = tally.times[1] / 2
        edges = np.array([np.maximum(times - half, 0), times + half])
        middle = int(np.searchsorted(times, tally.mean))
        guide = Guide(tally.mean, tally.sd, float(edges[1, 0]), float(edges[0, -1]))
        censored = _condensed(tally.times[tally.censored > 0], tally.censored[tally.censored > 0])
        log_widths = float(counts @ np.log(edges[1] - edges[0]))
        return cls(guide, edges[:, :middle], edges[:, middle:], counts, *censored, log_widths)

    def at(self, family: Family, parameters: Parameters) -> float:
        """log L."""
        below, above = family.tail(parameters, self.lower, False), family.tail(parameters, self.upper, True)
        chances = np.concatenate([below[1] - below[0], above[0] - above[1]])
        total = self.counts @ np.log(np.fmax(chances, _LEAST_CHANCE))
        if len(self.censored):
            survival = family.tail(parameters, self.censored_at, True)
            total += self.censored @ np.log(np.fmax(survival, _LEAST_CHANCE))
        return float(total) - self.log_widths

    def maximized(self, family: Family) -> tuple[Parameters, float]:
        """By Nelder and Mead's search, as the likelihood of a family with ends has corners."""
        from scipy.optimize import minimize

        def parameters(point: Floats) -> Parameters:
            return family.parameters(self.guide, np.minimum(np.maximum(point, -_FARTHEST), _FARTHEST))

        start = np.zeros(family.size)
        with np.errstate(all="ignore"):
            found = minimize(  # type: ignore[call-overload]
                lambda point: -self.at(family, parameters(point)),
                start,
                method="Nelder-Mead",
                options={
                    "initial_simplex": np.vstack([start, _FIRST_STEP * np.eye(family.size)]),
                    "xatol": _POINT_TOLERANCE,
                    "fatol": _LIKELIHOOD_TOLERANCE,
                    "maxfev": _EVALUATIONS_PER_PARAMETER * family.size,
                },
            )
        return {name: float(value) for name, value in parameters(found.x).items()}, -float(found.fun)


def _condensed(times: Floats, counts: Floats) -> tuple[Floats, Floats]:
    """With the skewness γ, a group's two values are γ/2 ± √(1 + γ²/4) standard deviations from its mean."""
    if len(times) <= 2 * (_EVEN_GROUPS + _TAIL_GROUPS):
        return times, counts
    starts = _group_starts(counts)
    sizes, totals = np.diff(starts, append=len(times)), np.add.reduceat(counts, starts)
    means = np.add.reduceat(times * counts, starts) / totals
    deviations = times - np.repeat(means, sizes)
    variances, thirds = (np.add.reduceat(counts * deviations**power, starts) / totals for power in (2, 3))
    is_pair = sizes > 1
    shift = thirds[is_pair] / variances[is_pair] / 2
    reach = np.sqrt(variances[is_pair] + shift**2)
    values = [times[starts[~is_pair]], *(means[is_pair] + shift + side * reach for side in (-1, 1))]
    weights = [totals[~is_pair], *(totals[is_pair] * (1 - side * shift / reach) / 2 for side in (-1, 1))]
    order = np.argsort(np.concatenate(values))
    return np.concatenate(values)[order], np.concatenate(weights)[order]


def _group_starts(counts: Floats) -> Ints:
    running = np.cumsum(counts)
    odds = np.geomspace(1 / running[-1], running[-1], _TAIL_GROUPS)
    shares = np.append(np.arange(_EVEN_GROUPS) / _EVEN_GROUPS, odds / (1 + odds))
    places = np.searchsorted(running, shares * running[-1])
    return np.unique(np.append(places, [1, len(counts) - 1]))
