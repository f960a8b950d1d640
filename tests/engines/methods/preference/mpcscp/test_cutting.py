"""The appendix of Shin and Kim (1996), step by step, and the method whole."""

import numpy as np
import pytest
from scipy import stats

from engines import optimize
from engines.methods.preference.mpcscp.lean import CHALLENGES, ROUNDS
from engines.methods.preference.mpcscp.polytope import Polytope
from engines.methods.preference.mpcscp.quadratic import ResponseSurface
from engines.methods.preference.mpcscp.weights import consistent_weights
from engines.methods.preference.pareto import non_dominated
from engines.runs.results import STOP_REASONS
from engines.runs.script import scripted
from engines.search.events import Outlook
from engines.search.questions import GoOn
from tests.builders import example, formula, whole
from tests.checks import refusal
from tests.preference_problems import PAPERS_SHORTFALL, STUDIES, TARGET, every_design, shortfall, true_utility

TABLE_5 = np.array(
    [
        [20, 20, -1.9501, -2.0939],
        [50, 50, -5.1264, -5.1921],
        [15, 15, -1.4084, -1.7636],
        [15, 50, -1.6653, -4.8207],
        [85, 85, -8.4911, -8.6947],
        [85, 15, -8.4912, -1.3126],
        [85, 50, -8.7156, -4.7882],
        [15, 85, -1.8394, -8.4602],
        [50, 15, -5.0174, -1.8655],
        [50, 85, -5.1538, -8.4308],
        [50, 50, -5.4748, -4.8131],
        [50, 50, -5.1407, -5.0974],
        [50, 50, -4.8754, -4.4121],
        [50, 50, -4.8573, -4.5996],
    ]
)
POINTS, RESPONSES = TABLE_5[:, :2], TABLE_5[:, 2:]
SURFACE = ResponseSurface.fitted(POINTS, RESPONSES, np.zeros(2), np.ones(2))


def published(name="two-criteria", **changes):
    return example(name, method__name="mpcscp", method__variant="published", **{"method__check": 2} | changes)


def outlooks(study, ask=None):
    events = []
    result = optimize(study, workers=1, on_event=events.append, ask=ask)
    return result, [event for event in events if isinstance(event, Outlook)]


def test_the_first_centre_and_experiment():
    region = Polytope.of(published().lattice)
    worst, h = region.minimax()
    assert (worst, *h) == pytest.approx((-26.43, 53.57, 53.57), abs=0.005)
    centre = region.centre(np.ones(2), np.zeros(2), np.full(2, np.inf))
    assert (centre.depth, *(centre.point + 20)) == pytest.approx((50, 50, 50))
    first = outlooks(published())[1][0]
    assert set(first.simulated) == set(map(tuple, POINTS))  # a spacing of 35, and the incumbent


@pytest.mark.parametrize(("size", "spacing"), [(0.75, 26), (0.5, 17), (0.25, 8)])
def test_the_design_size_multiplies_the_spacing(size, spacing):
    assert max(outlooks(published(method__design_size=size))[1][0].simulated) == (50 + spacing, 50 + spacing)


def test_the_fit_its_covariance_and_its_jacobian():
    printed = [
        [0.26510, -0.10051, -0.01283, -0.00003, 0.00009, 0.00006],
        [-0.72232, 0.00244, -0.06899, 0.00005, -0.00013, -0.00023],
    ]
    np.testing.assert_allclose(SURFACE.regression.coefficients.T, printed, atol=1e-4)
    np.testing.assert_allclose(
        SURFACE.regression.residual_covariance, [[0.01971, 0.01340], [0.01340, 0.03724]], atol=1e-5
    )
    np.testing.assert_allclose(
        SURFACE.jacobian(np.array([15.0, 15])), [[-0.10007, -0.00979], [0.00196, -0.07789]], atol=1e-5
    )


def test_the_non_dominated_points_and_their_utilities():
    front, utility = non_dominated(RESPONSES), published().decision_maker.utility
    assert POINTS[front].tolist() == [[15, 15], [85, 15]]
    found = utility.evaluate(dict(zip(("first", "second"), RESPONSES[front].T, strict=True)))
    assert found == pytest.approx([89.561, 33.585], abs=0.002)


@pytest.mark.parametrize("name", STUDIES)
def test_each_examples_stated_best_is_its_optimum(name):
    study, designs = example(name), every_design(name)
    utilities = true_utility(study, designs)
    assert utilities.max() == pytest.approx(study.decision_maker.best, rel=2e-5)
    assert name != "two-criteria" or [values[utilities.argmax()] for values in designs.values()] == [10, 0]


def test_the_weights_are_the_papers():
    """Its one answer rules out hardly any w, and its solver's is near the middle of those that are left."""
    lead = SURFACE.at(POINTS[[2]]) - SURFACE.at(POINTS[[5]])
    covariance = SURFACE.regression.residual_covariance
    weights = consistent_weights(lead, covariance, np.ones(2), np.random.default_rng(1))
    assert weights.mean(axis=0) == pytest.approx([0.49377, 0.50623], abs=4 * stats.sem(weights[:, 0]))


@pytest.mark.parametrize("relaxation", [1, 0.7])
def test_a_cut_passes_through_the_favourite_or_spares_a_share_beyond_it(relaxation):
    after = next(each for each in outlooks(published(method__relaxation=relaxation))[1] if each.cuts)
    (*row, limit), favourite = after.cuts[0], list(after.best.design.values())
    depth = np.dot(row, [100, 100]) - np.dot(row, favourite)
    assert min(row) > 0 and limit == pytest.approx(np.dot(row, favourite) + (1 - relaxation) * depth)


def test_the_region_is_drawn_as_its_shadow():
    region = formula(
        {"y": (0,)}, variables=dict.fromkeys("abc", whole(0, 10, 0)), constraints=["a + b + c == 12"]
    ).region
    assert sorted(region.shadow(0, 1).round(6).tolist()) == [
        [0, 2],
        [0, 10],
        [2, 0],
        [2, 10],
        [10, 0],
        [10, 2],
    ]
    assert len(region.cut(np.array([1.0, 1, 0]), 8).shadow(0, 1)) == 4


def tradeoff(upper=40, first="x", second="-x", **method):
    tables = {
        "objectives": {"p": {"maximize": "y"}, "q": {"maximize": "z"}},
        "variables": {"x": whole(0, upper, 0), "v": whole(0, upper, 0)},
    }
    tables |= {
        "decision_maker": {"utility": "-(p - 7)^2 - (q + 7)^2"},
        "method": {"name": "mpcscp", "variant": "published", "check": 2} | method,
    }
    return formula({"y": (first,), "z": (second,)}, **tables)


@pytest.mark.parametrize(
    ("study", "ask", "reason"),
    [
        (lambda: tradeoff(second="x"), None, "one-left"),
        (lambda: tradeoff(upper=1), None, "small-region"),
        (lambda: tradeoff(upper=2), lambda question: "satisfied", "declined"),
        (tradeoff, lambda question: "satisfied", "satisfied"),
        (lambda: published("river", method__budget=20), None, "budget"),
        (lambda: published("river", method__questions=3), None, "questions"),
        (
            lambda: tradeoff(first="-(x - 20)^2", second="(x - 20)^2"),
            lambda q: "a" if q.a.design["x"] == 20 else "b",
            "flat",
        ),
    ],
)
def test_each_stopping_rule_is_named(study, ask, reason):
    result = optimize(study(), ask=ask)
    assert result.stopped == reason and reason in STOP_REASONS


def test_a_region_with_no_inside_is_named_too():
    data = {"constraints": ["x1 + x2 <= 40", "x1 + x2 >= 40"]}
    assert optimize(published(**data)).stopped == "no-interior"


def test_it_asks_before_going_on_in_a_tiny_region():
    study, asked = tradeoff(upper=2), []
    optimize(study, ask=lambda question: asked.append(question) or scripted(study)(question))
    assert isinstance(asked[0], GoOn) and len(asked) > 1


def appendix_shortfalls(variant):
    studies = [
        example("two-criteria", seed=seed, method__variant=variant, method__check=2) for seed in range(8)
    ]
    return [shortfall(study, optimize(study, workers=1).solution) for study in studies]


@pytest.mark.slow
def test_the_default_solves_the_appendix_problem():
    assert np.mean(appendix_shortfalls("default")) < TARGET


@pytest.mark.slow
def test_the_published_cuts_improve_on_the_best_design_of_the_first_experiment():
    shortfalls = appendix_shortfalls("published")
    first_round = shortfall(published(), {"x1": 15, "x2": 15})
    assert np.mean(shortfalls) + 3 * stats.sem(shortfalls) < first_round < PAPERS_SHORTFALL


def eight_variables(**method):
    """The best design has every variable at 14."""
    names = [f"x{i}" for i in range(8)]
    responses = {
        "y": (" + ".join(f"({n} - 4)^2" for n in names), 5),
        "z": (" + ".join(f"({n} - 16)^2" for n in names), 5),
    }
    objectives = {"p": {"minimize": "y"}, "q": {"minimize": "z"}}
    tables = {
        "variables": dict.fromkeys(names, whole(0, 20, 0)),
        "decision_maker": {"utility": "-p - 5 * q", "best": -960},
    }
    return formula(
        responses, objectives=objectives, **tables, method={"name": "mpcscp", "check": 2, **method}
    )


@pytest.mark.slow
@pytest.mark.parametrize("budget", [600, 100])
def test_the_default_copes_with_eight_variables_and_with_too_few_points_for_a_fit(budget):
    study = eight_variables(budget=budget)
    result = optimize(study, workers=1)
    centre = dict.fromkeys(study.variables, 10)
    assert shortfall(study, result.solution) < PAPERS_SHORTFALL < shortfall(study, centre)
    assert result.replications <= budget and result.questions <= ROUNDS * (CHALLENGES + 1)


def test_the_published_grid_is_refused_when_the_budget_cannot_hold_it():
    assert "at least 6,566 for a first experiment of 3^8 designs" in refusal(
        optimize, eight_variables(variant="published")
    )
