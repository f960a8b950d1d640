"""An expression with statistics across replications in it, such as `mean(sold) / mean(demand)`.

It is the mean over the replications of g(θ, Y). θ holds the statistics, and Y the responses that stand
outside them; usually there are none. With ψₖ the influence of a replication on θₖ (`functionals`), its
linearized value is that of the delta method:

    g(θ, Y) + Σₖ mean(∂g/∂θₖ) ψₖ

The interval is put together from those of the parts, by the method of variance estimates recovery (Zou and
Donner, 2008). Each statistic in turn is moved to each end of its own interval. If that raises g by uₖ, the
upper end is g + √(uᵀ C u), where C has the correlations of the parts' influences; and the lower likewise. So
a monotone function of one statistic keeps that statistic's own interval. Several means are one part together
with Y, as the errors of a numerator and a denominator largely cancel within each replication.
"""

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from engines.core.arrays import Design, Floats
from engines.core.errors import InputError, Key
from engines.core.expressions import Expression, Statistic
from engines.core.functionals import FUNCTIONALS, Functional, Mean
from engines.core.intervals import Span, are_equal, interval
from engines.core.statistics import Estimate
from engines.models.base import Sample
from engines.models.ratios import ratios
from engines.search.unseen import Unseen

Checked = Callable[[Expression, Design, Sample, Key], Floats]
"""Gives an expression in each replication, or raises `InputError` where it is not a finite number."""

_PAST_LIMIT = 0.01
"""How far an end that nothing bounds is put beyond a target's limit, as a share of the sizes in play."""


def functional_of(statistic: Statistic) -> Functional:
    return FUNCTIONALS[statistic.function](statistic.level)


def is_plain(expression: Expression, variables: Collection[str]) -> bool:
    """Whether it is the mean of its own value in each replication, as `price * mean(sold) - cost` is."""
    if not expression.statistics:
        return True
    outer = expression.outer
    are_means = all(each.function == "mean" for each in expression.statistics.values())
    return are_means and outer.is_linear_in([name for name in outer.names if name not in variables])


def least_sample(expression: Expression, variables: Collection[str]) -> int:
    """The fewest replications of a design from which a search can estimate it."""
    if is_plain(expression, variables):
        return 1
    return max(functional_of(each).least_sample for each in expression.statistics.values())


def sound_sample(expression: Expression, tail: float) -> int:
    """The fewest replications that give both ends of every statistic's interval."""
    return max((max(functional_of(each).needed(tail)) for each in expression.statistics.values()), default=0)


class _Part(NamedTuple):
    """One source of an estimate's error."""

    fall: float
    rise: float
    influence: Floats


class Across:
    """An expression that is not plain, in one sample."""

    def __init__(self, expression: Expression, x: Design, sample: Sample, key: Key, checked: Checked) -> None:
        self._expression, self._outer = expression, expression.outer
        self._x, self._sample, self._key, self._checked = x, sample, key, checked
        self._has_loose = any(name in sample.responses for name in self._outer.names)
        self._functionals = {name: functional_of(each) for name, each in expression.statistics.items()}
        self._arguments: dict[str, Floats] = {}
        self._rows: dict[str, Sample] = {}
        """By statistic: the replications that it is taken over."""
        self._centres: dict[str, float] = {}
        self._influences: dict[str, Floats] = {}
        for name, statistic in expression.statistics.items():
            self._take(name, statistic)

    def _take(self, name: str, statistic: Statistic) -> None:
        sample, kept = self._sample, np.ones(self._sample.size, dtype=bool)
        weighted = {n: sample.ratios[n] for n in statistic.argument.names if n in sample.ratios}
        if weighted and statistic.function != "mean":
            # A spread is that of each replication's own value. One that measured nothing has none.
            kept = np.all([ratio.weights > 0 for ratio in weighted.values()], axis=0)
            kept |= not kept.any()
            own = {**sample.responses, **{n: ratios(*ratio) for n, ratio in weighted.items()}}
            columns = {n: own[n][kept] for n in statistic.argument.names if n in own}
            sample = Sample(columns, size=int(kept.sum()))
        self._rows[name] = sample
        self._arguments[name] = self._checked(statistic.argument, self._x, sample, self._key)
        linearized = self._functionals[name].linearized(self._arguments[name])
        self._centres[name] = float(linearized[0] if are_equal(linearized) else linearized.mean())
        self._influences[name] = np.zeros(len(kept))
        self._influences[name][kept] = (linearized - self._centres[name]) / kept.mean()

    def _values(self, statistics: Mapping[str, float | Floats]) -> dict[str, float | Floats]:
        return {**self._x, **self._sample.responses, **statistics}

    def _levels(self, statistics: Mapping[str, float]) -> Floats:
        """g in each replication."""
        try:
            return self._checked(self._outer, {**self._x, **statistics}, self._sample, self._key)
        except InputError:
            said = ", ".join(f"{each.function} is {statistics[name]:.6g}" for name, each in self._statistics)
            message = f"is not a finite number over {self._sample.size:,} replications, where {said}"
            raise InputError.at(self._key, message) from None

    @property
    def _statistics(self) -> Collection[tuple[str, Statistic]]:
        return self._expression.statistics.items()

    def _terms(self, g: Expression, statistics: Mapping[str, float]) -> dict[str, Floats]:
        """By statistic: mean(∂g/∂θₖ) ψₖ. An infinite slope, as of sqrt at 0, has no linear term."""
        values = self._values(statistics)
        with np.errstate(all="ignore"):
            slopes = {name: float(np.mean(g.derivative(values, name))) for name in statistics}
        return {name: self._influences[name] * (s if math.isfinite(s) else 0) for name, s in slopes.items()}

    def linearized(self) -> Floats:
        """For a search: their mean estimates the expression, and their spread tells its error."""
        influence = np.sum(list(self._terms(self._outer, self._centres).values()), axis=0)
        levels = self._levels(self._centres)
        return np.asarray(levels + influence - self._bias(float(levels[0]), influence))

    def _bias(self, level: float, influence: Floats) -> float:
        """That of g's curvature, by the jackknife: without replication i, θ is θ − ψᵢ / (n − 1).

        It is kept within a standard error, as it is wild at a kink, or where a divisor is near 0.
        """
        count = self._sample.size
        if self._has_loose or count < 3:
            return 0.0
        without = {name: self._centres[name] - each / (count - 1) for name, each in self._influences.items()}
        levels = self._outer.evaluate(self._values(without))
        if not np.isfinite(levels).all():
            return 0.0
        error = float(influence.std(ddof=1)) / math.sqrt(count)
        return float(np.clip((count - 1) * (levels - level).mean(), -error, error))

    def estimate(self, tail: float, unseen: Unseen, limits: Sequence[float] = ()) -> Estimate:
        """An end that the sample cannot bound is put beyond the `limits`, so that no verdict rests on it."""
        own = {name: self._estimate_of(name, tail, unseen) for name in self._functionals}
        statistics = {name: each.mean for name, each in own.items()}
        levels, terms = self._levels(statistics), self._terms(self._outer, statistics)
        value = float(levels[0] if are_equal(levels) else levels.mean())

        means = [name for name, each in self._functionals.items() if isinstance(each, Mean)]
        together = means if self._has_loose or len(means) > 1 else []
        parts = []
        if together or self._has_loose:
            values = levels + sum(terms[name] for name in together)
            parts.append(self._part_of_means(values, statistics, tail, unseen))
        is_open = [self.may_divide_by_zero(tail)] * 2
        for name in [name for name in own if name not in together]:
            changes = [self._change(statistics, name, end) for end in (own[name].low, own[name].high)]
            parts.append(_Part(-min(0, *changes), max(0, *changes), terms[name]))
            for needed, way in zip(self._functionals[name].needed(tail), (-1, 1), strict=True):
                if self._rows[name].size < needed and own[name].low < own[name].high:
                    slope = way * np.mean(self._outer.derivative(self._values(statistics), name))
                    is_open = [is_open[0] or not slope > 0, is_open[1] or not slope < 0]

        low, high = _recovered(value, parts)
        for limit in filter(math.isfinite, limits):
            past = _PAST_LIMIT * (abs(limit) + abs(value) + high - low)
            low = min(low, limit - past) if is_open[0] else low
            high = max(high, limit + past) if is_open[1] else high
        return Estimate(value, low, high)

    def _estimate_of(self, name: str, tail: float, unseen: Unseen) -> Estimate:
        values, argument = self._arguments[name], self._expression.statistics[name].argument
        span = None
        if are_equal(values):
            span = unseen.of_expression(argument, self._x, self._rows[name], float(values[0]))
        return self._functionals[name].estimate(values, tail, span)

    def _part_of_means(
        self, values: Floats, statistics: Mapping[str, float], tail: float, unseen: Unseen
    ) -> _Part:
        span = None
        if are_equal(values):
            means = {name: each.argument for name, each in self._statistics if each.function == "mean"}
            held = {**self._x, **statistics}
            span = unseen.of_expression(self._outer.filled(means), held, self._sample, float(values[0]))
        found = interval(values, tail, span)
        return _Part(found.mean - found.low, found.high - found.mean, values - found.mean)

    def _change(self, statistics: Mapping[str, float], name: str, end: float) -> float:
        """In g, when one statistic moves to `end`. It is along the tangent if g is not defined there."""
        here, there = self._values(statistics), self._values({**statistics, name: end})
        with np.errstate(all="ignore"):
            change = np.mean(self._outer.evaluate(there) - self._outer.evaluate(here))
            tangent = np.mean(self._outer.derivative(here, name)) * (end - statistics[name])
        return float(change if np.isfinite(change) else tangent if np.isfinite(tangent) else 0)

    def replications_needed(self, tail: float) -> int:
        """For both ends of every statistic's interval, allowing for those that measure nothing."""
        counts = [
            math.ceil(max(each.needed(tail)) * self._sample.size / self._rows[name].size)
            for name, each in self._functionals.items()
        ]
        return max(counts)

    @cached_property
    def _divisors(self) -> list[Floats]:
        """The linearized values of each divisor that is made of statistics."""
        return [
            divisor.at(self._values(self._centres))
            + np.sum([*self._terms(divisor, self._centres).values()], 0)
            for divisor in self._outer.divisors
            if set(divisor.names) & set(self._centres)
            and not set(divisor.names) & set(self._sample.responses)
        ]

    def may_divide_by_zero(self, tail: float) -> bool:
        """Whether a divisor's interval holds 0. A sound interval for the ratio then has no ends (Fieller)."""
        estimates = [interval(values, tail) for values in self._divisors]
        return any(each.low <= 0 <= each.high for each in estimates)


def _recovered(value: float, parts: Sequence[_Part]) -> Span:
    """A part that did not vary has no correlation to go by, so its error is added in full."""
    sizes = np.array([np.abs(part.influence).max() for part in parts])
    scaled = np.array([part.influence / (size or 1) for part, size in zip(parts, sizes, strict=True)])
    units = scaled / np.where(sizes > 0, np.linalg.norm(scaled, axis=1), 1)[:, None]

    def combined(errors: Floats) -> float:
        return math.hypot(*(errors @ units)) + float(errors[sizes == 0].sum())

    falls, rises = np.array([(part.fall, part.rise) for part in parts]).T
    return Span(value - combined(falls), value + combined(rises))
