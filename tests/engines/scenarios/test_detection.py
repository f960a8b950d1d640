import numpy as np
import pytest
from scipy import stats

from engines.scenarios.detection import detect
from engines.scenarios.transforms import Recipe
from engines.scenarios.turing.sheets import FAMILIES
from tests.engines.scenarios.series import KINDS, noise


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
def test_detection(kind):
    make, recipe = KINDS[kind]
    found = [detect(make(noise(seed))) for seed in range(20)]
    # A walk must survive two tests at the 1% level.
    assert 20 - found.count(recipe) <= stats.binom.ppf(0.999, 20, 0.02), found


@pytest.mark.slow
@pytest.mark.parametrize("family", FAMILIES)
def test_steady_series_are_left_alone(family):
    found = [detect(x) for x in FAMILIES[family].series(100, np.random.default_rng(0))]
    # A false season has a chance of 1e-4, and a false trend of four standard errors has less.
    assert 100 - found.count(Recipe()) <= stats.binom.ppf(0.999, 100, 2e-4)
