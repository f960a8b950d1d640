import numpy as np
import pytest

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


def waiting_only():
    return example("one-server", objectives__cost__minimize="time_in_system", method__budget=10**6)


@pytest.mark.parametrize("kind", [RealisedMeans, ControlVariates, Differences, Perturbations])
@pytest.mark.parametrize(("theta", "truth"), [(0.3, 6.20), (0.4, 23.6)])
def test_the_slope_of_the_time_in_system(kind, theta, truth):
    (slope,) = slopes(kind, waiting_only(), [theta], 6000, width=0.003)
    assert abs(slope.gradient[0] - truth) < 4 * errors(slope)[0] + 0.005 * truth
    assert errors(slope)[0] < 0.06 * truth


def test_the_first_row_of_the_papers_table_1():
    (slope,) = slopes(RealisedMeans, example("one-server"), [0.2], 1000)
    assert abs(slope.gradient[0] + 97.2) < 4 * errors(slope)[0] + 0.05
    assert abs(slope.cost - 20.33) < 4 * slope.error + 0.005


@pytest.mark.parametrize(
    ("kind", "error"), [(RealisedMeans, 6.1), (ControlVariates, 5.3), (Differences, 2.5)]
)
def test_the_error_of_one_gradient_from_50_replications(kind, error):
    found = slopes(kind, waiting_only(), [0.4], 50, repeats=400)
    spread = np.std([slope.gradient[0] for slope in found])
    # Ours and the published figure each have a standard error of about 5%.
    assert spread == pytest.approx(error, rel=0.2)
    assert np.sqrt(np.mean([slope.covariance[0, 0] for slope in found])) == pytest.approx(spread, rel=0.2)


@pytest.mark.parametrize("kind", [RealisedMeans, ControlVariates])
def test_the_repair_shops_gradient(kind):
    (slope,) = slopes(kind, example("repair-shop", method__budget=10**6), [2, 0.6, 0.4], 10_000)
    assert (np.abs(slope.gradient - [0.45, 1.69, 1.75]) < 4 * errors(slope) + 0.03).all()
    assert errors(slope).max() < 0.15


NO_SCORE = {"gamma sd", "normal, narrow", "uniform", "triangular", "constant", "discrete values"}


@pytest.mark.parametrize("name", FAMILIES)
def test_control_variates_are_right_for_every_family(name):
    problem = FAMILIES[name]
    (slope,) = slopes(ControlVariates, problem.study("gradient", budget=3000), [0.6], 3000)
    direct = -2 / 0.6**2
    truth = (problem.loss(0.6001) - problem.loss(0.5999)) / 0.0002 - direct
    assert abs(slope.gradient[0] - direct - truth) < 4 * errors(slope)[0] + 0.005 * truth
    assert errors(slope)[0] < 0.06 * truth
    assert bool(slope.differenced) == (name in NO_SCORE)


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
    assert (
        np.abs(scored.gradient - differenced.gradient) < 4 * np.hypot(errors(scored), errors(differenced))
    ).all()
    assert errors(scored).max() < 0.06 * np.abs(scored.gradient).max()


@pytest.mark.parametrize("kind", [ControlVariates, Differences, Perturbations])
@pytest.mark.parametrize(
    ("name", "x"), [("routing shares", [0.5, 0.3, 0.2]), ("mixed units", [0.4, 30, 400])]
)
def test_slopes_along_the_directions_that_the_constraints_allow(kind, name, x):
    problem, x = AWKWARD[name], np.array(x)
    study = problem.study("gradient", budget=4000)
    with Evaluator(study, study.budget) as evaluator:
        slope = kind(evaluator).measure(x, 0.02 * x, 4000)
    for move in (x[:, None] * study.region.directions(x)).T:
        truth = (problem.loss(*(x + 1e-5 * move)) - problem.loss(*(x - 1e-5 * move))) / 2e-5
        error = np.sqrt(move @ slope.covariance @ move)
        assert abs(slope.gradient @ move - truth) < 4 * error + 0.01
        assert error < (0.8 if kind is Perturbations else 0.3)  # each slope is noise to the others
