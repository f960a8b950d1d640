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
        return cls.one_goal_misfit(problem) or (None if problem.region.dimension else ONE_DESIGN)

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
        for step in search.run(evaluator.remaining, closing=True):
            yield replace(step, phase=phase)
        better = better_start(evaluator, space, search.x, rng) if search.is_settled else None
        if better is None:
            break
        search = LocalSearch(evaluator, space, better, failures)

    yield from failure_notices(failures)
    if search.chances.is_too_rare(evaluator.budget.search).any():
        yield TOO_RARE
    elif search.is_striding and not search.is_missing:
        yield STILL_IMPROVING
    return Outcome(problem.region.design(search.answer), "converged" if search.is_settled else "budget")


def space_of(problem: Problem) -> Space:
    """A variable that sets a count, such as of servers, is an integer even if the study does not say so."""
    is_count = np.array([name in problem.model.whole_numbers() for name in problem.variables])
    return Space(problem.region, np.where(is_count, np.maximum(problem.steps, 1), problem.steps))
