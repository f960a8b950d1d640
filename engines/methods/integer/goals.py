"""What makes one design better than another: the targets first, and then the objective."""

from collections.abc import Mapping, Sequence

import numpy as np

from engines.core.arrays import Design, Floats
from engines.core.statistics import Estimate
from engines.models.base import Sample
from engines.search.evaluator import Evaluator
from engines.search.targets import ROUNDING


class Goals:
    """Values come in rows: the cost, which is the objective turned into one to minimize, then each target."""

    def __init__(self, evaluator: Evaluator) -> None:
        problem = evaluator.problem
        self._evaluator, self.targets = evaluator, problem.bands
        self.name = next(iter(problem.objectives), "")
        self.objective = problem.objectives.get(self.name)
        self.low, self.high, self.scale = (
            np.array([[t.low, t.high, t.scale] for t in self.targets]).reshape(-1, 3).T
        )
        parts = [self.objective and self.objective.expression, *(t.expression for t in self.targets)]
        self.exact = np.array([not part or set(part.names) <= set(problem.variables) for part in parts])
        """Which rows need no simulation."""

    def rows(self, x: Design, sample: Sample) -> Floats:
        evaluator, objective = self._evaluator, self.objective
        cost = (
            objective.sign * evaluator.objective(self.name, x, sample) if objective else np.zeros(sample.size)
        )
        return np.array([cost, *(evaluator.target(target, x, sample) for target in self.targets)])

    def at(self, x: Design, responses: Mapping[str, tuple[float, float]]) -> tuple[Floats, Floats]:
        """The rows and their standard errors, from those of the responses, taken as independent."""
        count = len(responses)
        shifts = np.eye(count, count + 1, 1)
        columns = {
            name: mean + 1e-3 * error * shift
            for (name, (mean, error)), shift in zip(responses.items(), shifts, strict=True)
        }
        rows = self.rows(x, Sample(columns, size=count + 1))
        return rows[:, 0], 1e3 * np.linalg.norm(rows[:, 1:] - rows[:, :1], axis=1)

    def exact_costs(self, points: Floats) -> Floats | None:
        """Of many designs at once, if the objective is of the variables alone."""
        if not (self.objective and self.exact[0]):
            return None
        values = self.objective.expression.evaluate(
            dict(zip(self._evaluator.problem.variables, points.T, strict=True))
        )
        return np.asarray(np.broadcast_to(self.objective.sign * values, len(points)))

    def misses(self, means: Floats) -> Floats:
        """How far each target is outside its band, in its own scale; negative inside."""
        values = means[..., 1:]
        return np.asarray(np.maximum(self.low - values, values - self.high) / self.scale - ROUNDING)

    def shortfall(self, means: Floats) -> Floats:
        """The sum of the misses; or, if there is none, the smallest margin as a negative number."""
        misses = self.misses(means)
        worst = misses.max(axis=-1, initial=-np.inf)
        return np.asarray(np.where(worst > 0, np.maximum(misses, 0).sum(axis=-1), worst))

    def sides(self, means: Floats) -> Floats:
        """For each target, 1 if its upper end is the one to worry about, else -1."""
        return np.where(means[1:] - self.high >= self.low - means[1:], 1.0, -1.0)

    def rank(self, means: Floats) -> tuple[float, float]:
        """Lower is better. With no objective, more margin on the targets is better."""
        shortfall = float(self.shortfall(means))
        return max(shortfall, 0.0), float(means[0]) if self.objective else shortfall

    def named(self, rows: Sequence[Estimate]) -> tuple[dict[str, Estimate], dict[str, Estimate]]:
        """Estimates of the rows as they are reported: by objective, and by target."""
        cost, *others = rows
        if self.objective and self.objective.sign < 0:
            cost = Estimate(-cost.mean, -cost.high, -cost.low)
        return {self.name: cost} if self.objective else {}, dict(
            zip((t.text for t in self.targets), others, strict=True)
        )
