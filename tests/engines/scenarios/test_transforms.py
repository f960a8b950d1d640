import numpy as np
import pytest

from engines import Bootstrap
from engines.scenarios.batch import Batch, Order
from engines.scenarios.detection import detect
from engines.scenarios.transforms import Recipe, Transform
from engines.scenarios.turing.sheets import FAMILIES

TIME = np.arange(1200)
DAY = np.sin(2 * np.pi * TIME / 24) + 0.5 * (TIME % 24 == 9)


def noise(seed, family="arma11"):
    return FAMILIES[family].series(1, np.random.default_rng(seed), len(TIME))[0]


KINDS = {
    "trend": (lambda e: 0.02 * TIME + e, Recipe(detrend=True)),
    "growth": (lambda e: np.exp(0.004 * TIME + 0.05 * e), Recipe(log=True, detrend=True)),
    "walk": (lambda e: e.cumsum() - e.cumsum().mean(), Recipe(difference=True)),
    "prices": (lambda e: 50 * np.exp(0.01 * e.cumsum()), Recipe(log=True, difference=True)),
    "season": (lambda e: 3 * DAY + e, Recipe(period=24)),
    "odd season": (lambda e: 6 * (TIME % 169 < 60) + e, Recipe(period=169)),
    "week": (lambda e: 5 * (TIME % 7 > 4) + e, Recipe(period=7)),
    "season on a trend": (lambda e: 0.03 * TIME + 3 * DAY + e, Recipe(detrend=True, period=24)),
    "season on a walk": (
        lambda e: 20 * DAY + e.cumsum() - e.cumsum().mean(),
        Recipe(difference=True, period=24),
    ),
}


@pytest.mark.parametrize("kind", KINDS)
def test_detection(kind):
    make, recipe = KINDS[kind]
    found = [detect(make(noise(seed))) for seed in range(20)]
    assert found.count(recipe) >= 17, found


@pytest.mark.parametrize("family", FAMILIES)
def test_steady_series_are_left_alone(family):
    found = [detect(x) for x in FAMILIES[family].series(100, np.random.default_rng(0))]
    assert found.count(Recipe()) >= 98


@pytest.mark.parametrize("kind", KINDS)
def test_restoring_the_residuals_gives_the_record_back(kind):
    make, recipe = KINDS[kind]
    record = make(noise(0))
    transform = Transform(record, recipe)
    assert np.allclose(transform.restore(np.resize(transform.residuals, (1, len(record))))[0], record)


def test_scenarios_carry_the_trend_and_the_season_on_past_the_record():
    scenarios = Bootstrap(KINDS["season on a trend"][0](noise(0))).scenarios(300, 2400)
    expected = 0.03 * np.arange(2400) + 3 * np.resize(DAY, 2400)
    assert np.abs(scenarios.mean(axis=0) - expected).mean() < 0.5


def test_a_walks_scenarios_start_where_it_did_and_fan_out():
    record = KINDS["prices"][0](noise(0))
    scenarios = np.log(Bootstrap(record).scenarios(500))
    assert np.allclose(scenarios[:, 0], np.log(record[0]))
    assert scenarios[:, 800].std() / scenarios[:, 200].std() == pytest.approx(2, rel=0.3)


def test_counts_stay_whole_and_not_negative_and_quiet_hours_stay_quiet():
    rates = np.resize([0, 0, 0.3, 2, 20, 50, 40, 8], len(TIME))
    record = np.random.default_rng(0).poisson(rates)
    bootstrap = Bootstrap(record)
    scenarios = bootstrap.scenarios(100)
    assert bootstrap.transform.recipe == Recipe(period=8)
    assert scenarios.min() == 0 and not (scenarios % 1).any()
    by_hour = scenarios.reshape(-1, 8)
    assert by_hour.mean(axis=0) == pytest.approx(record.reshape(-1, 8).mean(axis=0), rel=0.02, abs=0.06)
    assert by_hour.var(axis=0) == pytest.approx(rates[:8], rel=0.35, abs=0.1)
    assert not by_hour[:, :2].any()


def test_closed_hours_stay_closed_under_a_trend():
    record = np.random.default_rng(0).poisson(np.resize([0, 0, 1, 1.5, 1], len(TIME)) * (20 + TIME / 30))
    scenarios = Bootstrap(record, transform="detrend,season", period=5).scenarios(50)
    assert not scenarios.reshape(-1, 5)[:, :2].any()
    assert scenarios[:, -200:].mean() == pytest.approx(record[-200:].mean(), rel=0.05)


def test_seasonal_service_times_are_never_zero():
    record = np.random.default_rng(0).exponential(1 + 0.9 * np.sin(2 * np.pi * TIME / 24))
    scenarios = Bootstrap(record, period=24).scenarios(100)
    assert scenarios.min() > 0 and scenarios.mean() == pytest.approx(record.mean(), rel=0.05)


def test_a_walk_that_cannot_go_negative_does_not_stick_at_zero():
    walk = np.random.default_rng(0).normal(size=500).cumsum()
    scenarios = Bootstrap(np.abs(walk - walk[0]), transform="difference").scenarios(200)
    assert scenarios.min() == 0 and (scenarios == 0).mean() < 0.08


def test_a_doubtful_walk_and_an_idle_period_are_pointed_out():
    def codes(values, **settings):
        return [notice.code for notice in Bootstrap(values, **settings).notices]

    records = FAMILIES["ar1"].series(20, np.random.default_rng(0), 150)
    assert any("doubtful-walk" in codes(record) for record in records if detect(record).difference)
    assert codes(TIME + noise(0).cumsum()) == []
    assert codes(noise(0), transform="none", period=7) == ["unused-settings"]


def test_small_swings_round_a_large_level_are_not_constant():
    assert Bootstrap(1e12 + noise(0)).scenarios(20).std() == pytest.approx(noise(0).std(), rel=0.05)


def test_the_fan_of_a_long_record_follows_its_season():
    record = np.resize(10 * DAY, 24_000) + np.random.default_rng(0).normal(size=24_000)
    preview = Batch(record, Order(statistics="")).preview()
    assert preview.fan[0, :96] == pytest.approx(10 * DAY[:96], abs=0.5) and preview.fan_at[-1] == 24_000
