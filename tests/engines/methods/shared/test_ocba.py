import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from engines.methods.shared.ocba import deficits, most_starving, ocba


def test_the_shares_are_those_of_chen_and_others():
    gaps, sds = np.array([np.inf, 1, 2, 4]), np.array([2.0, 1, 4, 2])
    shares = ocba(gaps, sds, 0, np.zeros(4), 10**6)
    assert shares[1:] / shares[1] == pytest.approx((sds / gaps)[1:] ** 2, rel=1e-4)
    assert shares[0] == pytest.approx(sds[0] * np.sqrt(np.sum((shares / sds)[1:] ** 2)), rel=1e-4)


@given(
    st.lists(
        st.tuples(*[st.sampled_from([0, 1e-200, 1e-9, 1, 3, 1e100])] * 2, st.integers(0, 50)),
        min_size=1,
        max_size=6,
    ),
    st.integers(0, 100),
)
def test_exactly_the_increment_is_shared_whatever_the_ties_and_variances(designs, extra):
    gaps, sds, counts = np.array(designs, dtype=float).T
    gaps[0] = np.inf
    shares = ocba(gaps, sds, 0, counts, extra)
    assert shares.sum() == extra and shares.min() >= 0


@pytest.mark.slow
def test_the_checked_figures_of_the_ten_designs():
    def right(each):  # with equal allocation, by integrating over the best design's mean
        z = np.linspace(-8, 8, 801)
        return np.trapezoid(
            stats.norm.pdf(z) * stats.norm.sf(z - np.arange(1, 10)[:, None] * each**0.5 / 6).prod(0), z
        )

    assert right(389) < 0.99 < right(390)
    rng, wins, repeats = np.random.default_rng(1), 0, 600
    for _ in range(repeats):
        draws, counts = rng.normal(np.arange(10)[:, None], 6, (10, 1300)), np.full(10, 10)
        sums, squares, rows = draws.cumsum(axis=1), (draws**2).cumsum(axis=1), np.arange(10)
        while True:
            means = sums[rows, counts - 1] / counts
            if counts.sum() == 1300:
                break
            gaps, best = np.where(means == means.min(), np.inf, means - means.min()), int(means.argmin())
            counts += ocba(
                gaps, np.sqrt(squares[rows, counts - 1] / counts - means**2), best, counts * 1.0, 20
            )
        wins += means.argmin() == 0
    assert wins / repeats >= 0.99 - 3 * (0.0099 / repeats) ** 0.5 > right(130) + 0.05


def test_rows_are_separate_selections_and_padding_gets_nothing():
    gaps = np.array([[np.inf, 1, 2], [3, np.inf, 1]])
    sds = np.array([[2.0, 1, 4], [1, 1, 0]])
    counts = np.array([[5.0, 5, 5], [4, 2, 0]])
    found = deficits(gaps, sds, np.array([0, 1]), counts, np.array([30, 10]))
    weights = np.array([2 * 2**0.5, 1, 4])
    assert found[0] == pytest.approx(45 * weights / weights.sum() - 5)
    assert found[1] == pytest.approx([4, 6, 0])  # two alternatives with one sd share equally


def test_the_most_starving_gets_each_next_replication():
    wanted = np.array([[3.2, 0.1, 1.9], [0.0, 5.0, 1.0]])
    assert most_starving(wanted, np.array([4, 1])).tolist() == [[3, 0, 1], [0, 1, 0]]
