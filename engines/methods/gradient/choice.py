"""Which gradient method suits a study. The rule is our own.

Simultaneous perturbation is for a budget that is small for the number of variables. Otherwise finite
differences are the usual choice. If control variates can serve every variable and the budget allows, both
measure the gradient at the start, and the more precise for the same replications is kept.
"""

import numpy as np

from engines.core.errors import InputError
from engines.methods.gradient.control_variates import ControlVariates
from engines.methods.gradient.differences import Differences, Perturbations
from engines.methods.gradient.estimators import Estimator
from engines.methods.gradient.methods import Descent, FiniteDifference, Gradient, Spsa
from engines.methods.gradient.radii import Radii
from engines.search.evaluator import Evaluator
from engines.search.problem import Problem

_FEWEST_STEPS = 8
"""With fewer steps than this, more and rougher ones go farther."""
_TRIALS_PER_BUDGET = 40
"""Each estimator's trial gets the budget over this, which is about the cost of one step."""
_MOST_TRIAL_SHARE = 0.08
"""Of the budget. A more expensive trial is unlikely to repay its cost."""
_CLEARLY_SMALLER = 0.7
"""The ratio of errors that picks control variates. It is about half the variance: the trial is short, so it
takes a clear margin to overturn what is usually true."""


def choose(problem: Problem, evaluator: Evaluator) -> tuple[type[Descent], str]:
    """A method, and the reason for it."""
    x = problem.region.vector(problem.start)
    budget = evaluator.remaining
    least = Differences.least_replications(problem, x)
    if budget < _FEWEST_STEPS * least and least > Perturbations.least_replications(problem, x):
        return Spsa, f"the budget is too small to vary {problem.region.dimension} variables one at a time"
    if differenced := ControlVariates.to_difference(problem, x):
        name, reason = next(iter(differenced.items()))
        return FiniteDifference, f"{name} needs differences, as {reason}"
    count = max(least, ControlVariates.least_replications(problem, x), budget // _TRIALS_PER_BUDGET)
    if 2 * count > _MOST_TRIAL_SHARE * budget:
        return FiniteDifference, "it is usually the most precise, and the budget is too small for a trial"
    return _by_trial(evaluator, count)


def _by_trial(evaluator: Evaluator, count: int) -> tuple[type[Descent], str]:
    try:
        of_differences = _error_of_one_replication(Differences(evaluator), count)
        of_control_variates = _error_of_one_replication(ControlVariates(evaluator), count)
    except InputError:  # the search knows how to go round a failing design, or else will report it
        return FiniteDifference, "it is usually the most precise"
    if min(of_differences, of_control_variates) == 0:
        return FiniteDifference, "in a trial at the start, the gradient had no noise"
    ratio = of_control_variates / of_differences
    found = "in a trial at the start, it was"
    if ratio < _CLEARLY_SMALLER:
        return Gradient, f"{found} {1 / ratio:.2g} times as precise as finite-difference"
    return FiniteDifference, f"{found} {ratio:.2g} times as precise as gradient"


def _error_of_one_replication(estimator: Estimator, count: int) -> float:
    """√(n × trace(Mᵀ Cov(g) M)), for a gradient g at the start that costs n replications.

    The columns of M are the directions in which the search can move, each one scale long.
    """
    region, evaluator = estimator.region, estimator.evaluator
    x = region.vector(estimator.problem.start)
    spent_before = evaluator.spent
    measured = estimator.measure(x, Radii(region).width_at(x), count)
    moves = region.scale[:, None] * region.directions(region.scale)
    variance = max(np.trace(moves.T @ measured.covariance @ moves), 0)
    return float(np.sqrt(variance) * np.sqrt(evaluator.spent - spent_before))
