import numpy as np
from numpy.testing import assert_allclose
from scipy.linalg import null_space

from engines.methods.gradient.estimators import Measurement
from engines.methods.gradient.quadratic import fit_quadratic

HESSIAN = np.array([[4.0, 1], [1, 2]])


def measurement(x, gradient, variances):
    return Measurement(np.array(x), 0.0, 0.0, 10, np.array(gradient), np.diag(variances))


def test_exact_gradients_of_a_quadratic_give_its_newton_step():
    best, radius = np.array([0.3, -0.2]), np.array([1.0, 2.0])
    points = 0.01 * np.random.default_rng(1).normal(size=(8, 2))
    recent = [measurement(x, HESSIAN @ (x - best), [0.0, 0.0]) for x in points]
    fitted = fit_quadratic(recent, recent[-1], radius, np.eye(2))
    # The errors' floor is 1e-4 of a size and the points span 1e-2 radii, so the prior has under 1% of a say.
    assert_allclose(points[-1] - radius * np.linalg.solve(fitted.hessian, fitted.gradient), best, rtol=0.01)


def test_a_concave_cost_is_given_no_negative_curvature():
    points = np.random.default_rng(1).normal(size=(8, 2))
    recent = [measurement(x, [x[0], -x[1]], [0.0, 0.0]) for x in points]
    hessian = fit_quadratic(recent, recent[-1], np.full(2, 100.0), np.eye(2)).hessian
    lowest, highest = np.linalg.eigvalsh(hessian)
    assert abs(lowest) < 1e-12 * highest


def test_the_part_of_a_gradient_that_an_equality_balances_is_taken_out():
    free = null_space(np.ones((1, 3)))

    def reduced(multiplier):
        here = measurement(np.zeros(3), np.array([1.0, -2, 4]) + multiplier, [1.0, 1, 1])
        gradient = fit_quadratic([here], here, np.ones(3), free).gradient
        return gradient / np.linalg.norm(gradient)

    assert_allclose([reduced(0), reduced(50)], [np.array([0, -1, 1]) / np.sqrt(2)] * 2, atol=1e-12)
