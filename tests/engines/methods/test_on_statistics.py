"""The methods on objectives and targets with statistics across replications."""

import math

import numpy as np
import pytest

from engines import optimize
from engines.methods.preference.trials import Figures, Trials
from engines.runs.contest import contestants
from engines.search.evaluator import Evaluator
from tests.builders import example, formula, whole
from tests.checks import refusal
from tests.risk_problems import best_risk, least_stock, regret


@pytest.mark.slow
@pytest.mark.parametrize(
    ("method", "objective"),
    [
        ("trust-region", "quantile(loss, 0.95)"),
        ("finite-difference", "cvar(loss, 0.95)"),
        ("spsa", "mean(loss) + 2 * sd(loss)"),
        ("gradient", "mean(loss) + 2 * sd(loss)"),
        ("random-walk", "cvar(loss, 0.95)"),
        ("select-best", "quantile(loss, 0.95)"),
    ],
)
def test_each_method_weighs_the_risk(method, objective):
    """The start has a regret of 2.7 or more, and the design with the least mean 5.2 or more."""
    result = optimize(best_risk(objective, integer=method in ("random-walk", "select-best"), name=method))
    assert regret(objective, result.solution["risk"]) < 0.2
    assert result.check.differences["objective"].high < 0


@pytest.mark.slow
def test_a_fill_rate_is_a_ratio_of_means():
    """The least stock is 230.3, and the mean of ratios would give 135. The search keeps a margin."""
    budget = 10_000
    stock = optimize(least_stock("mean(sold) / mean(demand) >= 0.9", budget=budget)).solution["stock"]
    error = 360 / math.sqrt(
        0.95 * budget / 4
    )  # in stock, of the closing quarter of what the first look leaves
    assert 230.3 - 2 * error < stock < 230.3 + 5 * error


def test_a_method_that_cannot_says_why_and_auto_takes_another():
    study = example("staffing", targets=["quantile(time_in_system, 0.9) <= 40"])
    assert {"auto", "random-walk"} <= set(contestants(study))
    assert not {"mixed", "single-run", "random-walk:published"} & set(contestants(study))
    risk = "sd(loss)"
    assert "no replications to take sd across" in refusal(
        optimize, best_risk(risk, integer=True, name="mixed")
    )
    guaranteed = best_risk(risk, integer=True, name="select-best", procedure="kim-nelson", indifference=1)
    assert "guarantee is for a plain mean" in refusal(optimize, guaranteed)
    assert "need 200 of each design" in refusal(optimize, best_risk("cvar(loss, 0.99)", budget=500))


@pytest.mark.parametrize("method", ["preference", "mpcscp"])
def test_a_person_can_weigh_a_mean_against_a_spread(method):
    study = formula(
        {"y": ("10 - r / 2.5", "1 + r^2 / 100")},
        variables={"r": whole(0, 30, 25)},
        objectives={"usual": {"minimize": "y"}, "spread": {"minimize": "sd(y)"}},
        decision_maker={"utility": "-usual - 2 * spread"},
        method={"name": method, "budget": 2000, "questions": 6},
    )
    assert regret("mean(loss) + 2 * sd(loss)", optimize(study, workers=1).solution["r"]) <= 0.5


def test_a_finalist_that_is_better_than_the_answer_has_a_negative_difference():
    study = example(
        "staffing", targets=[], objectives={"a": {"minimize": "nurses"}, "b": {"minimize": "doctors"}}
    )
    trials = Trials(Evaluator(study, study.budget, 1))
    found = {(3.0, 9.0): Figures(-np.array([3.0, 9.0]), np.zeros(2))}
    found[4.0, 7.0] = Figures(-np.array([4.0, 7.0]), np.zeros(2))
    differences = trials.shortlist(found).finalists[1].differences
    assert (differences["a"].mean, differences["b"].mean) == (1, -2)
