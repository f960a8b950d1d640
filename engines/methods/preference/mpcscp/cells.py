"""The points that the lean variant simulates or asks about. All are integer, and inside the region.

Its cell is a few of the 3ⁿ points, chosen one at a time where the quadratic's prediction has the largest
variance: the sequential construction of a D-optimal design (Wynn, 1970; Dykstra, 1971). The rest is our own.
"""

import numpy as np

from engines.core.arrays import Floats
from engines.methods.preference.mpcscp.polytope import Polytope
from engines.methods.preference.mpcscp.quadratic import ResponseSurface
from engines.methods.preference.trials import as_points
from engines.methods.shared.regression import quadratic_terms
from engines.search.lattice import Point

SHORTENINGS = (0.15, 0.3, 0.45, 0.6, 0.8, 1)
"""The shares of a move that are tried. A point need only be near the boundary, so a few are enough."""

CANDIDATES_PER_VARIABLE = 40
"""Random points of the grid, which stand in for all 3ⁿ."""
SLOPE_VARIANCE = 1e4
CURVATURE_VARIANCE = 1e2
"""Prior variances, in units of the noise. The slopes' is larger, so that a small cell fixes them first."""
SPARE_POINTS = 3
"""Beyond one for each term of the quadratic, so that the residuals can show a lack of fit."""

FEWEST_GENERATIONS = 6
"""Of the random search on the surface, which gets one more for each variable. It costs no simulation."""
MUTANTS = 300
"""In each generation, shared among the weights."""
MUTATION_SCALES = 3
MUTATION_SCALE_RATIO = 4.0
"""A move is about 1, 1/4 or 1/16 of the region's width, so that the search both roams and refines."""
VARIABLES_PER_MUTATION = 2
LEAST_MUTATION_CHANCE = 0.3
"""A mutation moves about two variables, or this share of many. Moving all would seldom stay in the region."""

NEIGHBOURS = 60
"""Random points near the favourite, so that some are left after the dominated ones are dropped."""
NEIGHBOURHOOD = 0.7
"""Of the surface's scale: near enough to tell of the slope at x*, and far enough for a person to judge."""
SMALLEST_NEIGHBOURHOOD = 1.5
"""In steps. Each of −1, 0 and 1 is then equally likely after rounding."""


def pulled_in(region: Polytope, origin: Floats, moves: Floats) -> Floats:
    """For each move, the end of its longest shortening that is in the region, or else the origin."""
    points = np.tile(origin, (len(moves), 1))
    for share in SHORTENINGS:
        ends = origin + np.round(share * moves)
        points = np.where(region.contains(ends)[:, None], ends, points)
    return points + 0.0  # with no −0.0


def d_optimal_cell(
    region: Polytope, centre: Floats, spacing: Floats, most: int, rng: np.random.Generator
) -> list[Point]:
    """Up to `most` points of centre + spacing · {−1, 0, 1}ⁿ, the centre first, pulled into the region."""
    dimension = len(centre)
    axes = np.eye(dimension)
    at_random = rng.integers(-1, 2, (CANDIDATES_PER_VARIABLE * dimension, dimension))
    points = pulled_in(region, centre, np.vstack([np.zeros(dimension), axes, -axes, at_random]) * spacing)
    _, first_places = np.unique(points, axis=0, return_index=True)
    points = points[np.sort(first_places)]

    terms = quadratic_terms((points - centre) / spacing)
    prior_variances = np.full(terms.shape[1], CURVATURE_VARIANCE)
    prior_variances[: 1 + dimension] = SLOPE_VARIANCE
    count = min(most, len(points), terms.shape[1] + SPARE_POINTS)
    return as_points(points[_most_uncertain_in_turn(terms, prior_variances, count)])


def _most_uncertain_in_turn(terms: Floats, prior_variances: Floats, count: int) -> list[int]:
    """The first row z of `terms`, and then each time the new row with the largest zᵀVz.

    V is the coefficients' covariance. A point at z changes it to V − Vz zᵀV / (1 + zᵀVz) (Sherman-Morrison),
    which divides its determinant by 1 + zᵀVz.
    """
    covariance = np.diag(prior_variances)
    chosen = [0]
    while len(chosen) < count:
        latest = terms[chosen[-1]]
        with_latest = covariance @ latest
        covariance -= np.outer(with_latest, with_latest) / (1 + latest @ with_latest)
        variances = ((terms @ covariance) * terms).sum(axis=1)
        variances[chosen] = -np.inf
        chosen.append(int(variances.argmax()))
    return chosen


def predicted_optima(
    region: Polytope, surface: ResponseSurface, weights: Floats, widths: Floats, rng: np.random.Generator
) -> list[Point]:
    """For each row w of `weights`, the point with the largest wᵀB̂z that an elitist random search finds.

    The search starts at the surface's centre. The weights are for the gains in their own units.
    """
    dimension = region.dimension
    best = np.tile(surface.centre, (len(weights), 1))
    for _ in range(FEWEST_GENERATIONS + dimension):
        moves = _random_moves(widths, rng)
        points = np.vstack([best, best[rng.integers(len(best), size=MUTANTS)] + moves])
        points = points[region.contains(points)]
        best = points[(surface.at(points) @ weights.T).argmax(axis=0)]
    return list(dict.fromkeys(as_points(best + 0.0)))


def _random_moves(widths: Floats, rng: np.random.Generator) -> Floats:
    """Rounded normal moves of several scales, each in a few of the variables."""
    dimension = len(widths)
    normals = rng.standard_normal((MUTANTS, dimension))
    scales = MUTATION_SCALE_RATIO ** -rng.integers(0, MUTATION_SCALES, (MUTANTS, 1))
    chance = max(VARIABLES_PER_MUTATION / dimension, LEAST_MUTATION_CHANCE)
    is_moved = rng.random((MUTANTS, dimension)) < chance
    return np.where(is_moved, np.round(widths * normals * scales), 0.0)


def neighbours(region: Polytope, point: Point, scale: Floats, rng: np.random.Generator) -> Floats:
    """Distinct points from a box around `point`, at random."""
    half_widths = np.maximum(scale * NEIGHBOURHOOD, SMALLEST_NEIGHBOURHOOD)
    moves = rng.uniform(-1, 1, (NEIGHBOURS, len(point))) * half_widths
    return np.unique(pulled_in(region, np.array(point), moves), axis=0)
