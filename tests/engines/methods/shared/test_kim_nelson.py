import math

import numpy as np
import pytest
from scipy import stats

from engines.methods.shared.kim_nelson import ContinuationRegion, eta


@pytest.mark.parametrize(
    ("confidence", "alternatives", "first"), [(0.95, 2, 10), (0.9, 5, 4), (0.99, 100, 30)]
)
def test_eta_gives_each_rival_its_share_of_the_risk(confidence, alternatives, first):
    # Brownian motion leaves the triangle on the wrong side with chance exp(−η χ²) / 2, given the first stage.
    found = eta(confidence, alternatives, first)
    risk = stats.chi2(first - 1).expect(lambda chi_squared: math.exp(-found * chi_squared) / 2)
    assert risk == pytest.approx((1 - confidence) / (alternatives - 1), rel=1e-5)


@pytest.mark.parametrize("r", [12, 40, 150])
def test_the_boundary_is_the_papers(r):
    rng = np.random.default_rng(1)
    common = rng.normal(0, 5, 12)
    x = common + rng.normal(0, [[0.5], [1], [2], [0.1]], (4, 12))
    alpha, delta = 0.05, 0.5
    h_squared = 2 * (0.5 * ((2 * alpha / 3) ** (-2 / 11) - 1)) * 11

    def w(i, j):
        return max(0, delta / (2 * r) * (h_squared * np.var(x[i] - x[j], ddof=1) / delta**2 - r))

    survivors = [3, 0, 2]
    expected = [[r * w(i, j) for j in survivors] for i in survivors]
    found = ContinuationRegion(x, 1 - alpha, delta).boundary(survivors, r)
    np.testing.assert_allclose(found, expected, atol=1e-9)


@pytest.mark.slow
def test_the_risk_of_a_wrong_selection_is_nearly_alpha_where_the_bound_is_tight():
    """Two designs, exactly δ apart, and δ small beside the noise: the sums are nearly Brownian motion.

    So a region that is too wide fails as well as one that is too narrow. What slack is left comes from
    overshooting the boundary between two looks, by 0.583 sd on average (Siegmund's correction).
    """
    alpha, delta, first, look_every, repeats = 0.2, 0.05, 10, 20, 2500
    rng = np.random.default_rng(1)
    sd = math.sqrt(0.5)  # of a replication, so that a difference has 1
    wrong = 0
    for _ in range(repeats):
        first_stage = rng.normal([[0], [delta]], sd, (2, first))
        region = ContinuationRegion(first_stage, 1 - alpha, delta)
        sums, count = first_stage.sum(axis=1), first
        while not (is_out := region.eliminated([0, 1], sums, count)).any():
            sums = sums + rng.normal(0, sd * math.sqrt(look_every), 2) + (0, look_every * delta)
            count += look_every
        wrong += is_out[0]
    error = math.sqrt(alpha * (1 - alpha) / repeats)
    with_overshoot = alpha * math.exp(-0.583 * math.sqrt(look_every) * delta)
    assert wrong / repeats == pytest.approx(with_overshoot, abs=3 * error)


def test_designs_that_never_differ_close_the_region_at_once():
    region = ContinuationRegion(np.array([[1.0, 2, 4], [1, 2, 4], [9, 1, 5]]), 0.95, 1)
    assert region.is_closed([0, 1], 3) and region.is_closed([2], 3) and not region.is_closed([0, 2], 3)
