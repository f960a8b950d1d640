import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from engines import function_study, optimize, parse_study, simulate
from engines.core.expressions import Expression
from engines.core.grammar import rename
from engines.models.base import Sample
from engines.models.ratios import Ratio
from engines.runs.sweep import Axis, Sweep
from engines.runs.tasks import finish
from engines.search.evaluator import Evaluator
from tests.builders import desk, exponential, formula, formula_data, network, whole
from tests.checks import codes, refusal
from tests.problems import variable
from tests.risk_problems import LAWS, draws, estimator, least_stock, shop, truths

COLUMNS = draws(LAWS["exponential"], 200, np.random.default_rng(1))
A, B = COLUMNS.values()
_BY_NUMPY = {
    "mean(a)": A.mean(),
    "mean(a * b)": (A * B).mean(),
    "sd(a - b)": (A - B).std(ddof=1),
    "quantile(b, 0.9)": np.quantile(B, 0.9, method="hazen"),
    "cvar(a, 0.95)": np.sort(A)[-10:].mean(),
    "cvar(a, 0.05)": np.sort(A)[:10].mean(),
    "b": B,
    "2": 2.0,
}
_OPERATORS = {"+": np.add, "-": np.subtract, "*": np.multiply}
_TREES = st.recursive(
    st.sampled_from(list(_BY_NUMPY.items())),
    lambda parts: st.one_of(
        st.builds(
            lambda a, sign, b: (f"({a[0]} {sign} {b[0]})", _OPERATORS[sign](a[1], b[1])),
            parts,
            st.sampled_from(list(_OPERATORS)),
            parts,
        ),
        parts.map(lambda a: (f"-{a[0]} / mean(b)", -a[1] / B.mean())),
        parts.map(lambda a: (f"max({a[0]}, 1, sd(b))", np.maximum(a[1], B.std(ddof=1)))),
    ),
    max_leaves=5,
)


@settings(max_examples=60, deadline=None, derandomize=True)
@given(_TREES)
def test_any_mixture_of_statistics_has_numpys_value(tree):
    text, expected = tree
    estimate, values = estimator(text)(COLUMNS)
    assert estimate.mean == pytest.approx(np.mean(expected), abs=1e-9)
    assert estimate.low <= estimate.mean <= estimate.high and values.shape == A.shape


@settings(max_examples=200, deadline=None, derandomize=True)
@given(
    st.lists(st.sampled_from(["mean(", "sd(", "quantile(", "cvar(", "a", "sd", ",", "0.9", ")", "/", "-"]))
)
def test_any_jumble_is_refused_or_splits_into_its_statistics(words):
    try:
        expression = Expression.of(" ".join(words))
    except ValueError:
        return
    inside = {name for each in expression.statistics.values() for name in each.argument.names}
    assert inside | set(expression.outer.names) == set(expression.names) | set(expression.statistics)
    assert not expression.outer.statistics


@pytest.mark.slow
@pytest.mark.parametrize("law", ["normal", "exponential", "Poisson"])
def test_the_intervals_cover(law):
    rng, repeats = np.random.default_rng(2), 100
    samples = [draws(LAWS[law], 200, rng) for _ in range(repeats)]
    for expression, truth in truths(LAWS[law]).items():
        found = [estimate for estimate, _ in map(estimator(expression), samples)]
        covered = np.mean([each.low <= truth <= each.high for each in found])
        assert covered >= 0.95 - 3 * math.sqrt(0.95 * 0.05 / repeats), expression


@pytest.mark.parametrize("expression", ["mean(a) / mean(b)", "quantile(a, 0.95)", "cvar(a, 0.95)", "sd(a)"])
def test_small_samples_can_be_pooled_without_bias(expression):
    law, rng = LAWS["exponential"], np.random.default_rng(3)
    study = function_study(shop, {"x": (0, 1)}, minimize=expression)
    evaluator, count = Evaluator(study, study.budget, 1), study.least_sample
    samples = (Sample(draws(law, count, rng), size=count) for _ in range(400))
    means = [evaluator.objective("objective", {}, sample).mean() for sample in samples]
    assert np.mean(means) == pytest.approx(truths(law)[expression], abs=3 * stats.sem(means))


def test_a_quantiles_interval_is_that_of_the_textbook():
    exact = stats.quantile_test(A, p=0.9).confidence_interval()
    estimate, _ = estimator("quantile(a, 0.9)")(COLUMNS)
    assert (estimate.low, estimate.high) == (exact.low, exact.high)
    turned, _ = estimator("1 / quantile(a, 0.9)")(COLUMNS)
    assert (turned.low, turned.high) == pytest.approx((1 / exact.high, 1 / exact.low))


def test_too_few_replications_give_no_verdict_on_the_side_that_they_cannot_see():
    targets = ["quantile(y, 0.99) <= 100", "-cvar(y, 0.99) >= -100", "quantile(y, 0.99) >= 100"]
    study = formula({"y": (0, 1)}, targets=[*targets, "quantile(y, 0.99) >= 0"])
    found = simulate(study, replications=100)
    assert list(found.targets.values()) == ["too close to call"] * 3 + ["met"]
    assert "too few for quantile(y, 0.99), which needs 368" in found.notices[0].text
    found = simulate(study, replications=500)
    assert list(found.targets.values()) == ["met", "met", "missed", "met"] and not found.notices
    assert study.budget.first_look >= 500


def test_a_divisor_that_may_be_zero_gives_no_verdict():
    found = simulate(formula({"y": (0, 1), "z": (5, 1)}, targets=["mean(z) / mean(y) <= 1e6"]))
    assert list(found.targets.values()) == ["too close to call"] and "too-few" in codes(found)


@pytest.mark.parametrize("expression", ["sd(a)", "cvar(a, 0.95)", "mean(a) / mean(b)"])
def test_an_event_that_was_never_seen_leaves_an_interval(expression):
    estimate, _ = estimator(expression)({"a": np.zeros(200), "b": B})
    assert estimate.mean == 0 and estimate.high > 0.005


def test_a_spread_is_of_each_replications_own_ratio():
    study = function_study(shop, {"x": (0, 1)}, minimize="sd(a)")
    ratio = Ratio(np.array([1.0, 0, 8, 9]), np.array([1.0, 0, 4, 3]))
    sample = Sample({"a": ratio.linearized()}, size=4, ratios={"a": ratio})
    assert Evaluator(study, study.budget, 1).objective_estimates({}, sample)["objective"].mean == 1


def test_a_mean_of_ratios_gives_a_warning_unless_it_is_asked_for():
    plain = least_stock("sold / demand >= 0.9", budget=20)
    survey = finish(Sweep(plain, [Axis("stock", points=2)], replications=2).events())
    for found in (optimize(plain), simulate(plain), simulate(plain, {"stock": 5}), survey):
        assert "mean-of-ratios" in codes(found)
    for text in ("mean(sold / demand)", "mean(sold) / mean(demand)", "sold / (stock + 1)"):
        assert "mean-of-ratios" not in codes(simulate(least_stock(f"{text} >= 0.9")))


def test_a_spread_of_long_runs_gives_a_warning_and_is_judged_at_its_own_length():
    study = network(desk(exponential(0.5)), completions=200, warmup=50, targets=["sd(desk.wait) >= 0.1"])
    found = simulate(study, replications=200, workers=1)
    assert list(found.targets.values()) == ["met"] and "spread-of-means" in codes(found)


def test_a_users_own_mean_and_sd_keep_working():
    study = formula(
        {"sd": ("mean", 0)},
        variables={"mean": variable(0, 9, 4)},
        objectives={"cost": {"minimize": "mean(sd) + sd(sd) + mean * sd"}},
    )
    assert simulate(study).estimates["cost"].mean == 20
    assert rename("mean(mean) + mean", "mean", "m") == "mean(m) + m"


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"targets": ["quantile(y) <= 1"]}, "needs a level between 0 and 1"),
        ({"targets": ["cvar(y, 95) <= 1"]}, "needs a level between 0 and 1"),
        ({"targets": ["cvar(y, 0.5 + 0.4) <= 1"]}, "needs a level between 0 and 1"),
        ({"targets": ["quantile(y, 1e-9) <= 1"]}, "too extreme"),
        ({"targets": ["mean(y, y) <= 1"]}, "too many arguments"),
        ({"targets": ["mean(y - sd(y)) <= 1"]}, "sd cannot be inside mean"),
        ({"targets": ["mean(a) <= 1"]}, "needs a response inside it; for the mean of a list's parts"),
        ({"constraints": ["sd(a) <= 1"]}, "constraints[1]: sd works across replications"),
        ({"model": {"kind": "formula", "responses": {"y": {"mean": "mean(a[1])"}}}}, "only in an objective"),
    ],
)
def test_a_statistic_out_of_place_is_refused(tables, message):
    data = formula_data({"y": (0, 1)}, variables={"a": whole(0, 9, size=2)})
    assert message in refusal(parse_study, data | tables)
