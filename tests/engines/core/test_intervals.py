import numpy as np
import pytest
from scipy import stats

from engines import Estimate
from engines.core.intervals import Span, interval
from workbench.text.table import TextTable


def shares(hits, count):
    return np.repeat([1.0, 0.0], [hits, count - hits])


@pytest.mark.parametrize(("hits", "count"), [(0, 200), (1, 200), (7, 50), (1, 2), (49, 50), (30, 30)])
def test_a_share_has_the_exact_interval(hits, count):
    found = interval(shares(hits, count), unseen=Span(0, 1))
    assert (found.low, found.high) == pytest.approx(stats.binomtest(hits, count).proportion_ci())


def test_values_of_any_two_kinds_are_a_share():
    share, cost = interval(shares(3, 40)), interval(100 - 50 * shares(3, 40))
    assert (cost.low, cost.high) == pytest.approx((100 - 50 * share.high, 100 - 50 * share.low))


def test_equal_values_are_exact_only_if_no_other_is_possible():
    assert interval(np.full(10, 4.0)) == Estimate(4, 4, 4)
    assert interval(np.full(10, 4.0), unseen=Span(4, 14)).high == pytest.approx(4 + 10 * (1 - 0.025**0.1))


def test_normal_values_mostly_keep_students_interval():
    samples = np.random.default_rng(1).normal(size=(400, 30))
    assert np.mean([interval(each) == Estimate.of(each) for each in samples]) > 0.95 - 3 * 0.011


@pytest.mark.slow
@pytest.mark.parametrize(
    ("draw", "mean"),
    [
        (lambda rng, size: rng.lognormal(0, 1.5, size), np.exp(1.125)),
        (lambda rng, size: rng.exponential(1, size) * (rng.random(size) < 0.05), 0.05),
        (lambda rng, size: rng.normal(100, 5, size) + 1e4 * (rng.random(size) < 0.02), 300),
    ],
)
def test_a_long_tail_is_covered_where_students_interval_is_too_low(draw, mean):
    samples = draw(np.random.default_rng(2), (1000, 200))
    most = 0.025 + 3 * (0.025 * 0.975 / 1000) ** 0.5
    assert np.mean([interval(each).high < mean for each in samples]) < most
    assert np.mean([interval(each).low > mean for each in samples]) < most
    assert np.mean([Estimate.of(each).high < mean for each in samples]) > most


@pytest.mark.parametrize("seed", range(20))
def test_an_interval_follows_a_change_of_scale_and_sign(seed):
    rng = np.random.default_rng(seed)
    values = rng.lognormal(0, rng.uniform(0.1, 2), rng.integers(2, 60)).round(rng.integers(0, 3))
    plain, turned = interval(values), interval(-1e80 * values)
    assert plain.low <= plain.mean <= plain.high
    assert (turned.low, turned.high) == pytest.approx((-1e80 * plain.high, -1e80 * plain.low))
    assert interval(values, 0.001).high >= plain.high


def test_a_lopsided_interval_is_shown_and_exported_by_its_ends():
    lopsided, even = Estimate(0, 0, 0.018), Estimate(5, 4.5, 5.6)
    assert (str(lopsided), str(even)) == ("0.000 (0.000 to 0.018)", "5.0 ± 0.6")
    assert TextTable(["Name", "Mean"], [["a", str(lopsided)], ["b", str(even)]]).cells() == [
        ["Name", "Mean", "Mean ±", "Mean from", "Mean to"],
        ["a", 0, 0.018, 0, 0.018],
        ["b", 5, 0.6, 4.4, 5.6],
    ]
