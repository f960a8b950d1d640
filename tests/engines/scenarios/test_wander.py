"""Scenarios are judged, and `auto` chooses, by the values that the user gets."""

from pathlib import Path

import numpy as np
import pytest

from engines import Bootstrap
from engines.scenarios.detection import detect
from engines.scenarios.quality import assess
from engines.scenarios.transforms import Recipe
from tests.engines.scenarios.series import KINDS, noise, records
from tests.records import desk, exponential, series, study_of

CALLS = np.loadtxt(Path(__file__).with_name("holiday-walk.csv"), delimiter=",", skiprows=1, usecols=1)


def with_holidays(level, seed=0):
    """Daily counts with a week, and seven days a year that are a quarter lower."""
    days = np.arange(len(level))
    week = np.array([1.05, 1.1, 1.08, 1.07, 1.07, 0.85, 0.78])[days % 7]
    is_holiday = np.isin(days % 365, (0, 148, 184, 245, 326, 357, 358)) & (days % 7 < 5)
    swings = 1 + 0.02 * np.random.default_rng(seed).normal(size=len(level))
    return (level * week * swings * np.where(is_holiday, 0.75, 1)).round()


def births(years):
    days = np.arange(365 * years)
    return with_holidays(9500 + 900 * np.sin(7 * days / len(days)) + 500 * np.sin(2 * np.pi * days / 365))


@pytest.mark.parametrize("record", [CALLS, births(3), births(20)], ids=["calls", "3 years", "20 years"])
def test_holidays_do_not_send_scenarios_off_the_records_scale(record):
    assert detect(record).difference
    bootstrap = Bootstrap(record)
    scenarios, margin = bootstrap.scenarios(100), np.ptp(record) / 3
    assert record.min() - margin < scenarios.min() and scenarios.max() < record.max() + margin
    assert assess(bootstrap).faithful and not bootstrap.notices
    assert Bootstrap(record, resample="stationary").transform.recipe == bootstrap.transform.recipe


def test_the_verdict_looks_at_the_restored_values():
    quality = assess(Bootstrap(CALLS, transform="difference,season"))
    assert quality.autocorrelation_error <= quality.sister_error
    assert not quality.faithful and "times as far as the record" in quality.verdict


@pytest.mark.parametrize("kind", KINDS)
def test_the_right_transform_is_kept_and_is_on_scale(kind):
    make, recipe = KINDS[kind]
    bootstrap = Bootstrap(make(noise(0)))
    assert bootstrap.transform.recipe == recipe and assess(bootstrap).is_on_scale


def test_auto_differences_a_series_that_has_too_few_cycles_otherwise():
    record = np.random.default_rng(39).normal(size=28).cumsum()
    assert not detect(record).difference
    assert Bootstrap(record).transform.recipe == Recipe(difference=True)


def test_a_model_takes_a_doubtful_walk_to_be_steady_and_says_so(tmp_path):
    record = next(x for x in 20 + records("ar1", 20, 150) if Bootstrap(x).steady_alternative)
    study = study_of(desk(exponential(40), series("service")), tmp_path, {"service": record})
    assert "doubtful-walk" in [notice.code for notice in study.model.notices({})]
