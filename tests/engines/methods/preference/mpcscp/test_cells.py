import itertools

import numpy as np

from engines.methods.preference.mpcscp import cells
from engines.methods.preference.mpcscp.polytope import Polytope
from engines.methods.preference.mpcscp.quadratic import ResponseSurface
from engines.methods.shared.regression import quadratic_terms

SQUARE = Polytope(np.vstack([np.eye(2), -np.eye(2)]), np.full(4, 20.0))
CORNER_CUT = SQUARE.cut(np.ones(2), 12)
CENTRE = np.zeros(2)


def grid(values):
    return np.array(list(itertools.product(values, repeat=2)), dtype=float)


def test_each_point_of_a_cell_adds_most_to_the_determinant_of_the_information():
    prior = np.diag(1 / np.repeat([cells.SLOPE_VARIANCE, cells.CURVATURE_VARIANCE], 3))

    def log_determinant(points):
        terms = quadratic_terms(np.array(points) / 10)
        return np.linalg.slogdet(prior + terms.T @ terms)[1]

    cell = cells.d_optimal_cell(SQUARE, CENTRE, np.full(2, 10.0), 7, np.random.default_rng(1))
    assert len(set(cell)) == 7 and cell[0] == (0, 0)
    for count in range(1, 7):
        others = set(map(tuple, grid([-10, 0, 10]))) - set(cell[:count])
        best = max(log_determinant([*cell[:count], other]) for other in others)
        assert log_determinant(cell[: count + 1]) > best - 1e-9


def test_a_move_that_leaves_the_region_is_shortened():
    moves = np.array([[10.0, 10], [10, -10], [500, 0]])
    assert cells.pulled_in(CORNER_CUT, CENTRE, moves).tolist() == [[6, 6], [10, -10], [0, 0]]


def test_the_predicted_optima_are_those_of_a_look_at_every_point():
    points = grid(range(-20, 21))
    gains = -np.column_stack([((points - peak) ** 2).sum(axis=1) for peak in ([15, 9], [-7, 3])])
    surface = ResponseSurface.fitted(points, gains, CENTRE, np.full(2, 20.0))
    inside = CORNER_CUT.contains(points)
    found = cells.predicted_optima(CORNER_CUT, surface, np.eye(2), np.full(2, 40.0), np.random.default_rng(2))
    assert found == list(map(tuple, points[inside][gains[inside].argmax(axis=0)]))
