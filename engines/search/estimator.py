"""From a sample to the values of an objective or a target, and to their intervals."""

from collections.abc import Mapping

import numpy as np

from engines.core.arrays import Design, Floats
from engines.core.errors import InputError, Key
from engines.core.expressions import Expression
from engines.core.fields import when
from engines.core.intervals import are_equal, interval
from engines.core.statistics import TAIL, Estimate
from engines.models.base import Lengths, Sample
from engines.models.long_run import overload_limits
from engines.search.across import Across, is_plain
from engines.search.overload import inflated, moved_out, side_missed
from engines.search.pooled import in_each_replication
from engines.search.problem import Problem
from engines.search.targets import Target
from engines.search.unseen import Unseen


class Estimator:
    """The half of the `Evaluator` that simulates nothing."""

    def __init__(self, problem: Problem) -> None:
        self.stated = self.problem = problem
        """As the study has it; and as the search in hand does, with its own start and lengths."""
        self.lengths: Lengths | None = None
        self.unseen = Unseen(problem.model)
        self._overloads: dict[tuple[float, ...], Mapping[str, float]] = {}

    def values(self, expression: Expression, x: Design, sample: Sample, key: Key) -> Floats:
        """An expression in each replication. Raises `InputError` if it is ever NaN or infinite.

        One with statistics across replications is linearized, so that the mean of these estimates it.
        """
        if not is_plain(expression, x):
            return Across(expression, x, sample, key, self.values).linearized()
        values = in_each_replication(expression, x, sample)
        bad = np.flatnonzero(~(np.abs(values) < 1e150))
        if len(bad):
            there = {**x, **{name: float(column[bad[0]]) for name, column in sample.responses.items()}}
            value = values[bad[0]]
            what = "NaN (not a number)" if np.isnan(value) else "infinite" if np.isinf(value) else "too large"
            raise InputError.at(key, f"is {what}{when(expression.names, there, expression.options)}")
        return values

    def target(self, target: Target, x: Design, sample: Sample) -> Floats:
        """For a search. Those of an overloaded design are moved out of the band, if it is on waiting."""
        values = self.values(target.expression, x, sample, target.key)
        return moved_out(values, target, side_missed(target, x, sample, self._overload_limits(x)))

    def _overload_limits(self, x: Design) -> Mapping[str, float]:
        if (key := tuple(x.values())) not in self._overloads:
            self._overloads[key] = overload_limits(self.stated.model, x)
        return self._overloads[key]

    def objective(self, name: str, x: Design, sample: Sample) -> Floats:
        """For a search. Unless the lengths are the stated ones, an overloaded design's waits are inflated."""
        objective = self.problem.objectives[name]
        if self.lengths:
            sample = inflated(sample, self._overload_limits(x))
        return self.values(objective.expression, x, sample, ("objectives", name, objective.sense))

    def estimate(
        self, expression: Expression, x: Design, sample: Sample, key: Key, tail: float = TAIL, *limits: float
    ) -> Estimate:
        """With an interval that suits the outcome, and that is wrong on each side with the chance `tail`."""
        if not is_plain(expression, x):
            return Across(expression, x, sample, key, self.values).estimate(tail, self.unseen, limits)
        values = self.values(expression, x, sample, key)
        unseen = self.unseen.of_expression(expression, x, sample, values[0]) if are_equal(values) else None
        return interval(values, tail, unseen)

    def target_estimates(self, x: Design, sample: Sample, tail: float = TAIL) -> dict[str, Estimate]:
        return {
            t.text: self.estimate(t.expression, x, sample, t.key, tail, t.low, t.high)
            for t in self.problem.bands
        }

    def objective_estimates(self, x: Design, sample: Sample) -> dict[str, Estimate]:
        return {
            name: self.estimate(each.expression, x, sample, ("objectives", name, each.sense))
            for name, each in self.problem.objectives.items()
        }

    def response_estimates(self, x: Design, sample: Sample) -> dict[str, Estimate]:
        return {
            name: interval(
                values, unseen=self.unseen.of_response(name, x, sample) if are_equal(values) else None
            )
            for name, values in sample.responses.items()
        }
