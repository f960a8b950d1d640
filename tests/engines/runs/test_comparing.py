import numpy as np
import pytest

from engines import Workers, compare, optimize
from engines.runs.contest import contestants
from engines.runs.sweep import Axis, Sweep
from engines.runs.tasks import finish
from tests.builders import example, formula, whole
from tests.checks import assert_agrees, codes, refusal
from tests.problems import variable
from tests.theory import mm1_time

QUICK = {"method__budget": 200, "method__check": 40, "model__completions": 300}


@pytest.mark.slow
def test_each_entry_is_a_plain_run_and_the_weaker_method_is_told():
    study = example("one-server", method__gain=1e-5, **QUICK)
    ranking = compare(study, ["finite-difference", "gradient:published"], repeats=3)
    good, poor = ranking.entries
    plain = optimize(example("one-server", method__name="finite-difference", seed=study.seed + 2, **QUICK))
    assert good.solutions[2] == plain.solution and poor.replications <= 200
    assert (ranking.verdict(good), ranking.verdict(poor)) == ("best", "worse")
    assert poor.differences[good.method].mean == pytest.approx(np.mean(poor.scores) - np.mean(good.scores))
    assert good.progress[0].mean == pytest.approx(20.33, abs=1) and good.progress[-1].mean == pytest.approx(
        good.estimate.mean
    )


@pytest.mark.slow
def test_whole_runs_in_processes_give_the_same_ranking():
    study = example("four-variables", method__budget=60, method__check=10)
    one, other = (
        compare(study, ["random-walk"], repeats=2, workers=w) for w in (2, Workers(1, processes=True))
    )
    assert (
        one.entries[0].scores == other.entries[0].scores
        and one.entries[0].solutions == other.entries[0].solutions
    )


def test_the_script_judges_several_objectives_and_bad_lists_are_refused():
    ranking = compare(example("two-criteria", method__check=10), ["mpcscp"], repeats=2)
    assert ranking.score == "utility" and ranking.leader.estimate.mean == pytest.approx(95.557, rel=0.02)
    study = example("one-server")
    assert "did you mean 'spsa'" in refusal(compare, study, ["spas"])
    assert "integer" in refusal(compare, study, ["mixed"])
    assert "from 1" in refusal(compare, study, []) and "repeats" in refusal(
        compare, study, ["spsa"], repeats=1
    )
    assert {"gradient:published", "trust-region"} < set(contestants(study)) and "mixed" not in contestants(
        study
    )


def sweep(study, *axes, **settings):
    return finish(Sweep(study, axes, **settings).events())


def test_a_curve_follows_the_theory_and_marks_its_best():
    survey = sweep(
        example("one-server", model__warmup=500), Axis("service_time", 0.2, 0.44, 7), replications=100
    )
    for time, spot in zip(survey.axes["service_time"][:5], survey.spots, strict=False):
        assert_agrees(spot.estimates["cost"], 4 / time + mm1_time(2, time))
    assert survey.best.design["service_time"] == pytest.approx(0.4)


def test_a_map_keeps_to_constraints_steps_and_targets():
    study = formula(
        {"y": ("a + b", 0)},
        variables={"a": whole(0, 8, 2, step=2), "b": variable(0, 4, 1)},
        constraints=["a - b <= 6"],
        targets=["y >= 3", "b <= 1"],
        objectives={"cost": {"minimize": "y"}},
    )
    survey = sweep(study, Axis("a"), Axis("b", points=5))
    assert list(survey.axes["a"]) == [0, 2, 4, 6, 8] and survey.spots.count(None) == 2
    assert survey.best.design == {"a": 2, "b": 1} and "infeasible" in codes(survey)
    assert "did you mean" in refusal(sweep, study, Axis("aa")) and "rising range" in refusal(
        sweep, study, Axis("b", 3, 9)
    )


def test_under_an_equality_the_other_variables_follow():
    survey = sweep(
        example("repair-shop", model__completions=20), Axis("major_time", 1, 2.5, 4), replications=2
    )
    assert [sum(spot.design.values()) for spot in survey.spots] == pytest.approx([3] * 4)
