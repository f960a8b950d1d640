"""What makes one design better than another: the targets first, and then the objective.

Notation, for the whole package. A design has 1 + m outputs. Output 0 is the cost: the objective, negated if
it is to be maximized, and 0 if there is none. Output t is the expression of target t, whose mean μₜ should be
from Lₜ to Uₜ. With sₜ the target's scale (`Target.scale`),

    miss        gₜ = max(Lₜ − μₜ, μₜ − Uₜ) / sₜ      negative inside the band
    violation   v = Σₜ max(gₜ, 0)                    0 if every target is met
    shortfall   v if v > 0, else maxₜ gₜ             so it also tells how safely they are met

Designs are ordered by violation, and then by cost. These are the feasibility rules of Deb (2000), except that
the cost also breaks a tie between equal violations.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from engines.core.arrays import Design, Floats
from engines.core.statistics import Estimate
from engines.methods.shared.samples import outputs_of
from engines.models.base import Sample
from engines.search.evaluator import Evaluator
from engines.search.targets import ROUNDING

GROSS_VIOLATION = 1.0
"""A wait of twice its limit, say. Beyond this a system is taken to be overloaded, and to have a backlog."""

_DIFFERENCE_STEP = 1e-3
"""In standard errors of a response: short enough for an output to be linear, and far above rounding."""


class Rank(NamedTuple):
    """Lower is better, as tuples compare."""

    violation: float
    cost: float
    """With no objective it is the shortfall, so that more margin on the targets is better."""


class Goals:
    """A problem's objective and targets. `means` are those of the outputs, along the last axis."""

    def __init__(self, evaluator: Evaluator) -> None:
        problem = evaluator.problem
        self._evaluator = evaluator
        self._objective_name = next(iter(problem.objectives), "")
        self.objective = problem.objectives.get(self._objective_name)
        self.targets = problem.bands
        self.low = np.array([target.low for target in self.targets])
        self.high = np.array([target.high for target in self.targets])
        self.scale = np.array([target.scale for target in self.targets])
        cost = self.objective.expression if self.objective else None
        self.expressions = [cost, *(target.expression for target in self.targets)]
        """By output. The cost has none if there is no objective."""
        self.is_exact = [not each or set(each.names) <= set(problem.variables) for each in self.expressions]
        """By output: whether it depends on the variables alone, and so needs no simulation."""

    def delta_method(self, x: Design, responses: Mapping[str, tuple[float, float]]) -> tuple[Floats, Floats]:
        """The outputs f and their standard errors, from each response's mean rᵢ and standard error eᵢ.

        The responses are taken as independent, so the error of f(r) is √Σᵢ (eᵢ ∂f/∂rᵢ)². The derivatives are
        forward differences: column 0 of a made-up sample holds r, and column i moves rᵢ alone.
        """
        count = len(responses)
        shifts = np.eye(count, count + 1, 1)
        columns = {
            name: mean + _DIFFERENCE_STEP * error * shift
            for (name, (mean, error)), shift in zip(responses.items(), shifts, strict=True)
        }
        outputs = np.ascontiguousarray(outputs_of(self._evaluator, x, Sample(columns, size=count + 1)).T)
        changes = outputs[:, 1:] - outputs[:, :1]
        return outputs[:, 0], (1 / _DIFFERENCE_STEP) * np.linalg.norm(changes, axis=1)

    def exact_costs(self, points: Floats) -> Floats | None:
        """Of many designs at once, a row for each, if the objective is of the variables alone."""
        if not (self.objective and self.is_exact[0]):
            return None
        variables = dict(zip(self._evaluator.problem.variables, points.T, strict=True))
        costs = self.objective.sign * self.objective.expression.evaluate(variables)
        return np.asarray(np.broadcast_to(costs, len(points)))

    def misses(self, means: Floats) -> Floats:
        """Each gₜ, a little less, so that a target is not missed by rounding alone."""
        values = means[..., 1:]
        return np.asarray(np.maximum(self.low - values, values - self.high) / self.scale - ROUNDING)

    def shortfall(self, means: Floats) -> Floats:
        """The sum of the positive misses; or, if there is none, the smallest margin as a negative number."""
        misses = self.misses(means)
        worst = misses.max(axis=-1, initial=-np.inf)
        return np.asarray(np.where(worst > 0, np.maximum(misses, 0).sum(axis=-1), worst))

    def sides(self, means: Floats) -> Floats:
        """The sign of ∂gₜ/∂μₜ: 1 if the mean is in the upper half of its band or above, else -1."""
        return np.where(means[1:] - self.high >= self.low - means[1:], 1.0, -1.0)

    def rank(self, means: Floats) -> Rank:
        shortfall = float(self.shortfall(means))
        return Rank(max(shortfall, 0.0), float(means[0]) if self.objective else shortfall)

    def reported_cost(self, cost: Estimate) -> dict[str, Estimate]:
        """Under the objective's name, and with the user's sign. Empty if there is no objective."""
        if not self.objective:
            return {}
        if self.objective.sign < 0:
            cost = Estimate(-cost.mean, -cost.high, -cost.low)
        return {self._objective_name: cost}

    def reported(self, outputs: Sequence[Estimate]) -> tuple[dict[str, Estimate], dict[str, Estimate]]:
        """Estimates of the outputs as events hold them: by objective, and by target."""
        texts = [target.text for target in self.targets]
        return self.reported_cost(outputs[0]), dict(zip(texts, outputs[1:], strict=True))
