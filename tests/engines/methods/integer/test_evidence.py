import math

import numpy as np
import pytest
from scipy import stats

from engines.core.intervals import Span, interval
from engines.methods.integer.evidence import (
    LIKELY,
    independent_difference,
    miss_score,
    normal_score,
    paired_difference,
)
from engines.methods.integer.goals import Goals
from engines.search.evaluator import Evaluator
from tests.builders import formula, whole


@pytest.mark.parametrize("count", [2, 5, 200])
def test_equal_samples_score_as_a_paired_t_test(count):
    values, others = np.random.default_rng(1).normal(size=(2, count))
    expected = stats.norm.ppf(stats.ttest_rel(values, others, alternative="less").pvalue)
    assert normal_score(*paired_difference(values, others)) == pytest.approx(expected)


def test_independent_samples_have_welchs_statistic():
    rng = np.random.default_rng(1)
    values, others = rng.normal(0, 1, 7), rng.normal(1, 3, 20)
    mean, error, _ = independent_difference(values, others)
    assert mean / error == pytest.approx(stats.ttest_ind(values, others, equal_var=False).statistic)


@pytest.mark.parametrize("correlation", [0.3, 0.9])
def test_unequal_samples_have_the_variance_of_the_best_control_variate(correlation):
    rng, repeats, short, long = np.random.default_rng(1), 1000, 100, 1000
    found = []
    for _ in range(repeats):
        others = rng.normal(size=long)
        values = 1 + correlation * others[:short] + math.sqrt(1 - correlation**2) * rng.normal(size=short)
        found.append(paired_difference(values, others))
    assert paired_difference(others, values).mean == -found[-1].mean

    means, errors, _ = np.array(found).T
    variance = (1 - correlation**2) / short + (1 - correlation) ** 2 / long
    assert means.mean() == pytest.approx(1, abs=4 * math.sqrt(variance / repeats))
    assert means.var() == pytest.approx(variance, rel=4 * math.sqrt(2 / repeats))
    assert np.mean(errors**2) == pytest.approx(means.var(), rel=4 * math.sqrt(2 / repeats))


def test_exact_agreement_is_little_evidence():
    assert 0 < normal_score(1, 0, 10) == -normal_score(-1, 0, 10) < 1


@pytest.mark.parametrize(("hits", "count"), [(0, 10), (0, 71), (0, 73), (1, 108), (1, 112), (20, 100)])
def test_a_chance_is_likely_below_its_limit_when_the_exact_binomial_test_says_so(hits, count):
    values = (np.arange(count) < hits).astype(float)
    estimate = interval(values, unseen=Span(0, 1))
    score = miss_score(estimate.mean - 0.05, estimate.high - estimate.mean, values)
    threshold = stats.norm.ppf(0.975) if hits else LIKELY
    assert (score < -threshold) == (stats.binom.cdf(hits, count, 0.05) < 0.025)


def test_a_rare_cost_that_only_the_longer_sample_has_met_is_not_taken_to_be_shared():
    leader = np.random.default_rng(1).normal(100, 5, 200)
    rival = leader[:10] + 10
    leader[150] += 1e4
    mean, error, _ = paired_difference(rival, leader)
    assert mean == pytest.approx(10 - 1e4 / 200, abs=1) and error == pytest.approx(1e4 / 200, abs=1)


def test_the_error_of_an_output_is_by_the_delta_method():
    tables = {"variables": {"x": whole(0, 9)}, "objectives": {"gain": {"maximize": "u * v"}}}
    study = formula({"u": ("x", 1), "v": ("x", 1)}, **tables, targets=["u + x <= 1"])
    with Evaluator(study, study.budget, workers=1) as evaluator:
        means, errors = Goals(evaluator).delta_method({"x": 1.0}, {"u": (2, 0.1), "v": (5, 0.3)})
    assert means.tolist() == [-10, 3]
    assert errors == pytest.approx([math.hypot(5 * 0.1, 2 * 0.3), 0.1])
