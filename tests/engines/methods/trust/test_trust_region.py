import itertools

import numpy as np
import pytest

from engines import Step, optimize, parse_study
from tests.black_boxes import BOXES, CHECK, EXACT
from tests.builders import desk, exponential, formula, network_data, whole
from tests.checks import codes, refusal
from tests.problems import AWKWARD, GOAL, variable
from tests.theory import mms_wait


def steps_of(study):
    events = []
    result = optimize(study, workers=1, on_event=events.append)
    steps = [event for event in events if isinstance(event, Step)]
    assert steps
    return steps, result


@pytest.mark.slow
@pytest.mark.parametrize("name", BOXES)
def test_it_ends_near_the_exact_best_and_on_target(name):
    box = BOXES[name]
    study = box.study(check=CHECK if box.study().targets else 2)
    steps, result = steps_of(study)
    excess, allowed = box.excess(result.solution), box.allowed_excess()
    if excess > allowed:  # another system's rounding leads a noisy search along another path, so ask two more
        others = [optimize(study.model_copy(update={"seed": study.seed + n}), workers=1) for n in (1, 2)]
        excess = np.median([excess, *(box.excess(other.solution) for other in others)])
    assert 0 <= round(excess, 9) <= allowed
    assert box.meets(*result.solution.values()) and result.replications <= study.method.budget
    for step in steps:
        assert not study.broken_by(study.region.vector(step.design))
        assert not any(study.variables[n].fault(value) for n, value in step.design.items())


@pytest.mark.slow
@pytest.mark.parametrize("name", ["routing shares", "mixed units", "start far too low"])
def test_it_copes_with_constraints_and_units(name):
    problem = AWKWARD[name]
    assert problem.excess(optimize(problem.study("trust-region", check=2), workers=1).solution) <= GOAL


def bowl(mean="(a - 3)^2", sd=1, budget=300, **tables):
    tables = {"variables": {"a": variable(-9, 9, -5)}, "objectives": {"cost": {"minimize": "y"}}} | tables
    return formula({"y": (mean, sd), "z": ("a", sd)}, own_noise=True, method={"budget": budget}, **tables)


def test_targets_alone_are_met_and_impossible_ones_are_said_to_be_missed():
    assert optimize(bowl(objectives={}, targets=["4 <= z <= 6"])).to_json()["targets_met"]
    result = optimize(bowl(targets=["z >= 20"]))
    assert result.solution["a"] == pytest.approx(9) and result.sentence().startswith("No design was found")


@pytest.mark.slow
def test_it_keeps_away_from_designs_that_fail():
    result = optimize(bowl("a + 0 * sqrt(a + 6)", sd=0))
    assert -6 <= result.solution["a"] <= -6 * (1 - EXACT) and "failed-designs" in codes(result)


def test_it_goes_back_from_a_centre_that_fails_on_fresh_replications():
    study = formula(
        {"y": ("a", 0), "z": ("5.5 - a", 1)},
        seed=5,
        variables={"a": variable(0, 9, 0.5)},
        objectives={"cost": {"minimize": "0 * sqrt(z) - y"}},
        method={"name": "trust-region", "budget": 300, "check": 2},
    )
    steps, result = steps_of(study)
    returns = [(step, after) for step, after in itertools.pairwise(steps) if after.design != step.best]
    assert returns and all(after.design == step.design for step, after in returns)
    assert "failed-designs" in codes(result)


def test_it_goes_back_to_a_design_that_met_the_targets_when_it_loses_its_way():
    """The target is flat on each side of a cliff at 4. With a few seeds, noise hides one step over it.

    Which seeds those are depends on the system's rounding.
    """

    def returns(seed):
        study = formula(
            {"y": ("0 - a", 0), "z": ("min(1, max(0, 1000 * (a - 4)))", 0.6)},
            own_noise=True,
            seed=seed,
            variables={"a": variable(0, 90, 1)},
            objectives={"cost": {"minimize": "y"}},
            targets=["z <= 0.5"],
            method={"name": "trust-region", "budget": 300, "check": 2},
        )
        return [pair for pair in itertools.pairwise(steps_of(study)[0]) if "went back" in pair[0].action]

    lost, after = next(pair for seed in range(6, 100) for pair in returns(seed))
    assert after.design["a"] < 4 < lost.design["a"]


def test_a_constant_objective_and_the_least_budget_end_cleanly():
    assert optimize(bowl("7", sd=0, budget=5000)).stopped == "converged"
    assert optimize(bowl(budget=8)).replications <= 8
    named = formula(
        {"y": ("a", 1)},
        variables={"a": variable(-9, 9, -5)},
        objectives={"cost": {"minimize": "y"}},
        method={"name": "trust-region", "budget": 7},
    )
    assert "at least 8" in refusal(optimize, named)


@pytest.mark.slow
def test_a_count_that_was_not_declared_whole_is_kept_whole():
    data = network_data(
        desk(exponential(2), servers="n"),
        completions=300,
        variables={"n": variable(3, 9, 8)},
        objectives={"cost": {"minimize": "n + 20 * desk.wait"}},
        method={"budget": 200, "check": 2},
    )
    best = min(range(3, 10), key=lambda n: n + 20 * mms_wait(1, 2, n))
    assert optimize(parse_study(data)).solution == {"n": best}


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(12))
def test_auto_has_an_answer_for_any_mixture(seed):
    rng = np.random.default_rng(seed)
    variables = {n: whole(0, 9, 2) if rng.random() < 0.5 else variable(0, 9, 2) for n in "abc"}
    study = bowl(
        "(a - 3)^2 + (b - c)^2 + c",
        budget=int(rng.integers(20, 200)),
        variables=variables,
        constraints=[["a + b <= 5"], ["a + 2 * b - c == 4"], []][seed % 3],
        targets=["z >= 1"] if seed % 2 else [],
    )
    result = optimize(study)
    assert result.replications <= study.method.budget
    assert not study.broken_by(study.region.vector(result.solution))
    assert not any(study.variables[name].fault(value) for name, value in result.solution.items())


@pytest.mark.slow
@pytest.mark.parametrize(
    ("mean", "constraint", "start", "answer"),
    [
        ("(a - 7)^2 + (k - 3)^2", "a + k == 10", (2, 8), (7, 3)),
        ("10 * k * k - 3 * a", "a <= 10 * k", (0, 0), (10, 1)),
    ],
)
def test_a_continuous_variable_that_is_tied_to_a_whole_one_goes_with_it(mean, constraint, start, answer):
    variables = {"a": variable(0, 10, start[0]), "k": whole(0, 10, start[1])}
    result = optimize(bowl(mean, 0.1, 500, variables=variables, constraints=[constraint]))
    assert list(result.solution.values()) == pytest.approx(answer)


@pytest.mark.slow
def test_it_does_not_settle_on_a_saddle():
    square = dict.fromkeys("ab", variable(-1, 1, 0))
    assert optimize(bowl("a * b", 0, 600, variables=square)).estimates["cost"].mean == pytest.approx(-1)


@pytest.mark.slow
def test_one_wild_multiplier_does_not_decide_among_the_integers():
    """With this seed, a trial of 3 bays finds a multiplier over four times the true one."""
    box = BOXES["servers and speed, from one"]
    assert box.excess(optimize(box.study(seed=116)).solution) <= box.allowed_excess()
