import numpy as np
import pytest

from engines.scenarios.turing.judge import catches
from engines.scenarios.turing.sheets import FAMILIES


def rate(sheets, **settings):
    rng = np.random.default_rng(0)
    return np.mean([catches(family, sheets, rng, **settings) for family in FAMILIES.values()]) / sheets


def test_the_judge_catches_iid_as_often_as_the_manual_says():
    assert rate(20, resample="iid") > 0.976 - 4 * np.sqrt(0.976 * 0.024 / 100)


@pytest.mark.slow
def test_the_judge_seldom_catches_the_threshold_bootstrap():
    assert rate(100) < 0.28 + 2 * np.sqrt(0.28 * 0.72 / 500)  # the benchmark's target
