"""The appendix of Shin and Kim (1996), step by step, and the method whole."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from engines import optimize
from engines.methods.preference.pareto import non_dominated
from engines.methods.preference.polytope import Polytope
from engines.methods.preference.quadratic import Fit, K, consistent_weights
from engines.runs.results import STOP_REASONS
from engines.runs.script import scripted
from engines.search.events import Outlook
from engines.search.questions import GoOn
from tests.builders import example, formula, whole
from tests.checks import refusal
from tests.preference_problems import STUDIES, every_design, shortfall, true_utility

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
FIT = Fit.of(POINTS, RESPONSES, np.zeros(2), np.ones(2))
RNG = np.random.default_rng(1)


def published(name="two-criteria", **changes):
    return example(name, method__name="mpcscp", method__variant="published", **{"method__check": 2} | changes)


def outlooks(study, ask=None):
    events = []
    result = optimize(study, workers=1, on_event=events.append, ask=ask)
    return result, [event for event in events if isinstance(event, Outlook)]


def test_the_first_centre_and_experiment():
    region = Polytope.of(published().lattice)
    worst, h = region.deepest()
    assert (worst, *h) == pytest.approx((-26.43, 53.57, 53.57), abs=0.005)
    depth, centre = region.centre(np.ones(2), np.zeros(2), np.full(2, np.inf))
    assert (depth, *(centre + 20)) == pytest.approx((50, 50, 50))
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
    np.testing.assert_allclose(FIT.coefficients, printed, atol=1e-4)
    np.testing.assert_allclose(FIT.covariance, [[0.01971, 0.01340], [0.01340, 0.03724]], atol=1e-5)
    np.testing.assert_allclose(
        FIT.jacobian(np.array([15.0, 15])), [[-0.10007, -0.00979], [0.00196, -0.07789]], atol=1e-5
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


def test_the_weights_are_central_among_those_that_need_no_slack():
    lead = FIT.at(POINTS[[2]]) - FIT.at(POINTS[[5]])
    assert consistent_weights(lead, FIT.covariance, np.ones(2), RNG).mean(axis=0) == pytest.approx(
        [0.494, 0.506], abs=0.03
    )
    # With w = (t, 1 - t), the first answer needs t ≥ 1/4 and the second t ≤ 1/2; noise lets each give a
    # little.
    leads = np.array([[3.0, -1], [-1, 1]])
    exact = consistent_weights(leads, np.zeros((2, 2)), np.ones(2), RNG)[:, 0]
    assert (exact.min(), exact.mean(), exact.max()) == pytest.approx((0.25, 0.375, 0.5), abs=0.01)
    noisy = consistent_weights(leads, np.full((2, 2), 0.005), np.ones(2), RNG)[:, 0]
    assert (noisy.min(), noisy.max()) == pytest.approx((0.25 - K * 0.1 / 4, 0.5 + K * 0.1 / 2), abs=0.005)


def test_inconsistent_answers_get_the_weights_with_the_least_slack():
    leads = np.array([[1.0, -3], [-1, 1]])  # t ≥ 3/4 and t ≤ 1/2, of which the first is the dearer to break
    assert consistent_weights(leads, np.zeros((2, 2)), np.ones(2), RNG)[:, 0].mean() == pytest.approx(
        0.75, abs=0.005
    )


@given(st.lists(st.tuples(*[st.integers(0, 4)] * 3), min_size=1, max_size=80))
def test_the_non_dominated_rows_are_those_of_the_definition(rows):
    best = {a for a in rows if not any(b != a and min(np.subtract(b, a)) >= 0 for b in rows)}
    assert sorted(rows[i] for i in non_dominated(np.array(rows, dtype=float))) == sorted(best)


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


@pytest.mark.parametrize(("variant", "most"), [("default", 0.01), ("published", 0.05)])
def test_the_appendix_problem_is_solved(variant, most):
    studies = [
        example("two-criteria", seed=seed, method__variant=variant, method__check=2) for seed in range(8)
    ]
    assert np.mean([shortfall(study, optimize(study, workers=1).solution) for study in studies]) < most


def eight_variables(**method):
    names = [f"x{i}" for i in range(8)]
    responses = {
        "y": (" + ".join(f"({n} - 4)^2" for n in names), 5),
        "z": (" + ".join(f"({n} - 16)^2" for n in names), 5),
    }
    objectives = {"p": {"minimize": "y"}, "q": {"minimize": "z"}}
    tables = {
        "variables": dict.fromkeys(names, whole(0, 20, 0)),
        "decision_maker": {"utility": "-p - 2 * q", "best": -768},
    }
    return formula(
        responses, objectives=objectives, **tables, method={"name": "mpcscp", "check": 2, **method}
    )


@pytest.mark.parametrize(("budget", "most"), [(600, 0.15), (100, 1)])
def test_the_default_copes_with_eight_variables_and_with_too_few_points_for_a_fit(budget, most):
    study = eight_variables(budget=budget)
    result = optimize(study, workers=1)
    assert -shortfall(study, result.solution) < most < -shortfall(study, study.start)
    assert result.replications <= budget and result.questions < 30


def test_the_published_grid_is_refused_when_the_budget_cannot_hold_it():
    assert "at least 6,566 for a first experiment of 3^8 designs" in refusal(
        optimize, eight_variables(variant="published")
    )
