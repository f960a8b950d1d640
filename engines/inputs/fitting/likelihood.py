"""Maximum likelihood for times that may be rounded and censored.

    log L = Σ n_j log((F(b_j) - F(a_j)) / (b_j - a_j)) + Σ m_k log S(c_k)

The cell from a_j to b_j holds n_j events, and m_k times are censored at c_k. A value's cell is what rounds to
it. Dividing by the width changes no estimate, and makes log L the usual one as the cells shrink. Unlike that
one, it stays finite at a time of 0, and at the end of a beta whose density is infinite there.

Neighbouring values share a cell if there are many, so the time of a fit does not grow with the record. The
cells are finest in the tails, which tell the families apart, and the extreme values have their own.
"""

from dataclasses import dataclass

import numpy as np

from engines.core.arrays import Floats, Ints
from engines.inputs.fitting.families import Family, Guide, Parameters
from engines.inputs.fitting.tally import Tally

_EVEN_CELLS, _TAIL_CELLS = 40, 40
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
    """The cells' edges a and b, as two rows: of those below the median, and of the rest."""
    counts: Floats
    censored_at: Floats
    censored: Floats
    log_widths: float
    """Σ n_j log(b_j - a_j)."""

    @classmethod
    def of(cls, tally: Tally) -> "Likelihood":
        times, events = tally.curve.times, tally.curve.events
        half = np.maximum(tally.resolution, _NARROW * np.minimum(times, tally.sd)) / 2
        if not times[0] and not tally.resolution:  # all that is known of a 0 is that it is below the rest
            half[0] = tally.times[1] / 2
        starts = _group_starts(events)
        lasts = np.append(starts[1:], len(times)) - 1
        edges = np.array([np.maximum(times - half, 0)[starts], (times + half)[lasts]])
        counts = np.add.reduceat(events, starts)
        middle = np.count_nonzero(tally.curve.survival[lasts] > 1 / 2)
        mean = tally.mean or float(edges[1, 0])
        guide = Guide(mean, tally.sd or mean, float(edges[1, 0]), float(edges[0, -1]))
        log_widths = float(counts @ np.log(edges[1] - edges[0]))
        return cls(guide, edges[:, :middle], edges[:, middle:], counts, *_censored(tally), log_widths)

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
        return parameters(found.x), -float(found.fun)


def _group_starts(counts: Floats) -> Ints:
    """The place of each cell's first value."""
    if len(counts) <= _EVEN_CELLS + _TAIL_CELLS:
        return np.arange(len(counts))
    running = np.cumsum(counts)
    odds = np.geomspace(1 / running[-1], running[-1], _TAIL_CELLS)
    shares = np.append(np.arange(_EVEN_CELLS) / _EVEN_CELLS, odds / (1 + odds))
    places = np.searchsorted(running, shares * running[-1])
    return np.unique(np.append(places, [1, len(counts) - 1]))


def _censored(tally: Tally) -> tuple[Floats, Floats]:
    """c and m. The times of a group are taken at their mean."""
    times, counts = tally.times[tally.censored > 0], tally.censored[tally.censored > 0]
    if not len(times):
        return times, counts
    starts = _group_starts(counts)
    totals = np.add.reduceat(counts, starts)
    return np.add.reduceat(times * counts, starts) / totals, totals
