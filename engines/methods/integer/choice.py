"""Which integer method suits a study."""

import contextlib

from engines.core.errors import InputError
from engines.methods.base import Method
from engines.methods.integer.methods import Mixed
from engines.methods.integer.select_best import SelectBest
from engines.models.capabilities import direction
from engines.search.evaluator import Evaluator
from engines.search.problem import Problem

_BUDGET_FOR_EACH = 25
"""The replications a design that make it worth trying them all: a first stage of 10, and more to allocate."""
_MOST_DESIGNS = 200
"""With more, a search is preferred on any budget, as it need not simulate most of them."""


def selection(problem: Problem, evaluator: Evaluator) -> tuple[type[Method], str] | None:
    """With the reason, if the budget reaches to every design."""
    with contextlib.suppress(InputError):  # too many to list
        count = len(SelectBest.model_validate({}).points(problem))
        if count <= min(
            evaluator.remaining // max(_BUDGET_FOR_EACH, 2 * problem.least_sample), _MOST_DESIGNS
        ):
            return SelectBest, f"the budget reaches to all {count} designs"
    return None


def single_run(problem: Problem) -> tuple[type[Method], str] | None:
    """With the reason, if one can lead the way."""
    if Mixed.misfit(problem) or not _knows_directions(problem):
        return None
    return (
        Mixed,
        "the model knows which way each variable moves the targets, so a single run can lead the way",
    )


def _knows_directions(problem: Problem) -> bool:
    """Whether the model tells every variable's effect on every response in a target, and some have one."""
    model = problem.model
    responses = {
        name for target in problem.bands for name in target.expression.names if name in model.meanings()
    }
    directions = [
        direction(model, name, variable, problem.start)
        for name in responses
        for variable in problem.variables
    ]
    return any(directions) and None not in directions
