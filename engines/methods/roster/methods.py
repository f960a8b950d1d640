"""`roster` as a study names it, and the studies that it fits."""

import math

from engines.core.errors import InputError, Notice
from engines.methods.base import (
    ONE_DESIGN,
    Method,
    Search,
    choices_misfit,
    curves_misfit,
    sample_reason,
    whole_numbers_misfit,
)
from engines.methods.roster.rosters import Rosters, stated_costs
from engines.methods.roster.search import RosterSearch
from engines.search.evaluator import Evaluator
from engines.search.problem import Problem

_LEAST_ROUNDS = 10


class Roster(Method):
    label = "Roster"
    does = (
        "Starts from the offered load if the model knows it, and otherwise learns which variables move which "
        "target. Each round then corrects all the periods at once, by an integer program."
    )
    use_when = "You want the cheapest staff by period or by shift that meets a target in every period."

    name: str = "roster"

    @classmethod
    def misfit(cls, problem: Problem) -> str | None:
        if reason := cls.one_goal_misfit(problem) or whole_numbers_misfit(problem):
            return reason
        if reason := choices_misfit(problem, "a roster") or curves_misfit(problem):
            return reason
        if not (problem.objectives and problem.targets):
            return "it needs a cost to keep low, and targets to meet"
        (objective,) = problem.objectives.values()
        if set(objective.expression.names) <= set(problem.variables) and not objective.expression.is_linear:
            return "the cost must be linear in the variables"
        if bands := [t.text for t in problem.bands if math.isfinite(t.low) and math.isfinite(t.high)]:
            return f"each target must be a floor or a ceiling, and {bands[0]} is both"
        return None if len(problem.lattice.axes) else ONE_DESIGN

    @staticmethod
    def least_budget(problem: Problem) -> int:
        to_measure_costs = 0 if stated_costs(problem) is not None else len(problem.variables) + 1
        return (2 * _LEAST_ROUNDS + to_measure_costs) * problem.least_sample

    def validate_for(self, problem: Problem) -> None:
        if self.budget < (least := self.least_budget(problem)):
            message = f"must be at least {least:,} for a few rounds{sample_reason(problem)}"
            raise InputError.at(("method", "budget"), message)

    def search(self, problem: Problem, evaluator: Evaluator) -> Search:
        search = RosterSearch(evaluator, Rosters.of(evaluator))
        yield from search.rough_rounds()
        outcome = yield from search.closing_rounds()
        if not search.has_linear_cost:
            text = "The cost is not linear in the variables, so another method may do better."
            yield Notice("not-linear", text)
        return outcome
