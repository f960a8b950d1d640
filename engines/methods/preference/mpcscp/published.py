"""Steps 1 to 4 of MPCSCP as Shin and Kim (1996) give them, in the notation of the package's docstring.

1. A linear programme gives a direction h from x*, and an integer programme the centre in that direction.
2. Simulate x*, repeats of the centre, and the feasible points of centre + spacing · {−1, 0, 1}ⁿ, once each.
   The spacing is ⌊D / √n⌋, which keeps the corners of the cell inside the region, times the design size.
3. The non-dominated points meet one by one, and each winner meets the next.
4. Find w from this round's answers, with the leads that the response surface gives them.
"""

import itertools
import math

import numpy as np

from engines.core.arrays import Floats
from engines.methods.preference.mpcscp.cutting import Cutting, Phase
from engines.methods.preference.mpcscp.polytope import Centre
from engines.methods.preference.mpcscp.quadratic import ResponseSurface, stacked
from engines.methods.preference.mpcscp.weights import consistent_weights
from engines.methods.preference.trials import Figures, as_points
from engines.search.lattice import Point
from engines.search.questions import GoOn

CENTRE_REPEATS = 4
"""Beyond the centre's own place in the cell, as in the paper's appendix."""
SOLVER_DECIMALS = 7
SOLVER_TOLERANCE = 1e-7
"""HiGHS meets constraints to within this, so a D or an h that is so near to an integer is that integer."""
INTERIOR_TOLERANCE = 1e-9
"""An M that is this near to 0 is 0."""

TOO_SMALL = "The region that is left is so small that an experiment can no longer be spread inside it."


def experiment_size(dimension: int) -> int:
    """The most replications in an experiment: the cell, the repeats of its centre, and x*."""
    return int(3**dimension) + CENTRE_REPEATS + 1


class PublishedCutting(Cutting):
    _preferences: list[tuple[Point, Point]]
    """This round's answers, as (preferred, other)."""

    def _experiment(self) -> Phase:
        largest_constraint, inner_point = self._region.minimax()
        if largest_constraint >= -INTERIOR_TOLERANCE:
            return "no-interior"
        direction = np.round(inner_point - np.array(self._favourite), SOLVER_DECIMALS)
        # Before any cut, h = 0 only means that the start is in the middle.
        if not direction.any() and self._cuts:
            return "centred"
        centre = self._centre_toward(direction)
        if centre is None or centre.depth < 1 - SOLVER_TOLERANCE:
            return "small-region"

        full_spacing = math.floor(centre.depth / math.sqrt(self._dimension) + SOLVER_TOLERANCE)
        if full_spacing < 1:
            answer = yield GoOn(TOO_SMALL)
            if answer != "go on":
                return "declined"
        return self._simulate_cell(centre.point, spacing=max(math.floor(self._design_size * full_spacing), 1))

    def _centre_toward(self, direction: Floats) -> Centre | None:
        """As in the paper's appendix, each variable goes its own length from x*, the way that h points."""
        favourite = np.array(self._favourite)
        lower = np.where(direction < 0, -np.inf, favourite)
        upper = np.where(direction > 0, np.inf, favourite)
        return self._region.centre(np.ones(self._dimension), lower, upper)

    def _simulate_cell(self, centre: Floats, spacing: int) -> str | None:
        """Step 2. A point's figures are its own sample means, with the noise that the residuals show."""
        cell = centre + spacing * np.array(list(itertools.product((-1, 0, 1), repeat=self._dimension)))
        repeats = np.tile(centre, (CENTRE_REPEATS, 1))
        points = [self._favourite, *as_points(cell[self._region.contains(cell)]), *as_points(repeats)]
        if len(points) > self._trials.samples_left:
            return "budget"
        new = self._trials.simulate(map(self._design, points), self._evaluator.problem.least_sample)
        outputs = {point: new[self._design(point)] for point in points if self._design(point) in new}
        if not outputs:
            return "small-region"

        scale = np.full(self._dimension, float(spacing))
        self._surface = ResponseSurface.fitted(*stacked(outputs), centre, scale)
        noise = self._surface.regression.residual_sds
        self._figures = {
            point: Figures(rows.mean(axis=0), noise / math.sqrt(len(rows))) for point, rows in outputs.items()
        }
        return None

    def _ask(self) -> Phase:
        self._preferences = []
        self._favourite, *challengers = self._front
        if not challengers:
            return "one-left"
        for challenger in challengers:
            stopped = yield from self._compare(challenger)
            if stopped:
                return stopped
        return None

    def _record(self, preferred: Point, other: Point) -> None:
        self._preferences.append((preferred, other))

    def _weigh(self) -> None:
        """The lead of s over t is B̂ (z(s) − z(t))."""
        pairs = np.array(self._preferences)
        leads = self._surface.at(pairs[:, 0]) - self._surface.at(pairs[:, 1])
        covariance = self._surface.regression.residual_covariance
        self._weights = consistent_weights(leads, covariance, self._spans(), self._rng)

    def _automatic_relaxation(self) -> float:
        return 1.0
