"""What a fitted distribution remembers, and the second interval that it gives."""

import numpy as np
import pytest
from scipy import stats

import engines
from engines.core.errors import InputError
from engines.inputs.fitting.families import frozen
from engines.inputs.registry import DISTRIBUTIONS
from engines.runs.data_estimates import DataEstimate
from engines.study.validation import parse_study
from tests.records import HOURLY_RATES, day, desk, exponential

RESAMPLES = 600
OF_SD = 4 / np.sqrt(2 * RESAMPLES)
"""Four relative standard errors of a standard deviation."""


def refits(table, pieces):
    distribution = DISTRIBUTIONS[table["dist"]].model_validate(table)
    picks = distribution.basis().picks(np.random.default_rng(0), RESAMPLES, pieces)
    return [distribution.refitted(row) for row in picks]


@pytest.mark.parametrize(
    "table",
    [
        {"dist": "exponential", "mean": 2},
        {"dist": "erlang", "mean": 6, "shape": 3},
        {"dist": "gamma", "mean": 1, "sd": 2},
        {"dist": "lognormal", "mean": 2, "sd": 1},
        {"dist": "normal", "mean": 9, "sd": 1},
        {"dist": "weibull", "shape": 1.7, "scale": 3},
        {"dist": "uniform", "low": 0, "high": 4},
        {"dist": "triangular", "low": 1, "mode": 2, "high": 5},
        {"dist": "pert", "low": 1, "mode": 2, "high": 5},
        {"dist": "beta", "low": 1, "high": 4, "alpha": 0.6, "beta": 2.5},
    ],
    ids=lambda table: table["dist"],
)
def test_a_refits_mean_varies_as_a_samples_does(table):
    means = [each.law({}, ()).mean for each in refits(table | {"fitted": {"count": 400}}, 400)]
    error = frozen(table).std() / np.sqrt(400)
    assert np.std(means) == pytest.approx(error, rel=OF_SD)
    assert np.mean(means) == pytest.approx(frozen(table).mean(), abs=error / 4)


def test_a_discrete_refit_keeps_its_values_and_varies_as_a_multinomial_sample():
    values, chances = np.array([1, 2, 3, 9]), np.array([0.4, 0.3, 0.2, 0.1])
    table = {"dist": "discrete", "values": [1, 2, 3, 9], "weights": [4, 3, 2, 1], "fitted": {"count": 400}}
    laws = [each.law({}, ()) for each in refits(table, 400)]
    assert {law.values for law in laws} == {(1, 2, 3, 9)}
    for power in (1, 2):
        error = np.sqrt((chances @ values ** (2 * power) - (chances @ values**power) ** 2) / 400)
        assert np.std([law.chances @ values**power for law in laws]) == pytest.approx(error, rel=OF_SD)


def test_a_parameter_that_became_an_expression_keeps_its_uncertainty():
    found = refits({"dist": "gamma", "mean": "2 * m", "sd": 1, "fitted": {"count": 400}}, 400)
    for m in (1, 5):
        assert np.std([each.law({"m": m}, ()).mean for each in found]) == pytest.approx(1 / 20, rel=OF_SD)


def test_rates_vary_as_counts_over_so_many_days():
    rates, days = np.array([100, 0, 300]), 40
    table = {"dist": "poisson", "rate": [100, 0, 300], "fitted": {"count": 16_000, "days": days}}
    found = np.array([each.rates({}, ()) for each in refits(table, 16_000)])
    assert found.std(axis=0) == pytest.approx(np.sqrt(rates / days), rel=OF_SD)
    busy = refits(table | {"factor": {"dist": "gamma", "mean": 1, "sd": 0.2}}, 16_000)
    error = np.sqrt((400 + 80**2) / days) * stats.t.ppf(0.975, days - 1) / 1.96
    assert np.std([sum(each.rates({}, ())) for each in busy]) == pytest.approx(error, rel=OF_SD)
    shapes = [each.factor.law({}, ()).parameters[0] for each in busy]
    assert np.log(shapes).std() == pytest.approx(np.sqrt(2 / days), rel=OF_SD)


def simulated(model, response):
    return engines.simulate(parse_study({"model": model}), replications=200, workers=1).estimates[response]


@pytest.mark.parametrize(
    ("fitted", "worth"), [({"count": 20_000}, 20_000), ({"count": 9000, "effective": 300}, 300)]
)
def test_the_wider_interval_is_that_of_the_effective_count(fitted, worth):
    def utilization(service):
        return simulated(desk(exponential(2), service, warmup=50, completions=500), "desk.utilization")

    plain, wide = utilization(exponential(1)), utilization(exponential(1) | {"fitted": fitted})
    assert not isinstance(plain, DataEstimate) and (plain.low, plain.high) == (wide.low, wide.high)
    own = np.sqrt(wide.wider.half_width**2 - wide.half_width**2)
    assert own == pytest.approx(1.96 * 0.5 / np.sqrt(worth), rel=4 / np.sqrt(2 * 60))


def test_fitted_rates_widen_the_interval_of_a_days_arrivals():
    total, factor = sum(HOURLY_RATES), {"dist": "gamma", "mean": 1, "sd": 0.1}
    fitted = {"count": 10 * total, "days": 10}
    arrivals = {"dist": "poisson", "rate": HOURLY_RATES, "per": 60, "factor": factor, "fitted": fitted}
    found = simulated(day(arrivals), "throughput")
    own = np.sqrt(found.wider.half_width**2 - found.half_width**2) / found.mean
    expected = stats.t.ppf(0.975, 9) * np.sqrt((1 / total + 0.1**2) / 10)
    assert own == pytest.approx(expected, rel=4 / np.sqrt(2 * 60))


@pytest.mark.parametrize(
    ("fitted", "message"),
    [
        ({"count": 0}, "fitted.count"),
        ({"count": 5, "effective": 6}, "above count"),
        ({"days": 2}, "unknown key"),
    ],
)
def test_a_record_that_cannot_be_is_refused(fitted, message):
    with pytest.raises(InputError, match=message):
        parse_study({"model": desk(exponential(2), exponential(1) | {"fitted": fitted})})
