"""Kwon and Kim's algorithm (2009), as their paper has it.

Each variable θᵢ is the mean of an input distribution. At step k:

1. Simulate n replications at θ. In each, record the cost and the realised mean of the draws under each θᵢ.
2. The gradient g is the least-squares slopes of the cost on those means, plus its direct derivatives.
3. θ ← θ − (A / k)(g − mean g), which keeps Σθ as it is. With no constraint, θ ← θ − (A / k) g.
4. Halve that move while any θᵢ would not be positive. Stop when all of it is below ε.

A slope is unbiased where the realised mean is sufficient for θᵢ, as for an exponential. Our additions are
that step 4 also keeps a study's bounds, and the constant gain A, which the paper's Table 1 follows.
"""

from typing import Literal, NamedTuple

import numpy as np

from engines.core.arrays import Floats
from engines.core.errors import Notice
from engines.methods.base import Outcome, Search
from engines.methods.gradient.estimators import Estimator, Measurement, standard_error
from engines.methods.shared.regression import robust_least_squares
from engines.models.capabilities import input_means
from engines.search.problem import Problem
from engines.search.region import Region


class RealisedMeans(Estimator):
    """Steps 1 and 2."""

    @classmethod
    def least_replications(cls, problem: Problem, x: Floats) -> int:
        """One for each slope, one for the intercept, and one for the error."""
        return max(len(x) + 2, problem.least_sample)

    def measure(self, x: Floats, width: Floats, replications: int) -> Measurement:
        design = self.region.design(x)
        (sample,) = self.evaluator.evaluate([design], self.evaluator.fresh(replications), controls="means")
        costs = self.costs(design, sample)
        # A variable that sets no input has a constant column, and so no slope.
        means = np.column_stack([sample.controls.get(name, np.zeros(sample.size)) for name in design])
        fitted = robust_least_squares(means, costs)
        gradient = self.direct_gradients(design, sample).mean(axis=1) + fitted.slopes
        error = standard_error(costs)
        return Measurement(x, float(costs.mean()), error, replications, gradient, fitted.covariance)


def misfit(problem: Problem) -> str | None:
    """Why the algorithm cannot work on a study."""
    means = input_means(problem.model)
    for _, expression in problem.model.expressions():
        if others := [name for name in expression.names if name not in means]:
            return f"it needs each variable to be an input's mean and nothing else, which {others[0]} is not"
    region = problem.stated_region
    is_fixed_sum = len(region.rows) == 1 and region.equal[0] and np.ptp(region.rows[0]) == 0
    if len(region.rows) and not is_fixed_sum:
        return "the only constraint that it can keep is a fixed sum of all the variables"
    if min(problem.start.values()) <= 0:
        return "it needs every variable to start above 0"
    return None


class Settings(NamedTuple):
    gain: float
    """A."""
    schedule: Literal["harmonic", "constant"]
    replications: int
    """n."""
    tolerance: float
    """ε."""

    def gain_at(self, k: int) -> float:
        return self.gain / k if self.schedule == "harmonic" else self.gain


def search(estimator: RealisedMeans, settings: Settings) -> Search:
    problem, region, evaluator = estimator.problem, estimator.region, estimator.evaluator
    if biased := [name for name, sufficient in input_means(problem.model).items() if not sufficient]:
        text = f"The published slope of {', '.join(biased)} may be biased: its mean does not tell all."
        yield Notice("biased", text)
    x = region.vector(problem.start)
    k = 0
    while evaluator.remaining >= settings.replications:
        k += 1
        measured = estimator.measure(x, region.scale, settings.replications)
        direction = measured.gradient
        if problem.constraints:
            direction = direction - direction.mean()
        move, halvings = _halved_to_fit(region, x, -settings.gain_at(k) * direction)
        is_small = np.abs(move).max() < settings.tolerance
        if is_small and halvings:
            yield Notice(
                "stuck", "The published algorithm cannot move along a bound, and has stopped at one."
            )
        else:
            x = x + move
        yield estimator.event(measured, x, _describe(halvings))
        if is_small:
            return Outcome(region.design(x), "converged")
    return Outcome(region.design(x), "budget")


def _halved_to_fit(region: Region, x: Floats, move: Floats) -> tuple[Floats, int]:
    """A move that keeps every variable positive and within its bounds, and how often it was halved."""
    halvings = 0
    while ((x + move <= 0) | (x + move < region.lower) | (x + move > region.upper)).any():
        move = move / 2
        halvings += 1
    return move, halvings


def _describe(halvings: int) -> str:
    if not halvings:
        return "Moved against the gradient"
    times = "1 time" if halvings == 1 else f"{halvings} times"
    return f"Moved against the gradient; step halved {times} to stay in bounds"
