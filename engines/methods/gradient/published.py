"""Kwon and Kim's algorithm (2009), as their paper has it."""

from typing import TYPE_CHECKING

import numpy as np

from engines.arrays import Floats
from engines.errors import Notice
from engines.methods.base import Outcome, Search
from engines.methods.gradient.estimators import Estimator, Slope, regress

if TYPE_CHECKING:
    from engines.methods.gradient.methods import Gradient
    from engines.study.schema import Study


class RealisedMeans(Estimator):
    """The slopes of the objective on the realised mean of the draws made under each variable."""

    @classmethod
    def least(cls, study: "Study", x: Floats) -> int:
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


def misfit(study: "Study") -> str | None:
    means, region = study.model.input_means(), study.stated_region
    for _, expression in study.model.expressions():
        if others := [name for name in expression.names if name not in means]:
            return f"it needs each variable to be an input's mean and nothing else, which {others[0]} is not"
    fixed_sum = len(region.rows) == 1 and region.equal[0] and np.ptp(region.rows[0]) == 0
    if len(region.rows) and not fixed_sum:
        return "the only constraint that it can keep is a fixed sum of all the variables"
    if min(study.start.values()) <= 0:
        return "it needs every variable to start above 0"
    return None


def search(estimator: RealisedMeans, settings: "Gradient") -> Search:
    study, region, evaluator = estimator.study, estimator.region, estimator.evaluator
    if biased := [name for name, sufficient in study.model.input_means().items() if not sufficient]:
        text = f"The published slope of {', '.join(biased)} may be biased: its mean does not tell all."
        yield Notice("biased", text)
    x, k = region.vector(study.start), 0
    while evaluator.remaining >= settings.replications:
        k += 1
        slope = estimator.measure(x, region.scale, settings.replications)
        direction = slope.gradient - (slope.gradient.mean() if study.constraints else 0)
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
