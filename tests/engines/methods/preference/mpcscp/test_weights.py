"""With two objectives w = (t, 1 − t), and the weights that fit the answers are an interval of t."""

import numpy as np
import pytest

from engines.methods.preference.mpcscp.weights import DRAWS, TIE_TOLERANCE, consistent_weights

NO_NOISE = np.zeros((2, 2))
END_GAP = 10 / DRAWS + TIE_TOLERANCE
"""The chance that no uniform draw falls so near to an end is exp(−10)."""


def first_weights(leads, covariance=NO_NOISE, spans=(1, 1), importance=None):
    rng = np.random.default_rng(1)
    return consistent_weights(np.array(leads, float), covariance, np.array(spans, float), rng, importance)[
        :, 0
    ]


def assert_uniform(sample, low, high):
    standard_error = (high - low) / np.sqrt(12 * len(sample))
    assert sample.mean() == pytest.approx((low + high) / 2, abs=4 * standard_error)
    assert (sample.min(), sample.max()) == pytest.approx((low, high), abs=END_GAP)


def test_consistent_answers_leave_all_the_weights_that_fit_them():
    assert_uniform(first_weights([[3, -1], [-1, 1]]), 1 / 4, 1 / 2)


def test_noise_lets_each_answer_give_a_little():
    allowance = 1.645 * np.sqrt(2 * 0.005)  # with this covariance, wᵀΣw is 0.005 for every w
    sample = first_weights([[3, -1], [-1, 1]], np.full((2, 2), 0.005))
    assert_uniform(sample, (1 - allowance) / 4, (1 + allowance) / 2)


def test_the_weights_are_for_gains_in_units_of_their_spans():
    assert_uniform(first_weights([[300, -1], [-100, 1]], spans=(100, 1)), 1 / 4, 1 / 2)


@pytest.mark.parametrize(("importance", "best"), [((1, 1), 3 / 4), ((1, 3), 1 / 2)])
def test_of_conflicting_answers_the_one_that_is_cheaper_to_break_gives_way(importance, best):
    """They need t ≥ 3/4 and t ≤ 1/2. ΣIP has a slope of at least 2 on each side of its minimum."""
    sample = first_weights([[1, -3], [-1, 1]], importance=np.array(importance, float))
    assert sample == pytest.approx(best, abs=TIE_TOLERANCE)
