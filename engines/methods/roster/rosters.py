"""Between rosters and designs, and what a step of each variable costs."""

from collections.abc import Sequence

import numpy as np

from engines.core.arrays import Floats
from engines.core.errors import InputError
from engines.core.statistics import Estimate
from engines.methods.shared.samples import simulate_outputs
from engines.search.evaluator import Evaluator
from engines.search.problem import Problem

_FARTHEST = 1e7
"""Steps. An open range ends here, where HiGHS can still tell one integer from the next."""
_MOST_COST_NOISE = 0.02
"""Of the cost, between replications. With more, the objective is no plain sum of wages."""
_COST_REPLICATIONS = 3


class Rosters:
    def __init__(self, problem: Problem, costs: Floats, start_cost: float | None = None) -> None:
        """`costs` are of one step up in each variable. The start's is given if they were only measured."""
        self._start_cost = start_cost
        self.problem, lattice = problem, problem.lattice
        self._origin = np.array(lattice.origin)
        self.steps = np.where(costs < 0, -1, 1) * problem.steps
        self.costs = np.abs(costs)
        ends = (np.array([lattice.lower, lattice.upper]) - self._origin) / self.steps
        ends = np.round(ends).clip(-_FARTHEST, _FARTHEST)
        self.lower: Floats = ends.min(axis=0)
        self.upper: Floats = ends.max(axis=0)
        region = problem.region
        self.rows = region.rows * self.steps
        self.limits = region.limits - region.rows @ self._origin
        """With `rows`, the linear constraints on v."""

    @classmethod
    def of(cls, evaluator: Evaluator) -> "Rosters":
        costs = stated_costs(evaluator.problem)
        return (
            cls(evaluator.problem, *_measured_costs(evaluator))
            if costs is None
            else cls(evaluator.problem, costs)
        )

    def point(self, v: Floats) -> Floats:
        return np.asarray(self._origin + v * self.steps)

    def design(self, v: Floats) -> dict[str, float]:
        return self.problem.region.design(self.point(v))

    def sizes(self, v: Floats) -> Floats:
        """Each variable's value, in steps from 0."""
        return np.abs(self.point(v) / self.steps)

    def explains(self, v: Floats, cost: Estimate) -> bool:
        """Whether a roster's measured cost is about what the steps' costs predict."""
        if self._start_cost is None:
            return True
        predicted = self._start_cost + self.costs @ v
        slack = _MOST_COST_NOISE * max(abs(self._start_cost), abs(cost.mean))
        return bool(cost.low - slack <= predicted <= cost.high + slack)

    def allows(self, v: Floats) -> bool:
        is_within = (self.lower <= v).all() and (v <= self.upper).all()
        return bool(is_within and not self.problem.region.broken_rows(self.point(v)))


def stated_costs(problem: Problem) -> Floats | None:
    """Of one step up in each variable, if the objective is a linear expression of the variables alone."""
    (objective,) = problem.objectives.values()
    expression = objective.expression
    if not (set(expression.names) <= set(problem.variables) and expression.is_linear):
        return None
    return np.asarray(objective.sign * expression.linear_form(tuple(problem.variables))[0] * problem.steps)


def has_steady_cost(evaluator: Evaluator) -> bool:
    """Whether the start costs nearly the same in a few replications, as wages do."""
    problem = evaluator.problem
    count = max(_COST_REPLICATIONS, problem.least_sample)
    (outputs,) = simulate_outputs(evaluator, [problem.start], [evaluator.fresh(count)])
    if isinstance(outputs, InputError):
        return False
    return bool(outputs[:, 0].std() <= _MOST_COST_NOISE * abs(outputs[:, 0].mean()))


def _measured_costs(evaluator: Evaluator) -> tuple[Floats, float]:
    """For an objective that only the model knows: one difference for each variable, on common random numbers.

    A variable that cannot move by itself is given the median of the others. The start's cost comes with them.
    """
    problem, lattice = evaluator.problem, evaluator.problem.lattice
    ends = [lattice.around(lattice.origin, np.array([move, -move]))[:1] for move in np.diag(problem.steps)]
    points = [lattice.origin, *(point for each in ends for point in each)]
    replications = [evaluator.fresh(problem.least_sample)] * len(points)
    at_start, *at_ends = simulate_outputs(evaluator, [*map(lattice.design, points)], replications)
    if isinstance(at_start, InputError):
        raise at_start
    costs = np.full(len(ends), np.nan)
    for point, outputs in zip(points[1:], at_ends, strict=True):
        steps = np.subtract(point, lattice.origin) / problem.steps
        if not isinstance(outputs, InputError):
            costs[steps != 0] = (outputs[:, 0].mean() - at_start[:, 0].mean()) / steps.sum()
    known: Sequence[float] = costs[~np.isnan(costs)].tolist() or [1.0]
    return np.where(np.isnan(costs), np.median(known), costs), float(at_start[:, 0].mean())
