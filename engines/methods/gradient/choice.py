"""Which gradient method suits a study, by trying the candidates."""

import numpy as np

from engines.core.errors import InputError
from engines.methods.gradient.descent import first_width
from engines.methods.gradient.estimators import ControlVariates, Differences, Slope
from engines.methods.gradient.methods import Descent, FiniteDifference, Gradient, Spsa
from engines.search.evaluator import Evaluator
from engines.search.problem import Problem

_FEWEST_STEPS = 8
_TRIAL_SHARE = 0.08


def choose(problem: Problem, evaluator: Evaluator) -> tuple[type[Descent], str]:
    x, budget = problem.region.vector(problem.start), evaluator.remaining
    cost, size = Differences.least(problem, x), problem.region.dimension
    if budget < _FEWEST_STEPS * cost and cost > Spsa.estimator.least(problem, x):
        return Spsa, f"the budget is too small to vary {size} variables one at a time"
    if unscored := ControlVariates.unscored(problem, x):
        name, reason = next(iter(unscored.items()))
        return FiniteDifference, f"{name} needs differences, as {reason}"
    count = max(cost, ControlVariates.least(problem, x), budget // 40)
    if 2 * count > _TRIAL_SHARE * budget:
        return FiniteDifference, "it is usually the most precise, and the budget is too small for a trial"
    errors = []
    for estimator in (Differences(evaluator), ControlVariates(evaluator)):
        before = evaluator.spent
        try:
            slope = estimator.measure(x, first_width(problem.region, x), count)
        except InputError:  # the search knows how to go round a failing design, or else will report it
            return FiniteDifference, "it is usually the most precise"
        errors.append(_error(problem, slope) * np.sqrt(evaluator.spent - before))
    if min(errors) == 0:
        return FiniteDifference, "in a trial at the start, the gradient had no noise"
    ratio = errors[1] / errors[0]
    # The trial is short, so it takes a clear margin to overturn what is usually true.
    if ratio < 0.7:
        return (
            Gradient,
            f"in a trial at the start, it was {1 / ratio:.2g} times as precise as finite-difference",
        )
    return FiniteDifference, f"in a trial at the start, it was {ratio:.2g} times as precise as gradient"


def _error(problem: Problem, slope: Slope) -> float:
    """The size of a gradient's error, along the directions in which the search can move."""
    moves = problem.region.scale[:, None] * problem.region.directions(problem.region.scale)
    return float(np.sqrt(max(np.trace(moves.T @ slope.covariance @ moves), 0)))
