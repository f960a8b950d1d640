"""`trust-region` as a study names it: its settings, and the order of its searches."""

from dataclasses import replace

import numpy as np

from engines.core.arrays import Floats
from engines.core.errors import InputError
from engines.methods.base import (
    ONE_DESIGN,
    STILL_IMPROVING,
    TOO_RARE,
    Method,
    Outcome,
    Search,
    choices_misfit,
    failure_notices,
    sample_reason,
)
from engines.methods.trust.integers import IntegerSearch, trial_allowance
from engines.methods.trust.restart import better_start
from engines.methods.trust.sample_size import least_cost, least_replications
from engines.methods.trust.search import LocalSearch
from engines.methods.trust.space import Space
from engines.sampling.streams import Streams
from engines.search.evaluator import Evaluator
from engines.search.problem import Problem

_IDLE_ROUNDS = 5
"""A search that is still at its start after so many looks around, as that may be a saddle."""
_KEPT_FROM_A_LOOK = 0.8
"""Of the budget, since the start may also be the best."""
_SAME_PLACE = 1e-6


class TrustRegion(Method):
    label = "Trust region"
    does = (
        "Fits quadratic models of the objective and the targets to designs around the present one, on common "
        "random numbers, and steps to their best design as far as they can be trusted."
    )
    use_when = (
        "There are targets on continuous variables, or a mix of integer and continuous ones, in any model."
    )

    name: str = "trust-region"

    @classmethod
    def misfit(cls, problem: Problem) -> str | None:
        reason = cls.one_goal_misfit(problem) or choices_misfit(problem, "a step")
        return reason or (None if problem.region.dimension else ONE_DESIGN)

    def validate_for(self, problem: Problem) -> None:
        if self.budget < (least := least_cost(problem)):
            message = f"must be at least {least} to take one step{sample_reason(problem)}"
            raise InputError.at(("method", "budget"), message)

    def search(self, problem: Problem, evaluator: Evaluator) -> Search:
        return search_from(evaluator, space_of(problem), problem.region.vector(problem.start))


def search_from(evaluator: Evaluator, space: Space, start: Floats) -> Search:
    """With all that remains of the budget, unless it comes to rest and finds nothing better nearby."""
    problem, failures = evaluator.problem, list[InputError]()
    search = LocalSearch(evaluator, space, start, failures)
    phase = ""
    if trial := trial_allowance(space, evaluator.remaining, least_replications(problem)):
        search = yield from IntegerSearch(evaluator, space, trial, failures).run(search)
        phase = "fine-tuning"

    rng = Streams(problem.seed, "method").generator()
    while True:
        better = None
        for number, step in enumerate(search.run(evaluator.remaining, closing=True), 1):
            yield replace(step, phase=phase)
            if number == _IDLE_ROUNDS and _is_at(search, start) and not search.is_settled:
                with evaluator.holding_back(round(_KEPT_FROM_A_LOOK * evaluator.remaining)):
                    better = better_start(evaluator, space, search.x, rng)
                if better is not None:
                    break
        better = better_start(evaluator, space, search.x, rng) if search.is_settled else better
        if better is None:
            break
        search = LocalSearch(evaluator, space, better, failures)

    yield from failure_notices(failures)
    if search.chances.is_too_rare(evaluator.budget.search).any():
        yield TOO_RARE
    elif search.is_striding and not search.is_missing:
        yield STILL_IMPROVING
    return Outcome(problem.region.design(search.answer), "converged" if search.is_settled else "budget")


def _is_at(search: LocalSearch, x: Floats) -> bool:
    return bool((np.abs(search.x - x) <= _SAME_PLACE * search.space.region.scale).all())


def space_of(problem: Problem) -> Space:
    """A variable that sets a count, such as of servers, is an integer even if the study does not say so."""
    is_count = np.array([name in problem.model.whole_numbers() for name in problem.variables])
    return Space(problem.region, np.where(is_count, np.maximum(problem.steps, 1), problem.steps))
