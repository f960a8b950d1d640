"""`preference` whole, judged by the true utility against the targets of its benchmark."""

import numpy as np
import pytest
from scipy import stats

from engines import optimize, simulate
from engines.methods.preference.learning.search import FEWEST_QUESTIONS
from tests.builders import example, whole
from tests.preference_problems import (
    CONFUSED_TARGET,
    STUDIES,
    TARGET,
    interviewed,
    learning,
    other_utilities,
    shortfall,
    two_objectives,
)


def unasked_shortfall(study):
    """Of what the prior alone recommends. A test of learning needs a study in which that is poor."""
    return shortfall(study, optimize(study, workers=1, ask=lambda question: "satisfied").solution)


def is_trade_off(question):
    better = set()
    for scale in question.scales:
        lead = question.a.estimates[scale.name].mean - question.b.estimates[scale.name].mean
        better.add(np.sign(lead if scale.is_maximized else -lead))
    return {-1, 1} <= better


@pytest.mark.slow
@pytest.mark.parametrize("name", STUDIES)
def test_ten_answers_find_the_best_and_every_question_is_fair(name):
    study = learning(name)
    result, asked = interviewed(study)
    assert shortfall(study, result.solution) < TARGET
    assert result.questions == len(asked) <= 10
    assert result.replications <= study.method.budget
    assert len({frozenset(tuple(side.design.values()) for side in (q.a, q.b)) for q in asked}) == len(asked)
    assert all(map(is_trade_off, asked))
    assert sum(weight.mean for weight in result.weights.values()) == pytest.approx(1)
    assert result.finalists[0].design == result.solution and len(result.finalists) > 1
    # The finals have 30% of the budget. Over half of it goes to the finalists, of which there are 9 at most.
    assert result.finalists[0].replications >= int(0.3 * study.method.budget / 2 / 9)


@pytest.mark.slow
@pytest.mark.parametrize("form", ["worst only", "S-shaped"])
def test_a_person_unlike_those_assumed_is_served_as_well_as_a_confused_one(form):
    study = learning("three-criteria", decision_maker=other_utilities("three-criteria")[form])
    assert shortfall(study, optimize(study, workers=1).solution) < CONFUSED_TARGET < unasked_shortfall(study)


@pytest.mark.slow
def test_it_survives_a_wrong_answer():
    def lapse(question, answer):
        return {"a": "b", "b": "a"}[answer] if question.number == 2 else answer

    person = other_utilities("three-criteria")["linear, lopsided"]  # the study's own is near the prior's mean
    studies = [learning("three-criteria", seed=seed, decision_maker=person) for seed in range(3)]
    shortfalls = [shortfall(study, interviewed(study, lapse)[0].solution) for study in studies]
    assert np.mean(shortfalls) < CONFUSED_TARGET < unasked_shortfall(studies[0])


def test_it_stops_when_more_questions_would_not_help():
    result, asked = interviewed(two_objectives("x", "-x", {"x": whole(0, 20)}, "p", method={"questions": 40}))
    assert (result.stopped, result.solution) == ("informed", {"x": 20})
    assert FEWEST_QUESTIONS <= len(asked) <= 10  # the default limit, which is meant to be enough


@pytest.mark.slow
def test_continuous_and_integer_variables_under_an_equality():
    variables = {
        "x": {"lower": 0, "upper": 1e-3},
        "v": {"lower": 0, "upper": 9, "start": 1},
        "n": whole(0, 9, 1),
    }
    best = 0.5 + 0.5 / 9 + 0.75 + 7 / 4.5  # at x = 0.0005, v = 0.5 and n = 7
    responses = ("1000 * x + v / 9", "1 - (1000 * x)^2 + n / 4.5")
    study = two_objectives(*responses, variables, sd=0.01, best=best, constraints=["v + n == 7.5"])
    result, asked = interviewed(study)
    assert shortfall(study, result.solution) < TARGET
    designs = [result.solution, *(side.design for q in asked for side in (q.a, q.b))]
    assert asked and all(x["v"] + x["n"] == pytest.approx(7.5) and x["n"] % 1 == 0 for x in designs)


def test_targets_come_first():
    result, asked = interviewed(two_objectives("x", "-x", {"x": whole(0, 40)}, "p", targets=["y <= 25.5"]))
    assert result.solution == {"x": 25}
    assert max(side.design["x"] for q in asked for side in (q.a, q.b)) <= 25


@pytest.mark.slow
def test_the_clinic_gets_a_design_that_its_script_likes():
    """The truth is not known, so the answer meets rivals on common random numbers, in independent batches."""
    study = example("clinic-staff", method__name="auto", method__check=2)
    batches = [example("clinic-staff", seed=seed) for seed in range(100, 106)]

    def utilities(design):
        found = [simulate(batch, design, replications=10).estimates for batch in batches]
        means = {name: np.array([each[name].mean for each in found]) for name in study.objectives}
        return study.decision_maker.utility.evaluate(means)

    result = optimize(study)
    rivals = [{"nurses": n, "doctors": d, "seats": 14} for n in (2, 3) for d in (5, 6, 7)]
    best = max(map(utilities, rivals), key=np.mean)
    shortfalls = (best - utilities(result.solution)) / abs(best.mean())
    assert result.method == "preference"
    assert shortfalls.mean() < TARGET + 3 * stats.sem(shortfalls)
