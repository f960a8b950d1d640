"""Fitting families to recorded times."""

import numpy as np
import pytest
from scipy import stats

from engines.core.control import Cancelled
from engines.core.errors import InputError
from engines.inputs.fitting.families import FAMILIES, frozen, moments
from engines.inputs.fitting.kaplan_meier import kaplan_meier
from engines.inputs.fitting.pictures import Picture
from engines.inputs.fitting.ranking import fit_times
from engines.inputs.fitting.tally import Tally
from engines.inputs.times import TIMES
from tests.records import autoregression

TRUTHS = [
    ({"dist": "exponential", "mean": 2}, stats.expon(scale=2)),
    ({"dist": "erlang", "mean": 4, "shape": 2}, stats.gamma(2, scale=2)),
    ({"dist": "gamma", "mean": 1, "sd": 2}, stats.gamma(0.25, scale=4)),
    ({"dist": "lognormal", "mean": np.exp(0.5), "sd": np.sqrt(np.e**2 - np.e)}, stats.lognorm(1)),
    ({"dist": "weibull", "shape": 0.6, "scale": 3}, stats.weibull_min(0.6, scale=3)),
    ({"dist": "normal", "mean": 9, "sd": 1.5}, stats.norm(9, 1.5)),
    ({"dist": "uniform", "low": 1, "high": 4}, stats.uniform(1, 3)),
    ({"dist": "triangular", "low": 1, "mode": 2, "high": 5}, stats.triang(0.25, 1, 4)),
    ({"dist": "pert", "low": 1, "mode": 2, "high": 5}, stats.beta(2, 4, 1, 4)),
    ({"dist": "beta", "low": 1, "high": 4, "alpha": 0.6, "beta": 2.5}, stats.beta(0.6, 2.5, 1, 3)),
]
each_truth = pytest.mark.parametrize(("table", "truth"), TRUTHS, ids=[table["dist"] for table, _ in TRUTHS])


def law_of(table):
    return TIMES[table["dist"]].model_validate(table).law({}, ())


def candidate(fitting, name):
    return next(each for each in fitting.candidates if each.table["dist"] == name)


def waits(rng, patience, offered_mean):
    offered = rng.exponential(offered_mean, len(patience))
    return np.minimum(patience, offered), offered < patience


@each_truth
def test_the_families_are_scipys(table, truth):
    name, *_ = table.values()
    parameters, x = {key: table[key] for key in list(table)[1:]}, truth.ppf([1e-6, 0.1, 0.5, 0.9, 1 - 1e-6])
    assert frozen(table).cdf(x) == pytest.approx(truth.cdf(x))
    assert moments(name, parameters) == pytest.approx((truth.mean(), truth.std()))
    for family in (each for each in FAMILIES if each.name == name):
        assert family.tail(parameters, x, False) == pytest.approx(truth.cdf(x), rel=1e-4)
        assert family.tail(parameters, x, True) == pytest.approx(truth.sf(x), rel=1e-4)


@pytest.mark.slow
@each_truth
def test_the_true_family_comes_first(table, truth):
    fitting = fit_times(truth.rvs(3000, np.random.default_rng(1)))
    wider = {"pert": "beta", "erlang": "gamma"}  # each holds the other, and wins one sample in ten by chance
    assert fitting.best["dist"] in (table["dist"], wider.get(table["dist"]))
    assert candidate(fitting, table["dist"]) in fitting.candidates[:2] and fitting.best["fitted"] == {
        "count": 3000
    }
    assert law_of(fitting.best).mean == pytest.approx(truth.mean(), abs=4 * truth.std() / np.sqrt(3000))
    assert fitting.candidates[0].goodness.p_value > 0.001 and not fitting.is_autocorrelated


def test_the_estimates_are_those_of_maximum_likelihood_even_across_a_gap_in_the_record():
    rng = np.random.default_rng(0)
    values = rng.gamma(2, 1, 5000) + 200 * (rng.random(5000) < 0.04)
    fitting, (shape, _, scale) = fit_times(values), stats.gamma.fit(values, floc=0)
    gamma = candidate(fitting, "gamma")
    assert (gamma.mean, gamma.sd) == pytest.approx((shape * scale, np.sqrt(shape) * scale), rel=0.005)
    assert gamma.log_likelihood == pytest.approx(stats.gamma.logpdf(values, shape, 0, scale).sum(), rel=1e-3)
    assert not fitting.is_close and fitting.sentence.startswith("No family fits the 5,000 values")


def test_coarse_rounding_biases_nothing():
    """Two in five are 0, and the rounded values' own mean is 4% too low."""
    fitting = fit_times(np.rint(np.random.default_rng(0).exponential(1, 100_000)) / 60)
    assert fitting.tally.resolution == pytest.approx(1 / 60) and fitting.fits
    assert 60 * fitting.best["mean"] == pytest.approx(1, abs=4.2 / np.sqrt(100_000))


def test_the_resolution_is_found_through_a_second_rounding_and_not_invented():
    values = np.random.default_rng(0).exponential(200, 300)
    assert Tally.of(np.round(np.rint(values) / 60, 4)).resolution == pytest.approx(1 / 60, rel=1e-3)
    assert Tally.of(values).resolution == 0


def test_kaplan_meier_is_scipys():
    values, is_censored = waits(np.random.default_rng(0), np.random.default_rng(1).exponential(9, 300), 9)
    tally = Tally.of(values := np.ceil(values), is_censored)
    curve = kaplan_meier(tally.times, tally.events, tally.censored)
    expected = stats.ecdf(stats.CensoredData.right_censored(values, is_censored)).sf
    assert curve.survival == pytest.approx(expected.evaluate(curve.times))


def test_patience_is_found_when_99_in_100_are_censored():
    rng = np.random.default_rng(0)
    values, is_censored = waits(rng, rng.exponential(99, 30_000), 1)
    fitting, events = fit_times(values, is_censored=is_censored), int((~is_censored).sum())
    assert fitting.best["mean"] == pytest.approx(values.sum() / events, rel=0.005)
    assert fitting.best["fitted"] == {"count": 30_000, "effective": events}
    law = law_of(fitting.empirical)
    share = np.sum(law.chances, where=np.less(law.values, 1.5))
    assert share == pytest.approx(stats.expon.cdf(1.5, scale=99), rel=4 / np.sqrt(events))


@pytest.mark.slow
def test_the_test_keeps_its_level_on_rounded_and_censored_times():
    rng, p_values = np.random.default_rng(0), []
    for _ in range(60):
        values, is_censored = waits(rng, 30 * rng.weibull(0.8, 1000), 15)
        fitting = fit_times(np.rint(values), is_censored=is_censored)
        p_values.append(candidate(fitting, "weibull").goodness.p_value)
    assert stats.kstest(p_values, "uniform").pvalue > 0.001


def test_a_harmless_difference_in_a_long_record_is_close():
    rng = np.random.default_rng(0)
    fitting = fit_times(rng.gamma(3, rng.choice([0.8, 1.2], 200_000)))
    assert fitting.is_close and not fitting.fits and "is close to" in fitting.sentence


def test_autocorrelated_values_are_worth_fewer():
    fitting = fit_times(10 + autoregression(np.random.default_rng(0), 20_000, 0.6))
    assert fitting.is_autocorrelated and "autocorrelated" in fitting.sentence
    assert fitting.best["fitted"]["effective"] == pytest.approx(20_000 * (1 - 0.6) / (1 + 0.6), rel=0.15)


def test_the_empirical_table_keeps_the_zeros_the_moments_and_the_tail():
    rng = np.random.default_rng(0)
    values = rng.lognormal(0, 1.2, 20_000) * (rng.random(20_000) < 0.7)
    law = law_of(fit_times(values).empirical)
    assert len(law.values) == 40 and (law.values[0], law.chances[0]) == (
        0,
        pytest.approx(np.mean(values == 0)),
    )
    assert law.mean == pytest.approx(values.mean(), rel=1e-3)
    assert np.sqrt(np.square(law.values) @ law.chances - law.mean**2) == pytest.approx(values.std(), rel=0.01)
    assert law.values[-1] > np.quantile(values, 0.999)


@pytest.mark.parametrize(
    ("values", "words", "fits"),
    [
        ([3], "only one value", True),
        ([0, 0, 0], "All 3 values are 0", True),
        ([1, 2], "too few to test", True),
        ([5, 10, 10] * 40, "too few distinct values", False),
        ([0] * 200 + [*np.linspace(1, 2, 50)], "No family fits", False),
    ],
)
def test_odd_records_give_valid_tables_and_pictures(values, words, fits):
    fitting = fit_times(np.array(values))
    assert words in fitting.sentence and fitting.fits == fits
    assert law_of(fitting.empirical).mean == pytest.approx(np.mean(values), rel=1e-3)
    picture = Picture.of(fitting.tally)
    assert np.trapezoid(picture.record.y, picture.record.x) == pytest.approx(1)
    for table in (*(each.table for each in fitting.candidates), fitting.empirical):
        assert np.isfinite(law_of(table).mean) and np.isfinite(picture.against(table).curve).all()


@pytest.mark.parametrize(
    ("values", "marks", "message"),
    [
        ([], None, "no values"),
        ([1, -2], None, "cannot be negative"),
        ([1, np.nan], None, "not finite"),
        ([1, 2], [True, True], "every value is censored"),
    ],
)
def test_what_cannot_be_times_is_refused(values, marks, message):
    with pytest.raises(InputError, match=message):
        fit_times(np.array(values), is_censored=marks)


def test_it_can_be_stopped():
    def stop():
        raise Cancelled

    with pytest.raises(Cancelled):
        fit_times(np.arange(9.0), checkpoint=stop)
