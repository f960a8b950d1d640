"""For `auto`: whether a study has the form of a roster, and a search that gives up if it proves not to."""

from collections.abc import Generator
from typing import Any

from engines.methods.base import Outcome
from engines.methods.roster.methods import Roster
from engines.methods.roster.rosters import Rosters, has_steady_cost, stated_costs
from engines.methods.roster.search import RosterSearch
from engines.search.evaluator import Evaluator
from engines.search.events import Event

_LEAST_TARGETS, _LEAST_VARIABLES = 5, 3
"""With fewer, the general methods do as well, and assume less."""
_BUDGET_IN_LEAST = 3
"""Times the least that the method accepts, so that another method has some left if it gives up."""


def reason_for(evaluator: Evaluator) -> str | None:
    """It spends a few replications if only the model knows the cost."""
    problem = evaluator.problem
    targets = sum(not set(each.expression.names) <= set(problem.variables) for each in problem.bands)
    if targets < _LEAST_TARGETS or len(problem.variables) < _LEAST_VARIABLES or Roster.misfit(problem):
        return None
    if evaluator.remaining < _BUDGET_IN_LEAST * Roster.least_budget(problem):
        return None
    costs = stated_costs(problem)
    if has_steady_cost(evaluator) if costs is None else costs.all():
        return f"{len(problem.variables)} integers with a cost must keep {targets} targets, as a roster's do"
    return None


def search_unless_unfit(evaluator: Evaluator) -> Generator[Event, Any, Outcome | None]:
    """None if the cost proves not to be linear, or no variable is seen to move a target that is missed."""
    search = RosterSearch(evaluator, Rosters.of(evaluator))
    for step in search.rough_rounds():
        yield step
        if not search.has_linear_cost:
            return None
    return None if search.is_lost else (yield from search.closing_rounds())
