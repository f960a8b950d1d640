"""Descent along a noisy gradient, with no step size to tune. It is our own, with no proof of convergence.

Until the budget is spent, or the steps stand still beyond doubt:

1. Measure the gradient and its covariance at the design, from a batch of replications (an `Estimator`).
2. If the design fails, or is clearly worse than the best so far, go back to that one (`path`).
3. Fit a quadratic to the recent gradients (`quadratic`).
4. Step to its minimum, damped by the noise, within the radii and the constraints (`steps`).
5. Grow a radius while the steps keep their direction, and shrink it when they overshoot (`radii`).

The answer is an average of the later designs (`path`).
"""

from collections.abc import Iterator

from engines.core.errors import InputError, Notice
from engines.methods.base import STILL_IMPROVING, Outcome, Search
from engines.methods.gradient.estimators import Estimator, Measurement
from engines.methods.gradient.path import Path

_NOMINAL_STEPS = 36
"""A nominal batch is the budget over this. More steps would go farther, each on a noisier gradient."""
_LAST_BATCH = 2
_BATCH_GROWTH = 1.6
"""In nominal batches. They grow from 0.4 to 2 as the budget is spent, since slopes are faint near the end."""


def descend(estimator: Estimator) -> Search:
    """Measure a gradient and step, until the path settles or the budget is spent."""
    problem, evaluator, region = estimator.problem, estimator.evaluator, estimator.region
    path = Path(region, region.vector(problem.start))
    budget = evaluator.remaining
    reported: set[str] = set()
    while True:
        try:
            least = estimator.least_replications(problem, path.x)
            if evaluator.remaining < least:
                break
            count = _batch_size(budget, evaluator.remaining, least, path.radii.is_striding)
            measured = estimator.measure(path.x, path.radii.width_at(path.x), count)
        except InputError as error:
            if not path.retreat():
                raise
            if not path.has_answer and evaluator.remaining < least:
                raise
            if not path.has_met_failure:
                path.has_met_failure = True
                yield Notice("avoided", f"The search kept away from designs that fail: {error.mistakes[0]}.")
            continue
        yield from _differenced_notices(measured, reported)
        action = path.advance(measured, evaluator.spent)
        yield estimator.event(measured, path.answer(), action)
        if path.is_settled:
            return Outcome(region.design(path.answer()), "converged")
    if path.radii.is_striding:
        yield STILL_IMPROVING
    return Outcome(region.design(path.answer()), "budget")


def _batch_size(budget: int, remaining: int, least: int, is_striding: bool) -> int:
    """The replications of the next measurement. While the way is clear, the fewest will do."""
    count = least
    if not is_striding:
        share = (_LAST_BATCH - _BATCH_GROWTH * remaining / budget) / _NOMINAL_STEPS
        count = max(least, int(budget * share))
    # What would be left must be worth another measurement, or else it joins this one.
    return count if remaining - count >= max(least, count // 2) else remaining


def _differenced_notices(measured: Measurement, reported: set[str]) -> Iterator[Notice]:
    """One notice, if any variable was differenced that is not yet in `reported`. It is then added there."""
    new = [name for name in measured.differenced if name not in reported]
    if not new:
        return
    reported.update(new)
    first, *others = new
    text = f"The slope of {first} came from differences, as {measured.differenced[first]}."
    if others:
        text += f" So did {', '.join(others)}."
    yield Notice("differenced", text)
