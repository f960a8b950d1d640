"""What every estimator of a gradient gives, and the parts that they share."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field

import numpy as np

from engines.core.arrays import Design, Floats
from engines.core.errors import InputError
from engines.core.expressions import Values
from engines.core.statistics import Estimate
from engines.models.base import Sample
from engines.search.evaluator import Evaluator
from engines.search.events import Step
from engines.search.problem import Problem

_STEEPEST = 1e6
"""Stands for an infinite slope, in costs for each scale of the variable: it outweighs any ordinary one."""
_DIRECT_STEP = 1e-7
"""Of a variable's scale: near the square root of a float's precision, as suits a forward difference."""
_MOST_HALVINGS = 60
"""More than the 53 bits of a float, so that by then a move is lost in rounding."""
_MOST_SHIFT = 4
"""In widths. A centre that is moved farther, to make room, says too little about the design itself."""


@dataclass(frozen=True)
class Measurement:
    """The cost and its gradient at `x`."""

    x: Floats
    cost: float
    error: float
    """The standard error of `cost`."""
    replications: int
    """The independent values behind `cost`."""
    gradient: Floats
    covariance: Floats
    """Of `gradient`."""
    differenced: dict[str, str] = field(default_factory=dict)
    """The variables that control variates could not serve, each with the reason."""

    @classmethod
    def from_samples(cls, x: Floats, costs: Floats, gradients: Floats) -> "Measurement":
        """The mean of n independent costs, and of as many gradients, one in each column.

        Correlations from a few samples are mostly chance. So the covariance of the mean, S / n, is shrunk
        toward its diagonal, by the weight (variables − 1) / n, up to 1. That weight is our own rule.
        """
        count = len(costs)
        deviations = gradients - gradients.mean(axis=1, keepdims=True)
        covariance = deviations @ deviations.T / (count * (count - 1))
        shrinkage = min(1.0, (len(x) - 1) / count)
        covariance = (1 - shrinkage) * covariance + shrinkage * np.diag(np.diag(covariance))
        return cls(x, float(costs.mean()), standard_error(costs), count, gradients.mean(axis=1), covariance)


def standard_error(values: Floats) -> float:
    """Of their mean: s / √n."""
    return float(values.std(ddof=1) / np.sqrt(len(values)))


class Estimator(ABC):
    def __init__(self, evaluator: Evaluator) -> None:
        self.evaluator = evaluator
        self.problem = evaluator.problem
        self.region = self.problem.region
        ((self._name, self._objective),) = self.problem.objectives.items()

    @classmethod
    @abstractmethod
    def least_replications(cls, problem: Problem, x: Floats) -> int:
        """The fewest from which a gradient and its error can be had."""

    @abstractmethod
    def measure(self, x: Floats, width: Floats, replications: int) -> Measurement:
        """Spend at most `replications`, at designs within about `width` of `x`."""

    def event(self, measured: Measurement, best: Floats, action: str) -> Step:
        """The report of a measurement, in the objective's own sign."""
        sign = self._objective.sign
        return Step(
            self.region.design(measured.x),
            {self._name: Estimate.around(sign * measured.cost, measured.error, measured.replications)},
            self.region.design(best),
            self.evaluator.spent,
            dict(zip(self.region.names, (sign * measured.gradient).tolist(), strict=True)),
            action,
        )

    def costs(self, design: Design, sample: Sample) -> Floats:
        """By replication."""
        return self._objective.sign * self.evaluator.objective(self._name, design, sample)

    def simulate_costs(self, points: Floats, replications: range | list[range]) -> Floats:
        """A row for each point, and a column for each replication."""
        designs = [self.region.design(point) for point in points]
        samples = self.evaluator.evaluate(designs, replications)
        return np.array([self.costs(design, sample) for design, sample in zip(designs, samples, strict=True)])

    def simulate_both_sides(
        self, centre: Floats, moves: Floats, replications: range | list[range]
    ) -> tuple[Floats, Floats]:
        """The costs at the centre plus each move, and at the centre less it, on common random numbers.

        `replications` are the same for all the moves, or a list with those of each.
        """
        if isinstance(replications, list):
            replications = [*replications, *replications]
        ahead, behind = np.split(self.simulate_costs(centre + np.vstack([moves, -moves]), replications), 2)
        return ahead, behind

    def direct_gradients(self, design: Design, sample: Sample) -> Floats:
        """The cost's exact derivatives with the responses held fixed, a column for each replication."""
        expression = self._objective.expression
        if self.problem.least_sample > 1:
            return np.array([self._direct_differences(design, sample, v) for v in design])
        values: Values = {**design, **sample.responses}
        slopes = np.array([np.broadcast_to(expression.derivative(values, v), sample.size) for v in design])
        # At an edge such as sqrt(0) only the sign of the slope is of use.
        steep = _STEEPEST * (1 + np.abs(self.costs(design, sample)).max()) / self.region.scale[:, None]
        finite = np.where(np.isfinite(slopes), slopes, np.sign(np.nan_to_num(slopes)) * steep)
        return self._objective.sign * finite

    def _direct_differences(self, design: Design, sample: Sample, variable: str) -> Floats:
        """A statistic's linearized values have no formula for their slope, so it is a forward difference."""
        if variable not in self._objective.expression.names:
            return np.zeros(sample.size)
        at = self.region.names.index(variable)
        step = _DIRECT_STEP * self.region.scale[at]
        if design[variable] + step > self.region.upper[at]:
            step = -step
        moved = {**design, variable: design[variable] + step}
        return np.asarray((self.costs(moved, sample) - self.costs(design, sample)) / step)

    def feasible_stencil(self, x: Floats, width: Floats, moves: Floats) -> tuple[Floats, Floats]:
        """A centre near `x`, and the moves, halved until each is feasible from it both forward and back."""
        for _ in range(_MOST_HALVINGS):
            centre = self.region.inside(x, width, moves)
            if centre is not None and (np.abs(centre - x) <= _MOST_SHIFT * width).all():
                return centre, moves
            moves = moves / 2
        raise InputError.at(("constraints",), "leave too little room to measure a gradient")
