import numpy as np
import pytest
from scipy import stats

from engines.inputs.registry import DISTRIBUTIONS
from engines.inputs.sources import draw, draw_for, make_sources, seed
from engines.sampling.compiling import kernel

FAMILIES = [
    ({"dist": "exponential", "mean": 2}, stats.expon(scale=2)),
    ({"dist": "normal", "mean": 9, "sd": 1}, stats.norm(9, 1)),
    ({"dist": "lognormal", "mean": np.exp(0.5), "sd": np.sqrt(np.e**2 - np.e)}, stats.lognorm(1)),
    ({"dist": "gamma", "mean": 8, "sd": 4}, stats.gamma(4, scale=2)),
    ({"dist": "gamma", "mean": 1, "sd": 2}, stats.gamma(0.25, scale=4)),
    ({"dist": "gamma", "mean": 1, "sd": 1}, stats.expon()),
    ({"dist": "erlang", "mean": 6, "shape": 3}, stats.gamma(3, scale=2)),
    ({"dist": "weibull", "shape": 0.7, "scale": 3}, stats.weibull_min(0.7, scale=3)),
    ({"dist": "beta", "low": 1, "high": 4, "alpha": 0.6, "beta": 2.5}, stats.beta(0.6, 2.5, 1, 3)),
    ({"dist": "pert", "low": 1, "mode": 2, "high": 5}, stats.beta(2, 4, 1, 4)),
    ({"dist": "uniform", "low": 1, "high": 4}, stats.uniform(1, 3)),
    ({"dist": "triangular", "low": 1, "mode": 2, "high": 5}, stats.triang(0.25, 1, 4)),
]


@kernel
def _fill(sources, tables, key, no_key, values):
    seed(sources[0], key, no_key)
    for i in range(len(values)):
        values[i] = draw(sources[0], tables)


def law_of(table):
    return DISTRIBUTIONS[table["dist"]].model_validate(table).law({}, ())


def sample(table, count):
    values = np.empty(count)
    _fill(
        *make_sources([law_of(table)], False),
        np.random.SeedSequence(5).generate_state(3, np.uint64),
        np.zeros(3, np.uint64),
        values,
    )
    return values


@pytest.mark.slow
def test_the_stream_is_numpys_sfc64():
    expected = np.random.Generator(np.random.SFC64(np.random.SeedSequence(5))).random(500)
    assert np.allclose(sample({"dist": "uniform", "low": 0, "high": 1}, 500), expected, rtol=0, atol=1e-15)


@pytest.mark.slow
@pytest.mark.parametrize(("table", "truth"), FAMILIES, ids=[table["dist"] for table, _ in FAMILIES])
def test_draws_follow_their_distribution(table, truth):
    values = sample(table, 400_000)
    assert stats.kstest(values, truth.cdf).pvalue > 0.001
    assert abs((values > truth.isf(2e-4)).sum() - 80) < 4 * np.sqrt(80)
    assert law_of(table).mean == pytest.approx(truth.mean())


@pytest.mark.parametrize(("table", "truth"), FAMILIES[:10])
def test_the_preview_is_the_density(table, truth):
    found = DISTRIBUTIONS[table["dist"]].preview(law_of(table))
    assert np.allclose(found.height, truth.pdf(found.x) / truth.pdf(found.x).max())


def test_gamma_draws_stay_in_step_when_the_shape_changes():
    below, above = (sample({"dist": "gamma", "mean": mean, "sd": 1}, 20_000) for mean in (0.99, 1.01))
    assert np.corrcoef(below, above)[0, 1] > 0.99


@kernel
def _fill_by_words(sources, tables, key, words, values):
    seed(sources[0], key, key)
    for i in range(len(values)):
        values[i] = draw_for(words[i], sources[0], tables)


def sample_for_jobs(table, count):
    """Successive integers are the hardest words for a generator to scramble."""
    values, key = np.empty(count), np.random.SeedSequence(5).generate_state(3, np.uint64)
    _fill_by_words(*make_sources([law_of(table)], False), key, np.arange(count, dtype=np.uint64), values)
    return values


@pytest.mark.slow
@pytest.mark.parametrize(("table", "truth"), FAMILIES, ids=[table["dist"] for table, _ in FAMILIES])
def test_a_jobs_own_draws_follow_their_distribution_independently(table, truth):
    values = sample_for_jobs(table, 400_000)
    assert stats.kstest(values, truth.cdf).pvalue > 0.001
    for tail in (values > truth.isf(1e-4), values < truth.ppf(1e-4)):
        assert abs(tail.sum() - 40) < 4 * np.sqrt(40)
    ranks = truth.cdf(values)
    assert abs(np.corrcoef(ranks[1:], ranks[:-1])[0, 1]) < 4 / np.sqrt(len(values))


def test_a_jobs_gamma_draws_stay_in_step_when_the_mean_changes():
    below, above = (
        sample_for_jobs({"dist": "gamma", "mean": mean, "sd": 1}, 20_000) for mean in (1.98, 2.02)
    )
    assert np.corrcoef(below, above)[0, 1] > 0.99
