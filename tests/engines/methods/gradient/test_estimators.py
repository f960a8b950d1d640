import numpy as np
import pytest
from scipy.stats import sem

from engines.inputs import scores
from engines.methods.gradient.control_variates import ControlVariates
from engines.methods.gradient.differences import Differences, Perturbations
from engines.methods.gradient.published import RealisedMeans
from engines.search.evaluator import Evaluator
from tests.builders import desk, example, network
from tests.problems import AWKWARD, FAMILIES, variable


def slopes(kind, study, x, replications, repeats=1, width=0.01):
    x = np.array(x, dtype=float)
    with Evaluator(study, study.budget) as evaluator:
        estimator = kind(evaluator)
        return [estimator.measure(x, np.full(len(x), width), replications) for _ in range(repeats)]


def errors(slope):
    return np.sqrt(np.diag(slope.covariance))


def assert_slopes(found, errors, truth, allowance=0.0, power=0.25):
    """Within four standard errors. Those must be under a share `power` of the truth, to mean something."""
    assert (np.abs(found - truth) < 4 * errors + allowance).all(), (found, errors, truth)
    assert (4 * errors < power * np.linalg.norm(truth)).all(), (errors, truth)


def central_difference(loss, x, move, share):
    """The slope along `move`, by a difference over a share of it."""
    return (loss(*(x + share * move)) - loss(*(x - share * move))) / (2 * share)


def waiting_only():
    return example("one-server", objectives__cost__minimize="time_in_system", method__budget=10**6)


@pytest.mark.slow
@pytest.mark.parametrize("kind", [RealisedMeans, ControlVariates, Differences, Perturbations])
@pytest.mark.parametrize(("theta", "truth", "rounding"), [(0.3, 6.20, 0.005), (0.4, 23.6, 0.05)])
def test_the_slope_of_the_time_in_system(kind, theta, truth, rounding):
    (slope,) = slopes(kind, waiting_only(), [theta], 6000, width=0.003)
    assert_slopes(slope.gradient, errors(slope), truth, rounding)


def test_the_first_row_of_the_papers_table_1():
    (slope,) = slopes(RealisedMeans, example("one-server"), [0.2], 1000)
    assert_slopes(slope.gradient, errors(slope), -97.2, allowance=0.05)
    assert abs(slope.cost - 20.33) < 4 * slope.error + 0.005


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "error"), [(RealisedMeans, 6.1), (ControlVariates, 5.3), (Differences, 2.5)]
)
def test_the_error_of_one_gradient_from_50_replications(kind, error):
    found = slopes(kind, waiting_only(), [0.4], 50, repeats=200)
    gradients = np.array([slope.gradient[0] for slope in found])
    squares = (gradients - gradients.mean()) ** 2
    rounding = 2 * error * 0.05
    assert abs(squares.mean() - error**2) < 4 * sem(squares) + rounding
    # The variance that each measurement claims for itself is right on average.
    surplus = np.array([slope.covariance[0, 0] for slope in found]) - squares
    assert abs(surplus.mean()) < 4 * sem(surplus)


@pytest.mark.slow
@pytest.mark.parametrize("kind", [RealisedMeans, ControlVariates])
def test_the_repair_shops_gradient(kind):
    (slope,) = slopes(kind, example("repair-shop", method__budget=10**6), [2, 0.6, 0.4], 10_000)
    assert_slopes(slope.gradient, errors(slope), [0.45, 1.69, 1.75], allowance=0.005)


NO_SCORE = {"gamma sd", "normal, narrow", "uniform", "triangular", "constant", "discrete values"}


@pytest.mark.slow
@pytest.mark.parametrize("name", FAMILIES)
def test_control_variates_are_right_for_every_family(name):
    problem = FAMILIES[name]
    (slope,) = slopes(ControlVariates, problem.study("gradient", budget=3000), [0.6], 3000)
    direct = -2 / 0.6**2
    # A difference estimates the slope of a chord.
    truth = central_difference(problem.loss, np.array([0.6]), 1, 0.01 if name in NO_SCORE else 1e-5)
    assert_slopes(slope.gradient - direct, errors(slope), truth - direct)
    assert bool(slope.differenced) == (name in NO_SCORE)


@pytest.mark.slow
@pytest.mark.parametrize(
    "service",
    [
        {"dist": "weibull", "shape": "x * y + 0.5", "scale": "y"},
        {"dist": "lognormal", "mean": "x", "sd": "y / 2"},
        {"dist": "gamma", "mean": "(x + y) / 2", "sd": "x ^ 2"},
        {"dist": "normal", "mean": "x - 0.3", "sd": "y"},
    ],
    ids=lambda table: table["dist"],
)
def test_scores_agree_with_differences_when_variables_share_a_distribution(service, monkeypatch):
    monkeypatch.setattr(scores, "_LEAST_LEVEL_SHARE", 0)
    study = network(
        desk(service, arrivals="2 - y"),
        completions=500,
        variables={"x": variable(0.4, 0.8, 0.6), "y": variable(0.4, 0.8, 0.6)},
        objectives={"cost": {"maximize": "x * desk.wait + sqrt(time_in_system)"}},
        method={"budget": 10_000},
    )
    (scored,), (differenced,) = (
        slopes(kind, study, [0.6, 0.6], 10_000) for kind in (ControlVariates, Differences)
    )
    assert not scored.differenced
    assert_slopes(scored.gradient, np.hypot(errors(scored), errors(differenced)), differenced.gradient)


@pytest.mark.slow
@pytest.mark.parametrize("kind", [ControlVariates, Differences, Perturbations])
@pytest.mark.parametrize(
    ("name", "x"), [("routing shares", [0.5, 0.3, 0.2]), ("mixed units", [0.4, 30, 400])]
)
def test_slopes_along_the_directions_that_the_constraints_allow(kind, name, x):
    problem, x = AWKWARD[name], np.array(x)
    study = problem.study("gradient", budget=4000)
    with Evaluator(study, study.budget) as evaluator:
        slope = kind(evaluator).measure(x, 0.02 * x, 4000)
    moves = x * study.region.directions(x).T
    truth, chords = (
        np.array([central_difference(problem.loss, x, move, share) for move in moves])
        for share in (1e-5, 0.02)
    )
    along_moves = np.sqrt(np.diag(moves @ slope.covariance @ moves.T))
    assert_slopes(moves @ slope.gradient, along_moves, truth, allowance=np.abs(chords - truth), power=0.5)
