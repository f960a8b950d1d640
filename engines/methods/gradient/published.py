"""Kwon and Kim's algorithm (2009), as their paper has it."""

from typing import NamedTuple

import numpy as np

from engines.core.arrays import Floats
from engines.core.errors import Notice
from engines.methods.base import Outcome, Search
from engines.methods.gradient.estimators import Estimator, Slope, regress
from engines.models.capabilities import input_means
from engines.search.problem import Problem


class RealisedMeans(Estimator):
    """The slopes of the objective on the realised mean of the draws made under each variable."""

    @classmethod
    def least(cls, problem: Problem, x: Floats) -> int:
        return len(x) + 2

    def measure(self, x: Floats, width: Floats, replications: int) -> Slope:
        design = self.region.design(x)
        (sample,) = self.evaluator.evaluate([design], self.evaluator.fresh(replications), controls="means")
        losses = self.losses(design, sample)
        fit = regress(
            losses, np.column_stack([sample.controls.get(v, np.zeros(sample.size)) for v in design])
        )
        gradient = self.direct(design, sample).mean(axis=1) + fit.coefficients
        error = float(losses.std(ddof=1) / np.sqrt(replications))
        return Slope(x, float(losses.mean()), error, replications, gradient, fit.covariance)


def misfit(problem: Problem) -> str | None:
    means, region = input_means(problem.model), problem.stated_region
    for _, expression in problem.model.expressions():
        if others := [name for name in expression.names if name not in means]:
            return f"it needs each variable to be an input's mean and nothing else, which {others[0]} is not"
    fixed_sum = len(region.rows) == 1 and region.equal[0] and np.ptp(region.rows[0]) == 0
    if len(region.rows) and not fixed_sum:
        return "the only constraint that it can keep is a fixed sum of all the variables"
    if min(problem.start.values()) <= 0:
        return "it needs every variable to start above 0"
    return None


class Settings(NamedTuple):
    gain: float
    schedule: str
    replications: int
    tolerance: float


def search(estimator: RealisedMeans, settings: Settings) -> Search:
    problem, region, evaluator = estimator.problem, estimator.region, estimator.evaluator
    if biased := [name for name, sufficient in input_means(problem.model).items() if not sufficient]:
        text = f"The published slope of {', '.join(biased)} may be biased: its mean does not tell all."
        yield Notice("biased", text)
    x, k = region.vector(problem.start), 0
    while evaluator.remaining >= settings.replications:
        k += 1
        slope = estimator.measure(x, region.scale, settings.replications)
        direction = slope.gradient - (slope.gradient.mean() if problem.constraints else 0)
        move = -settings.gain / (k if settings.schedule == "harmonic" else 1) * direction
        halvings = 0
        # The paper keeps its variables positive this way; a study's bounds are kept likewise.
        while ((x + move <= 0) | (x + move < region.lower) | (x + move > region.upper)).any():
            move, halvings = move / 2, halvings + 1
        stuck = halvings > 0 and np.abs(move).max() < settings.tolerance
        if stuck:
            yield Notice(
                "stuck", "The published algorithm cannot move along a bound, and has stopped at one."
            )
        else:
            x = x + move
        times = f"; step halved {halvings} time{'s' * (halvings > 1)} to stay in bounds" if halvings else ""
        yield estimator.step(slope, x, "Moved against the gradient" + times)
        if np.abs(move).max() < settings.tolerance:
            return Outcome(region.design(x), "converged")
    return Outcome(region.design(x), "budget")
