"""Taking trends, random walks and seasons out of a series, and putting them back into scenarios."""

from dataclasses import dataclass

import numpy as np

from engines.core.arrays import Floats
from engines.core.errors import InputError

SHORTEST = 20
_PERIODS_FOR_SPREAD = 8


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
        return [name for name in ("log", "difference", "detrend") if getattr(self, name)] + ["season"] * bool(
            self.period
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
        self.not_negative = bool(values.min() >= 0)
        series = np.log(values) if recipe.log else values
        self._origin = series[0]
        series = np.diff(series) if recipe.difference else series
        self._slope, self._profile, self._spread = 0.0, np.zeros(1), np.ones(1)
        self._open = np.ones(1, dtype=bool)
        self.residuals = series
        if recipe.detrend or recipe.period:
            self._fit(series, recipe.period or 1)
        if recipe.steps and np.ptp(self.residuals) <= 1e-10 * np.abs(series).max():
            raise InputError.at((), f"the series has no random part: with {recipe}, it is constant")

    def _fit(self, series: Floats, period: int) -> None:
        size, repeats = len(series), len(series) // period
        by_phase = period > 1 and repeats >= _PERIODS_FOR_SPREAD
        # Hours that never vary, as when a desk is shut, stay as they are and lend the others no residuals.
        varies = seasonal_means(np.abs(series - np.resize(series[:period], size)), period) > 0
        if by_phase and varies.sum() * repeats >= SHORTEST:
            self._open = varies
        kept = np.resize(self._open, size)
        time = np.arange(size, dtype=float) * kept
        if self.recipe.detrend:
            within = time - np.resize(seasonal_means(time, period), size)
            self._slope = float(within @ series / (within @ within))
        self._profile = seasonal_means(series - self._slope * time, period)
        rest = series - self.baseline(size)[0]
        if by_phase and rest.any():
            # Busy hours swing more than quiet ones. A pinch of the overall variance keeps each above 0.
            self._spread = np.sqrt(seasonal_means(rest**2, period) / rest[kept].var() + 0.1 / repeats)
        self.residuals = rest[kept] / self.baseline(size)[1][kept]
        if rest[kept].var() > 1.05 * self.residuals.var():  # very quiet hours dilute the rest
            self._spread = self._spread * np.sqrt(rest[kept].var() / self.residuals.var())

    def baseline(self, length: int) -> tuple[Floats, Floats]:
        """The level and the spread at each time. A trend carries on past the record's end."""
        kept = np.resize(self._open, length)
        level = np.resize(self._profile, length) + self._slope * np.arange(length) * kept
        return level, np.resize(self._spread, length) * kept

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
            if self.not_negative and not recipe.log:  # like a queue, it rises from 0 with its next step up
                values -= np.minimum(np.minimum.accumulate(values, axis=1), 0)
        if recipe.log:
            if values.max() > 300:
                raise InputError.at(
                    ("length",), "the growth of this series overflows over so long a scenario"
                )
            np.exp(values, out=values)
        if self.whole:
            np.round(values, out=values)
        return np.maximum(values, 0.0, out=values) if self.not_negative else values
