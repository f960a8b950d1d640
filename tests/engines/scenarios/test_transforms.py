import numpy as np
import pytest
from scipy import stats
from statsmodels.regression.linear_model import OLS

from engines import Bootstrap
from engines.scenarios.transforms import Recipe, Transform
from tests.engines.scenarios.series import KINDS, TIME, noise


@pytest.mark.parametrize("kind", KINDS)
def test_restoring_the_residuals_gives_the_record_back(kind):
    make, recipe = KINDS[kind]
    record = make(noise(0))
    transform = Transform(record, recipe)
    assert np.allclose(transform.restore(np.resize(transform.residuals, (1, len(record))))[0], record)


def test_scenarios_carry_the_least_squares_trend_and_season_on_past_the_record():
    record = KINDS["season on a trend"][0](noise(0))
    time = np.arange(2400)
    predictors = np.column_stack([time, np.eye(24)[time % 24]])
    expected = OLS(record, predictors[: len(record)]).fit().predict(predictors)
    scenarios = Bootstrap(record, chunks="overlapping").scenarios(1000, 2400)
    z_scores = (scenarios.mean(axis=0) - expected) / stats.sem(scenarios)
    assert np.abs(z_scores).max() < stats.norm.isf(0.001 / 2 / 2400)


def test_a_walks_scenarios_start_where_it_did_and_fan_out_as_the_root_of_time():
    record = KINDS["prices"][0](noise(0))
    scenarios = np.log(Bootstrap(record, resample="iid").scenarios(2000))
    assert np.allclose(scenarios[:, 0], np.log(record[0]))
    expected = np.diff(np.log(record)).std() * np.sqrt([200, 800])
    assert scenarios[:, [200, 800]].std(axis=0) == pytest.approx(expected, rel=4 / np.sqrt(2 * 2000))


def test_counts_stay_whole_and_not_negative_and_quiet_hours_stay_quiet():
    rates = np.array([0, 0, 0.3, 2, 20, 50, 40, 8])
    record = np.random.default_rng(0).poisson(rates, (150, 8))
    bootstrap = Bootstrap(record.ravel())
    by_hour = bootstrap.scenarios(100).reshape(-1, 8)
    assert bootstrap.transform.recipe == Recipe(period=8)
    assert by_hour.min() == 0 and not (by_hour % 1).any() and not by_hour[:, :2].any()
    rounding = 0.1  # of a quiet hour's mean, as the manual allows
    assert (np.abs(by_hour.mean(axis=0) - record.mean(axis=0)) <= 4 * stats.sem(by_hour) + rounding).all()
    # The record's own sample variances have this standard error, and rounding adds 1/12.
    errors = np.sqrt((rates + 2 * rates**2) / 150)
    assert (np.abs(by_hour.var(axis=0) - rates) <= 4 * errors + 1 / 12).all()


def test_closed_hours_stay_closed_under_a_trend():
    record = np.random.default_rng(0).poisson(np.resize([0, 0, 1, 1.5, 1], len(TIME)) * (20 + TIME / 30))
    scenarios = Bootstrap(record, transform="detrend,season", period=5).scenarios(50)
    assert not scenarios.reshape(-1, 5)[:, :2].any()
    latest = record[-200:].mean()
    assert scenarios[:, -200:].mean() == pytest.approx(latest, abs=4 * np.sqrt(latest / 200))


def test_seasonal_service_times_are_never_zero():
    record = np.random.default_rng(0).exponential(1 + 0.9 * np.sin(2 * np.pi * TIME / 24))
    scenarios = Bootstrap(record, period=24).scenarios(100)
    assert scenarios.min() > 0 and scenarios.mean() == pytest.approx(record.mean(), abs=4 * stats.sem(record))


def test_a_walk_that_cannot_go_negative_is_at_zero_as_often_as_a_queue():
    rise = np.append(0, np.random.default_rng(0).exponential(size=250).cumsum())
    record = np.concatenate([rise, rise[-2::-1]])  # its steps are symmetric
    at_zero = (Bootstrap(record, transform="difference", resample="iid").scenarios(1000) == 0).mean(axis=1)
    # By Sparre Andersen's theorem, step n is at 0 with the probability C(2n, n) / 4^n.
    steps = np.arange(len(record))
    assert at_zero.mean() == pytest.approx(
        stats.binom.pmf(steps, 2 * steps, 0.5).mean(), abs=4 * stats.sem(at_zero)
    )


def test_small_swings_round_a_large_level_are_not_constant():
    plain, raised = Bootstrap(noise(0)), Bootstrap(1e12 + noise(0))
    assert raised.scenarios(5) - 1e12 == pytest.approx(plain.scenarios(5), abs=np.spacing(1e12))
