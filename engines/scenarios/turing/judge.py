"""An automatic judge. It is a formula, not a person, and its answers are never mixed with people's.

It is our own: each feature is standardized over a sheet's five series, and the series with the largest sum of
squared z-scores is picked.
"""

from typing import Any

import numpy as np

from engines.core.arrays import Floats
from engines.scenarios.measures import autocorrelation
from engines.scenarios.turing.sheets import Origin, draw_sheet

_LAGS = 2
"""The eye sees smoothness and zigzags, but hardly any longer dependence."""


def features(panels: Floats) -> Floats:
    """What the eye takes in of each series: its level, spread, extremes, smoothness and crossings."""
    high = panels > panels.mean(axis=1, keepdims=True)
    crossings = (high[:, 1:] != high[:, :-1]).mean(axis=1)
    summary = panels.mean(axis=1), panels.std(axis=1), panels.min(axis=1), panels.max(axis=1)
    return np.column_stack([*summary, autocorrelation(panels, _LAGS), crossings])


def most_outlying(panels: Floats) -> int:
    """The position, from 1, of the series whose standardized features lie farthest from the centre."""
    measured = features(panels)
    spread = measured.std(axis=0)
    z_scores = (measured - measured.mean(axis=0)) / np.where(spread > 0, spread, 1)
    return int((z_scores**2).sum(axis=1).argmax()) + 1


def catches(origin: Origin, sheets: int, rng: np.random.Generator, **settings: Any) -> int:
    """On how many fresh sheets the judge picks the generated series."""
    drawn = (draw_sheet(origin, rng, **settings) for _ in range(sheets))
    return sum(most_outlying(sheet.panels) == sheet.position for sheet in drawn)
