import math

import numpy as np
import pytest
from scipy import stats

from engines.methods.integer.evidence import CLEAR, independent_difference, normal_score, paired_difference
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


def test_exact_agreement_is_clear_only_from_six_replications_on():
    assert normal_score(1, 0, 5) < CLEAR < normal_score(1, 0, 6) == -normal_score(-1, 0, 6)


def test_the_error_of_an_output_is_by_the_delta_method():
    tables = {"variables": {"x": whole(0, 9)}, "objectives": {"gain": {"maximize": "u * v"}}}
    study = formula({"u": ("x", 1), "v": ("x", 1)}, **tables, targets=["u + x <= 1"])
    with Evaluator(study, study.budget, workers=1) as evaluator:
        means, errors = Goals(evaluator).delta_method({"x": 1.0}, {"u": (2, 0.1), "v": (5, 0.3)})
    assert means.tolist() == [-10, 3]
    assert errors == pytest.approx([math.hypot(5 * 0.1, 2 * 0.3), 0.1])
