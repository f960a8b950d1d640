"""The look at the whole region: many basins, saddles, loose bounds, choices and many integers."""

import math

import numpy as np
import pytest
from scipy.stats import poisson

from engines import function_study, optimize
from engines.methods.survey.box import Box
from engines.methods.survey.first_look import first_look
from engines.methods.trust.methods import space_of
from engines.search.evaluator import Evaluator
from tests import landscapes
from tests.builders import desk, example, exponential, formula, network, whole
from tests.problems import variable


def landscape(mean, sd, a, b, own_noise=True, **tables):
    return formula(
        {"y": (mean, sd)},
        own_noise=own_noise,
        variables={"a": a, "b": b},
        objectives={"cost": {"minimize": "y"}},
        **tables,
    )


def place(design):
    return np.array([*design.values()])


@pytest.mark.slow
def test_the_highest_of_25_peaks_is_found_and_others_are_listed():
    ends = {"lower": 0, "upper": 100}
    result = optimize(
        landscape(landscapes.PEAKS, 1, ends, ends, method={"budget": 400, "check": 2}), workers=1
    )
    assert result.method == "multistart" and "several basins" in result.reason
    assert landscapes.peaks(place(result.solution)) < -19.5  # the next peak is at -18.01
    peaks = [tuple((place(each.design) // 20).tolist()) for each in result.finalists]
    assert peaks[0] == (4, 4) and len(set(peaks)) == len(peaks) > 2


def test_the_trust_region_leaves_a_saddle():
    ends = {"lower": -2, "upper": 2}
    study = landscape(
        landscapes.CAMEL, 0.1, ends, ends, own_noise=False, method={"name": "trust-region", "check": 2}
    )
    assert landscapes.camel(place(optimize(study, workers=1).solution)) == pytest.approx(-1.0316, abs=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("method", "constraints", "start"),
    [
        ({}, ["a + b <= 100"], 10),
        ({}, [], 0),
        ({"name": "trust-region"}, ["a + b <= 100"], 0),
        ({"name": "finite-difference"}, ["a + b <= 100"], 10),
        ({"budget": 40}, [], 10),
    ],
)
def test_a_loose_bound_does_not_stop_a_search(method, constraints, start):
    ends = variable(0, 1e9, start)
    study = landscape(
        "(a - 30)^2 + (b - 30)^2", 1, ends, ends, False, constraints=constraints, method={"check": 2} | method
    )
    assert place(optimize(study, workers=1).solution) == pytest.approx([30, 30], abs=1)


@pytest.mark.slow
def test_each_option_may_have_its_own_best_design():
    """The best supplier is the worst where the second best is at its best."""
    suppliers = {"p": (14, 3, 6), "q": (12, 7, 5), "r": (13, 6, 4), "s": (10, 1, 9), "t": (18, 4, 2)}

    def model(x, rng):
        base, u, v = suppliers[x["supplier"]]
        return base + 0.3 * (x["u"] - u) ** 2 + 0.3 * (x["v"] - v) ** 2 + rng.normal()

    variables = {"supplier": {"choices": list(suppliers)}, "u": (0, 10), "v": (0, 10)}
    result = optimize(
        function_study(model, variables, minimize="y", budget=310, method={"check": 2}), workers=1
    )
    assert result.solution == {
        "supplier": "s",
        "u": pytest.approx(1, abs=0.1),
        "v": pytest.approx(9, abs=0.1),
    }
    assert result.finalists[1].design["supplier"] == "q"


@pytest.mark.slow
def test_many_integers_are_stepped_in_all_at_once():
    means = np.linspace(5, 60, 20)

    def profit(stock):
        return sum(3 * poisson.sf(np.arange(q), mean).sum() - q for q, mean in zip(stock, means, strict=True))

    study = function_study(
        lambda x, rng: (3 * np.minimum(x["stock"], rng.poisson(means)) - x["stock"]).sum(),
        {"stock": whole(0, 100, size=20)},
        maximize="profit",
        method={"check": 2},
    )
    result = optimize(study, workers=1)
    assert result.method == "trust-region"
    assert profit(result.solution.values()) >= 0.98 * profit(poisson.ppf(2 / 3, means))


@pytest.mark.parametrize(("mean", "most"), [("a + 2 * b", 2), ("(a - 3)^2 + abs(b)", 2)])
def test_noise_on_a_convex_cost_is_seldom_taken_for_a_ridge(mean, most):
    """The chance is at most 2 in 60, so more than 2 of 20 has a chance of 3%."""
    found = []
    for seed in range(20):
        study = landscape(mean, 3, variable(0, 9, 5), variable(-4, 4, 1), seed=seed)
        with Evaluator(study, study.budget, 1) as evaluator:
            found.append(first_look(evaluator, space_of(study)).has_ridges)
            assert evaluator.spent <= 0.08 * study.method.budget
    assert sum(found) <= most


@pytest.mark.parametrize("seed", range(12))
def test_a_box_gives_only_feasible_designs(seed):
    rng = np.random.default_rng(seed)
    variables = {name: whole(0, 12, 2) if rng.random() < 0.5 else variable(0, 12, 2) for name in "abc"}
    constraints = [["a + 2 * b <= 9"], ["a + b + c == 6"], ["a * b <= 8", "b - c >= -3"], []][seed % 4]
    study = formula({"y": ("a", 1)}, variables=variables, constraints=constraints)
    region = study.region
    box = Box(space_of(study), region.vector(study.start), np.array([region.lower, region.upper]))
    points = box.spread_out(40, rng)
    points = np.vstack([points, box.around(points, np.full(len(points), 0.2), rng)])
    assert len(np.unique(points, axis=0)) > 12 and not region.breaks(points).any()
    assert ((region.lower <= points) & (points <= region.upper)).all()
    assert not (points % 1)[:, study.steps > 0].any()


def test_a_gradient_that_comes_to_rest_in_a_corner_looks_elsewhere():
    """On a budget too small for a first look. The cost rises from the start, and then falls far lower."""
    study = network(
        desk(exponential(0.5)),
        completions=50,
        variables={"x": variable(1, 9, 1)},
        objectives={"cost": {"minimize": "desk.wait - (x - 1.5)^2"}},
        method={"budget": 250, "check": 2},
    )
    assert optimize(study, workers=1).solution["x"] == pytest.approx(9)


@pytest.mark.slow
@pytest.mark.parametrize("seed", [1, 6])
def test_a_narrow_valley_away_from_the_start_is_found(seed):
    """In these seeds the good designs of the hypercube all lie in one valley, and the start in the other."""
    study = example("two-valleys", seed=seed, method={"name": "auto", "budget": 1000, "check": 2})
    assert optimize(study, workers=1).solution["setting"] == pytest.approx(0.757, abs=0.05)


@pytest.mark.slow
def test_a_target_is_reached_far_beyond_the_start_under_a_loose_bound():
    study = function_study(
        lambda x, rng: {"wait": 100 / (1 + x["a"]) + 100 / (1 + x["b"]) + rng.normal(0, 0.05)},
        {"a": (0, 1e9, 1), "b": (0, 1e9, 1)},
        minimize="a + b",
        targets=["wait <= 2"],
        budget=60,
        method={"check": 2},
    )
    design = place(optimize(study, workers=1).solution)
    assert (100 / (1 + design)).sum() <= 2 and design.sum() <= 1.25 * 198


def test_a_model_that_raises_far_from_the_start_does_not_end_the_run():
    study = function_study(
        lambda x, rng: math.log(x["a"] / 120) ** 2 + rng.normal(0, 0.05),
        {"a": {"start": 100.0, "upper": 1000}},
        minimize="y",
        method={"check": 2},
    )
    assert optimize(study, workers=1).solution["a"] == pytest.approx(120, rel=0.02)


@pytest.mark.slow
def test_a_bound_of_zero_is_not_simulated_by_a_survey():
    study = function_study(
        lambda x, rng: x["a"] + 10_000 / x["a"] + x["b"] + 900 / x["b"] + rng.normal(),
        {"a": (0, 500, 80), "b": (0, 500, 50)},
        minimize="y",
        budget=50,
        method={"check": 2},
    )
    a, b = optimize(study, workers=1).solution.values()
    assert a + 10_000 / a + b + 900 / b <= 1.02 * 260


def test_a_curved_equality_is_not_taken_for_several_basins():
    study = formula(
        {"y": ("r * (r + h)", 1), "volume": ("r^2 * h", 15)},
        variables={"r": variable(1, 20, 10), "h": variable(1, 40, 20)},
        objectives={"metal": {"minimize": "y"}},
        targets=["volume == 320"],
    )
    with Evaluator(study, study.budget, 1) as evaluator:
        assert not first_look(evaluator, space_of(study)).has_ridges
