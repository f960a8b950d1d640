"""Taking trends, random walks and seasons out of a series, and putting them back into scenarios.

After any logarithms and differences, the series y_t is decomposed as

    y_t = m(phase) + b t + s(phase) e_t,        phase = t mod period.

The slope b and the seasonal means m are the least-squares fit, s is each phase's standard deviation relative
to that of them all, and the residuals e_t are what is resampled. m + b t is the level, and s is the spread.
A closed phase, which has the same value in every season, has no trend, no spread and no residuals.
"""

from dataclasses import dataclass

import numpy as np

from engines.core.arrays import Floats
from engines.core.errors import InputError

SHORTEST = 20
"""The fewest values that can be resampled."""
SEASONS_FOR_SPREAD = 8
"""With fewer, a phase's own standard deviation is too noisy to use."""
_SPREAD_FLOOR = 0.1
"""This share of the overall variance, over the number of seasons, keeps each phase's variance above 0."""
_DILUTION_TOLERANCE = 1.05
"""A loss of variance up to this factor is left alone, as the floor alone causes a little."""
_ROUNDING = 1e-10
"""Residuals that vary by less than this share of the series' size are rounding errors."""
_LARGEST_LOGARITHM = 300
"""e to this power, and its square, are still finite."""


@dataclass(frozen=True)
class Recipe:
    """Which steps to take. They are taken in this order."""

    log: bool = False
    difference: bool = False
    detrend: bool = False
    period: int = 0
    """Of the season, or 0 for none."""

    @property
    def steps(self) -> list[str]:
        taken = {
            "log": self.log,
            "difference": self.difference,
            "detrend": self.detrend,
            "season": self.period,
        }
        return [step for step, is_taken in taken.items() if is_taken]

    @property
    def settings(self) -> dict[str, str | int]:
        """Those that ask for it."""
        return {"transform": ",".join(self.steps) or "none"} | (
            {"period": self.period} if self.period else {}
        )

    def __str__(self) -> str:
        words = {
            "log": "logarithms",
            "difference": "differences",
            "detrend": "a straight trend removed",
            "season": f"a season of {self.period:,} values removed",
        }
        return ", ".join(words[step] for step in self.steps) or "no transform"


def seasonal_means(values: Floats, period: int) -> Floats:
    """By phase."""
    phases = np.arange(len(values)) % period
    return np.asarray(np.bincount(phases, values) / np.bincount(phases))


class Transform:
    """A recipe fitted to a record: record = undo(level + spread × `residuals`)."""

    def __init__(self, values: Floats, recipe: Recipe) -> None:
        if recipe.log and values.min() <= 0:
            raise InputError.at(
                ("transform",), f"log needs values above 0, and the lowest is {values.min():g}"
            )
        if recipe.period > (len(values) - 1) // 2:
            raise InputError.at(("period",), f"must fit into the {len(values):,} values more than twice")
        self.recipe = recipe
        self.whole = bool((values == values.round()).all())
        """Whether the record is all integers, as its scenarios will then be."""
        self.not_negative = bool(values.min() >= 0)
        series = np.log(values) if recipe.log else values
        self._origin = series[0]
        if recipe.difference:
            series = np.diff(series)
        self._slope = 0.0
        # By phase:
        self._means: Floats = np.zeros(1)
        self._spreads: Floats = np.ones(1)
        self._is_open = np.ones(1, dtype=bool)
        self.residuals = series
        if recipe.detrend or recipe.period:
            self._fit(series, recipe.period or 1)
        if recipe.steps and np.ptp(self.residuals) <= _ROUNDING * np.abs(series).max():
            raise InputError.at((), f"the series has no random part: with {recipe}, it is constant")

    def _fit(self, series: Floats, period: int) -> None:
        size = len(series)
        seasons = size // period
        has_many_seasons = period > 1 and seasons >= SEASONS_FOR_SPREAD
        # Hours that never vary, as when a desk is shut, stay as they are and lend the others no residuals.
        varies = seasonal_means(np.abs(series - np.resize(series[:period], size)), period) > 0
        if has_many_seasons and varies.sum() * seasons >= SHORTEST:
            self._is_open = varies
        is_open = np.resize(self._is_open, size)

        time = np.arange(size, dtype=float) * is_open
        if self.recipe.detrend:
            # With a mean for each phase, the slope is that on time less its own phase means.
            centred_time = time - np.resize(seasonal_means(time, period), size)
            self._slope = float(centred_time @ series / (centred_time @ centred_time))
        self._means = seasonal_means(series - self._slope * time, period)
        level, _ = self.baseline(size)
        deviations = series - level
        variance = deviations[is_open].var()

        if has_many_seasons and deviations.any():  # busy hours swing more than quiet ones
            self._spreads = np.sqrt(
                seasonal_means(deviations**2, period) / variance + _SPREAD_FLOOR / seasons
            )
        _, spread = self.baseline(size)
        self.residuals = deviations[is_open] / spread[is_open]
        # Hours far below the floor give residuals near 0, which would calm the other hours when drawn there.
        if variance > _DILUTION_TOLERANCE * self.residuals.var():
            self._spreads = self._spreads * np.sqrt(variance / self.residuals.var())

    def baseline(self, length: int) -> tuple[Floats, Floats]:
        """The level and the spread at each time. A trend carries on past the record's end."""
        is_open = np.resize(self._is_open, length)
        level = np.resize(self._means, length) + self._slope * np.arange(length) * is_open
        return level, np.resize(self._spreads, length) * is_open

    def restore(self, residuals: Floats) -> Floats:
        """Turn rows of resampled residuals into scenarios of the same length, in place."""
        recipe, values = self.recipe, residuals
        if not recipe.steps:
            return values
        level, spread = self.baseline(values.shape[1])
        values *= spread
        values += level
        if recipe.difference:
            values[:, 1:] = self._origin + values[:, :-1].cumsum(axis=1)
            values[:, 0] = self._origin
            if self.not_negative and not recipe.log:
                # Reflection at 0, as in Lindley's recursion: like a queue, it rises with its next step up.
                values -= np.minimum(np.minimum.accumulate(values, axis=1), 0)
        if recipe.log:
            if values.max() > _LARGEST_LOGARITHM:
                raise InputError.at(
                    ("length",), "the growth of this series overflows over so long a scenario"
                )
            np.exp(values, out=values)
        if self.whole:
            np.round(values, out=values)
        return np.maximum(values, 0.0, out=values) if self.not_negative else values
