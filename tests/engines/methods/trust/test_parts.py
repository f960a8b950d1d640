"""The surrogate against a known quadratic, and the subproblem against Lagrange's conditions."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from engines.methods.trust.evidence import Evidence
from engines.methods.trust.margins import Bands, safety_margins
from engines.methods.trust.space import Space
from engines.methods.trust.stencil import (
    FIRST_DIFFERENCE,
    LEVEL,
    NO_VARIABLE,
    SECOND_DIFFERENCE,
    Contrast,
    Contrasts,
    Simulated,
)
from engines.methods.trust.subproblem import Subproblem
from engines.methods.trust.surrogate import QuadraticSurrogate
from engines.search.region import Region

GRADIENT = np.array([3.0, -1])
HESSIAN = np.array([[4.0, 1.5], [1.5, 2]])
ORIGIN, UNIT = np.zeros(2), np.ones(2)


def stencil(centre, shared_noise):
    """The cost and one target are both 10 + gᵀx + xᵀHx / 2, plus noise that all the designs share."""

    def simulated(x):
        values = 10 + GRADIENT @ x + x @ HESSIAN @ x / 2 + shared_noise
        return Simulated(x, np.column_stack([values, values]))

    contrasts = [Contrast(LEVEL, NO_VARIABLE, (simulated(centre),) * 3)]
    for i, arm in enumerate(0.2 * np.eye(2)):
        line = tuple(simulated(centre + side * arm) for side in (-1, 0, 1))
        contrasts += [Contrast(kind, i, line) for kind in (FIRST_DIFFERENCE, SECOND_DIFFERENCE)]
    return Contrasts.of(contrasts)


def test_rounds_on_different_random_numbers_give_the_quadratic_with_its_product():
    rng, radius = np.random.default_rng(1), np.array([2.0, 0.5])
    blocks = [stencil(np.array(centre), rng.normal(size=5)) for centre in ([0.3, 0.1], [-0.1, 0.2], ORIGIN)]
    cost = Evidence(blocks, ORIGIN, radius).cost
    # The error model allows for a cubic term of at least 0.3% of the curvature.
    assert_allclose(cost.gradient / radius, GRADIENT, rtol=0.003)
    assert_allclose(cost.hessian / np.outer(radius, radius), HESSIAN, rtol=0.003)


def test_a_targets_level_has_the_error_of_a_mean_and_its_margins_follow_from_that():
    noise = np.random.default_rng(1).normal(size=100)
    evidence = Evidence([stencil(ORIGIN, noise)], ORIGIN, UNIT)
    error, check_error = noise.std(ddof=1) / np.sqrt([100, 400])
    assert evidence.target_levels == pytest.approx([10 + noise.mean()])
    assert evidence.target_errors == pytest.approx([error], rel=1e-6)

    def margin(multiplier):
        return safety_margins(evidence, np.zeros(1), np.array([multiplier]), check=400)[0]

    least = 1.65 * error + 1e-4 * evidence.target_changes[0]
    assert margin(0.001) == pytest.approx(2 * check_error + 1.65 * np.hypot(error, check_error))
    assert 50 * (margin(50) - least) == pytest.approx(0.02 * (10 + noise.mean()), rel=1e-4)


def exact(level, gradient, hessian, typical_change=1.0):
    return QuadraticSurrogate(level, np.array(gradient), np.array(hessian), np.zeros((6, 6)), typical_change)


def solve(surrogates, highest=(), spacings=(0.0, 0.0)):
    region = Region(("a", "b"), -9 * UNIT, 9 * UNIT, UNIT, np.zeros((0, 2)), np.zeros(0), np.zeros(0, bool))
    subproblem = Subproblem(
        Space(region, np.array(spacings)), ORIGIN, UNIT, np.array([-UNIT, UNIT]), surrogates
    )
    return subproblem.solve(Bands(np.full(len(highest), -np.inf), np.array(highest)))


# The subproblem adds 1e-4 of a typical change to a curvature of order 1.
RIDGE = 1e-3
BOWL = exact(0, -HESSIAN @ [0.5, 0.4], HESSIAN, typical_change=2)
SUM = exact(1, [1.0, 1], np.zeros((2, 2)), typical_change=5)


def test_a_binding_target_gives_lagranges_step_and_multiplier():
    conditions = np.block([[HESSIAN, np.ones((2, 1))], [np.ones(2), 0]])
    expected = np.linalg.solve(conditions, [*-BOWL.gradient, 0.2])
    found = solve([BOWL, SUM], highest=[1.2])
    assert_allclose([*found.step, *found.multipliers], expected, atol=RIDGE)
    assert not found.misses.any()


def test_a_target_out_of_reach_is_neared_as_far_as_the_radii_allow():
    found = solve([BOWL, SUM], highest=[-4])
    assert_allclose([*found.step, *found.misses], [-1, -1, 3], atol=RIDGE)


def test_an_integer_is_rounded_the_better_way_and_the_other_variable_makes_up_for_it():
    assert_allclose(solve([BOWL]).step, [0.5, 0.4], atol=RIDGE)
    # 0.5 lies between 0.3 and 0.6. At a = 0.6, the best b is 0.4 − 0.1 × 1.5 / 2.
    assert_allclose(solve([BOWL], spacings=(0.3, 0)).step, [0.6, 0.325], atol=RIDGE)
