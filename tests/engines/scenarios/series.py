"""Series of known kinds."""

import numpy as np

from engines.scenarios.transforms import Recipe
from engines.scenarios.turing.sheets import FAMILIES

PAPER = np.array([1, 3, 4, -2, -4, -2, 1, 1, -3, 5, -1, -3, 1, -1, 2, 3, -1, -1, -2, -1], dtype=float)


TIME = np.arange(1200)


DAY = np.sin(2 * np.pi * TIME / 24) + 0.5 * (TIME % 24 == 9)


def records(family, count=1, length=600, seed=0):
    return FAMILIES[family].series(count, np.random.default_rng(seed), length)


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
