"""Resampling the record behind a feed, and fitting the feed again.

The form of the fit is kept: its transform, its threshold and the length of its chunks. What the record gave
is estimated anew: the values that are drawn, and the levels of a season or a trend.
"""

import math
from abc import abstractmethod
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from engines.core.arrays import Floats, Ints
from engines.inputs.basis import Basis
from engines.inputs.feed import Feed
from engines.scenarios.cycles import Cycles
from engines.scenarios.pieces import Pieces, shortfall, student_factor
from engines.scenarios.plan import MOVING_BLOCK, TRACE, Plan
from engines.scenarios.transforms import SEASONS_FOR_SPREAD, Transform

_FEWEST_CHUNKS = 8
"""With fewer, a resample would be a few shapes over and over."""


@dataclass(frozen=True, eq=False)
class FeedBasis(Basis):
    feed: Feed

    @abstractmethod
    def refit(self, picks: Ints) -> Feed: ...


@lru_cache(maxsize=32)
def basis_of(feed: Feed, are_counts: bool) -> FeedBasis | None:
    """None if every value of the record is the same."""
    if not np.ptp(feed.values):
        return None
    return _Chunks.of(feed, are_counts) if feed.days is None else _Days.of(feed, feed.days)


@dataclass(frozen=True, eq=False)
class _Chunks(FeedBasis):
    """A piece is a chunk of the threshold bootstrap, of the residuals if there is a transform."""

    pieces: Pieces
    sums: tuple[Floats, Floats]

    @classmethod
    def of(cls, feed: Feed, are_counts: bool) -> "_Chunks":
        bootstrap, size = feed.bootstrap, len(feed.values)
        pieces = Pieces.of(bootstrap.residuals if bootstrap else feed.values)
        period = bootstrap.transform.recipe.period if bootstrap else 0
        share = 1.0 if _keeps_length(feed) else min(SEASONS_FOR_SPREAD * period / size, 1.0)
        fewest = max(round(share * pieces.count), min(_FEWEST_CHUNKS, round(pieces.count)))
        # The season's levels have taken their share of the residuals' variance.
        worth = pieces.count / pieces.shortfall() * (1 - period / size)
        draws = (feed.values.sum() if are_counts else size) / pieces.count
        sums = pieces.sums(1), pieces.sums(2)
        return cls(
            f"{size:,} values", hash(pieces.values.tobytes()), worth, fewest, draws, feed, pieces, sums
        )

    def picks(self, rng: np.random.Generator, records: int, pieces: int) -> Ints:
        return rng.integers(len(self.pieces.starts), size=(records, pieces))

    def features(self, picks: Ints) -> Floats:
        lengths = self.pieces.lengths[picks].sum(axis=1)
        mean, square = (sums[picks].sum(axis=1) / lengths for sums in self.sums)
        return np.column_stack([mean, np.sqrt(np.maximum(square - mean**2, 0))])

    def refit(self, picks: Ints) -> Feed:
        feed, values = self.feed, self.pieces.joined(picks)
        if feed.bootstrap and feed.cycle:
            return self._with_levels(feed.bootstrap.transform, values)
        values = _with_something(values, feed.values)
        if feed.cycle:  # a trace that is taken a stretch at a time
            values = _with_something(np.resize(values, len(feed.values)), feed.values)
            return Feed.along(values, values, feed.route)
        return replace(feed, values=values, mean=float(values.mean()), plan=self._plan(values))

    def _with_levels(self, old: Transform, residuals: Floats) -> Feed:
        feed, size = self.feed, len(self.feed.values)
        if not _keeps_length(feed):
            seasons = round(size * len(residuals) / len(self.pieces.values) / feed.cycle)
            size = max(seasons * feed.cycle, min(size, SEASONS_FOR_SPREAD * feed.cycle))
        is_open, placed = old.baseline(size)[1] > 0, np.zeros((1, size))
        placed[0, is_open] = np.resize(residuals, is_open.sum())
        values = old.restore(placed)[0]
        new = Transform(np.maximum(values, feed.values.min()) if feed.log else values, old.recipe)
        plan = self._plan(new.residuals)
        plan = replace(plan, pool=np.concatenate([plan.pool, *new.baseline(feed.cycle)]))
        return replace(feed, values=values, mean=float(values.mean()), plan=plan)

    def _plan(self, values: Floats) -> Plan:
        old, bootstrap = self.feed.plan, self.feed.bootstrap
        if not bootstrap or not old.runs:
            return Plan(old.way, 1, len(values), 0, values)
        if not (cycles := Cycles.of(values, bootstrap.cycles.threshold)).count:
            return Plan(MOVING_BLOCK, 1, len(values), 0, values)
        pool = np.concatenate([values, cycles.edges], dtype=float)
        return Plan(old.way, old.span, len(values), 2 * cycles.count, pool)


def _keeps_length(feed: Feed) -> bool:
    """A trace is replayed from its start, and a trend is as long as its record."""
    return feed.plan.way == TRACE or bool(feed.bootstrap and feed.bootstrap.transform.recipe.detrend)


@dataclass(frozen=True, eq=False)
class _Days(FeedBasis):
    """A piece is a week, of which each weekday is picked by itself. A resample's days are drawn whole."""

    days: Floats

    @classmethod
    def of(cls, feed: Feed, days: Floats) -> "_Days":
        weeks, week, _ = days.shape
        totals = days.sum(axis=2)
        is_open = totals.any(axis=0)
        surplus = (totals - totals.mean(axis=0))[:, is_open].ravel()
        freedom = (weeks - 1) * int(is_open.sum())
        if not freedom:
            worth = 0.0
        elif surplus.any():
            unbiased = surplus.var() * weeks / (weeks - 1)
            own = shortfall(surplus, surplus, freedom + 1, unbiased) * freedom / (freedom + 1)
            worth = (weeks - 1) / own
        else:
            worth = (weeks - 1) / student_factor(freedom) ** 2
        word = "day" if feed.is_by_day else "season"
        size = f"{len(surplus):,} {word}{'s' * (len(surplus) > 1)}"
        identity = (weeks, week) if feed.is_by_day else hash(days.tobytes())
        return cls(size, identity, worth, 1, float(days.sum()) / weeks, feed, days)

    def picks(self, rng: np.random.Generator, records: int, pieces: int) -> Ints:
        weeks, week, _ = self.days.shape
        return rng.integers(weeks, size=(records, pieces, week))

    def features(self, picks: Ints) -> Floats:
        weekdays = np.arange(self.days.shape[1])
        mean, square = ((self.days**k).mean(axis=2)[picks, weekdays].mean(axis=(1, 2)) for k in (1, 2))
        return np.column_stack([mean, np.sqrt(np.maximum(square - mean**2, 0))])

    def refit(self, picks: Ints) -> Feed:
        feed = self.feed
        used = _with_something(self.days[picks, np.arange(self.days.shape[1])].ravel(), feed.values)
        starts = math.ceil(len(used) / (feed.route.stride or len(used)))
        return Feed.along(used, used, feed.route._replace(starts=starts))


def _with_something(values: Floats, record: Floats) -> Floats:
    """A kernel would wait for ever on counts that are all 0, so one is then the record's least above that."""
    return values if values.any() else np.append(values[1:], record[record > 0].min())
