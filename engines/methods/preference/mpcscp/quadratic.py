"""The response surface: a full quadratic B̂ z(u) for each gain, in the coded point u = (x − centre) / scale.

z(u) holds 1, each uᵢ, and each product uᵢuⱼ. B̂ is fitted by least squares, as in step 2 of Shin and Kim
(1996). The ridge penalties are our own: when the points are too few to fix every term, the curvature gives
way first, and then the slopes.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from engines.core.arrays import Floats
from engines.methods.preference.trials import Figures, as_points
from engines.methods.shared.regression import RidgeRegression, quadratic_terms, ridge
from engines.search.lattice import Point

SLOPE_PENALTY = 1e-12
CURVATURE_PENALTY = 1e-8
"""Both are too small to bias a term that the points fix. They only choose among equally good fits."""
FEWEST_SPARE_ROWS = 2
"""With fewer replications than this beyond the number of terms, least squares would follow the noise."""
SCARCE_PENALTY_FACTOR = 1e7
"""The penalties are then so much larger, so that on curvature is a tenth of one replication's weight."""


def stacked(outputs: Mapping[Point, Floats]) -> tuple[Floats, Floats]:
    """The points and the gains, with a row of each for every replication."""
    counts = [len(rows) for rows in outputs.values()]
    return np.repeat(list(outputs), counts, axis=0), np.vstack(list(outputs.values()))


@dataclass(frozen=True)
class ResponseSurface:
    centre: Floats
    scale: Floats
    regression: RidgeRegression

    @classmethod
    def fitted(
        cls, points: Floats, gains: Floats, centre: Floats, scale: Floats, weights: Floats | None = None
    ) -> "ResponseSurface":
        """To a row of `points` and of `gains` for each replication, which may be weighted."""
        terms = quadratic_terms((points - centre) / scale)
        count, size = terms.shape
        penalties = np.full(size, CURVATURE_PENALTY)
        penalties[0] = 0
        penalties[1 : 1 + len(centre)] = SLOPE_PENALTY
        if count < size + FEWEST_SPARE_ROWS:
            penalties *= SCARCE_PENALTY_FACTOR
        if weights is None:
            weights = np.ones(count)
        return cls(centre, scale, ridge(terms, gains, weights, penalties))

    def _terms(self, points: Floats) -> Floats:
        return quadratic_terms((points - self.centre) / self.scale)

    def at(self, points: Floats) -> Floats:
        """B̂ z, by point and gain."""
        return np.asarray(self._terms(points) @ self.regression.coefficients)

    def figures(self, points: Floats) -> dict[Point, Figures]:
        """The fitted gains of each point, with their standard errors."""
        errors = self.regression.standard_errors(self._terms(points))
        rows = zip(as_points(points), self.at(points), errors, strict=True)
        return {point: Figures(means, errors) for point, means, errors in rows}

    def jacobian(self, point: Floats) -> Floats:
        """C, a row for each gain, by central differences, which are exact for a quadratic."""
        steps = np.diag(self.scale)
        return np.asarray((self.at(point + steps) - self.at(point - steps)).T / (2 * self.scale))
