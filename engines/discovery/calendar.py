"""How a log's time is cut into blocks that are alike, such as days, and each block into periods."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from engines.core.arrays import Floats, Ints

Form = Literal["days", "cycle", "steady"]


@dataclass(frozen=True, eq=False)
class Calendar:
    form: Form
    """Days each begin empty. A cycle, of a day or a week, takes over the jobs of the one before. A steady
    system has no pattern, and its blocks are slices of the log."""
    origin: float
    """When block 0 begins."""
    stride: float
    """From the beginning of one block to that of the next."""
    period: float
    periods: int
    blocks: Ints
    """The numbers of those in use, rising."""
    span: tuple[float, float] = (-np.inf, np.inf)
    """When the log was kept."""

    @property
    def length(self) -> float:
        """Of the part of a block in which jobs arrive."""
        return self.period * self.periods

    def block_of(self, times: Floats) -> Ints:
        return ((times - self.origin) // self.stride).astype(np.int64)

    def place_of(self, times: Floats) -> Ints:
        """Among the blocks in use. A time between two belongs to the earlier."""
        return (np.searchsorted(self.blocks, self.block_of(times), "right") - 1).clip(0)

    def offset_of(self, times: Floats) -> Floats:
        return (times - self.origin) % self.stride

    def period_of(self, times: Floats) -> Ints:
        """The time after closing belongs to the last, as in a model."""
        return np.minimum(self.offset_of(times) // self.period, self.periods - 1).astype(np.int64)

    @cached_property
    def exposure(self) -> Floats:
        """By block in use and period: for how long the log was kept."""
        edges = self.origin + self.blocks[:, None] * self.stride + np.arange(self.periods + 1) * self.period
        return np.asarray(np.diff(edges.clip(*self.span), axis=1), float)

    def open_time(self, times: Floats) -> Floats:
        """On a clock that stops between the blocks in use, and in a cycle's periods that have none."""
        periods = self.period_of(times)
        is_open = (np.bincount(periods, minlength=self.periods) > 0) | (self.form != "cycle")
        passed = self.place_of(times) * is_open.sum() + (np.cumsum(is_open) - 1)[periods]
        return np.asarray((passed - periods) * self.period + self.offset_of(times))

    def totals(self, times: Floats, weights: Floats | None = None) -> Floats:
        """By block in use and period: how many of the `times` fall there, or the sum of their `weights`."""
        cells = self.place_of(times) * self.periods + self.period_of(times)
        return np.bincount(cells, weights, self.exposure.size).reshape(self.exposure.shape).astype(float)

    def with_blocks(self, blocks: Ints) -> "Calendar":
        return replace(self, blocks=blocks)
