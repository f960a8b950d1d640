"""Bayesian optimization on small budgets, against known optima."""

import numpy as np
import pytest
from scipy import stats

from engines import Step, function_study, optimize
from engines.methods.bayesian.acquisition import log_improvement
from engines.runs.history import PastRun
from engines.runs.journal import Journal
from engines.runs.run import Run
from engines.runs.tasks import finish
from engines.search.events import Belief
from tests import landscapes
from tests.builders import example, formula, whole
from tests.checks import codes
from tests.problems import variable


def bayesian(function, variables, budget=40, **tables):
    method = {"name": "bayesian", "check": 2} | tables.pop("method", {})
    return function_study(function, variables, budget=budget, method=method, **tables)


@pytest.mark.parametrize("gap", [2, 0, -3, -8, -30])
def test_the_improvement_is_that_of_a_normal_tail(gap):
    """φ(z) − |z| Q(|z|), by Mills's ratio, which keeps its precision far out."""
    exact = stats.norm.logpdf(gap) + np.log1p(gap * np.exp(stats.norm.logcdf(gap) - stats.norm.logpdf(gap)))
    assert log_improvement(np.array([2.0 * gap]), np.array([2.0])) == pytest.approx(
        exact + np.log(2), abs=0.002
    )


@pytest.mark.slow
def test_auto_takes_it_for_fifty_replications_and_gets_near_the_bottom_of_a_bowl():
    def model(x, rng):
        point = np.array(x["x"])
        return (
            landscapes.bowl(point)
            + np.random.default_rng([rng.integers(2**60), *point.view(np.uint64)]).normal()
        )

    result = optimize(function_study(model, {"x": ([0] * 6, [10] * 6)}, minimize="y", budget=50), workers=1)
    assert result.method == "bayesian" and result.replications == 50
    assert landscapes.bowl(np.array([*result.solution.values()])) < 2.9  # what TPE reaches on average


def test_noise_that_designs_share_is_seen_through():
    """It is 100 times the whole range of the cost."""
    study = bayesian(lambda x, rng: (x["a"] - 0.3) ** 2 + 50 * rng.normal(), {"a": (0, 1)}, minimize="y")
    assert optimize(study, workers=1).solution["a"] == pytest.approx(0.3, abs=0.1)


def test_it_stands_just_inside_a_noisy_target():
    study = formula(
        {"wait": ("10 / x", 0.1)},
        own_noise=True,
        variables={"x": variable(1, 20, 15)},
        objectives={"cost": {"minimize": "x"}},
        targets=["wait <= 2"],
        method={"budget": 40},
    )
    result = optimize(study, workers=1)
    assert result.method == "bayesian" and 5 <= result.solution["x"] <= 5 + 4 * 0.1 / 0.4


@pytest.mark.slow
def test_integers_choices_and_constraints_are_kept_by_every_design():
    tried = []

    def model(x, rng):
        tried.append(x)
        return {"near": 3, "far": 0, "sea": 5}[x["route"]] + (x["n"] - 9) ** 2 / 10 + (x["a"] - 4) ** 2 / 10

    variables = {"route": {"choices": ["near", "far", "sea"]}, "n": whole(1, 11, 1, step=2), "a": (0, 10, 1)}
    result = optimize(
        bayesian(model, variables, minimize="y", constraints=["n + a <= 10", "n * a <= 30"]), workers=1
    )
    assert all(
        x["n"] % 2 == 1 and x["n"] + x["a"] <= 10 + 1e-7 and x["n"] * x["a"] <= 30 + 1e-7 for x in tried
    )
    assert result.solution == {"route": "far", "n": 7, "a": pytest.approx(3, abs=0.3)}


def test_designs_that_fail_are_avoided_and_told():
    study = formula(
        {"y": ("(x - 2)^2 + 0 * sqrt(3 - x)", 0.1)},
        variables={"x": variable(0, 10, 1)},
        objectives={"cost": {"minimize": "y"}},
        method={"name": "bayesian", "budget": 30},
    )
    result = optimize(study, workers=1)
    assert result.solution["x"] == pytest.approx(2, abs=0.5) and "failed-designs" in codes(result)


def test_a_batch_is_simulated_together_and_no_number_of_workers_changes_the_answer():
    study, events = example("two-valleys", method__batch=4), []
    one = optimize(study, workers=1, on_event=events.append)
    spent = [event.replications for event in events if isinstance(event, Step)]
    assert set(np.diff(spent)[:-2]) == {4} and one.to_json() == optimize(study, workers=3).to_json()


def test_the_belief_is_near_the_truth_where_it_has_looked_and_is_kept_in_the_journal(tmp_path):
    journal, events = Journal.new(tmp_path / "study.toml", 1), []
    result = finish(Run(example("two-valleys"), 1, journal).events(), events.append)
    *_, belief = (event for event in events if isinstance(event, Belief))
    x = np.array(belief.axes["setting"])
    at = np.abs(x - 0.757).argmin()
    assert belief.lows[at] - 0.5 < -6.02 < belief.highs[at] + 0.5 and belief.highs[at] - belief.lows[at] < 2
    assert result.solution["setting"] == belief.best[0] == pytest.approx(0.757, abs=0.03)
    assert PastRun.read(journal.path).story()[0][-1] == belief


def test_auto_takes_a_budget_too_small_for_any_local_search():
    study = function_study(
        lambda x, rng: np.sum((np.array(x["x"]) - 3) ** 2),
        {"x": ([0] * 10, [10] * 10)},
        minimize="y",
        budget=10,
    )
    result = optimize(study, workers=1)
    assert result.method == "bayesian" and result.replications <= 10


def test_auto_leaves_an_equality_to_the_trust_region_once_it_can_pay_for_a_round():
    study = function_study(
        lambda x, rng: {
            "y": (x["a"] - 3) ** 2 + (x["b"] - 2) ** 2,
            "z": x["a"] + x["b"] + rng.normal(0, 0.3),
        },
        {"a": (0, 10), "b": (0, 10)},
        minimize="y",
        targets=["z == 8"],
        budget=75,
        method={"check": 2},
    )
    result = optimize(study, workers=1)
    assert result.method == "trust-region"
    assert result.solution == pytest.approx({"a": 4.5, "b": 3.5}, abs=0.3)
