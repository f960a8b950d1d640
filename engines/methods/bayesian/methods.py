"""`bayesian` as a study names it: its settings, and how it shares out the budget."""

import math
from typing import Annotated

import numpy as np
from pydantic import Field

from engines.core.errors import InputError
from engines.core.fields import Unset, Whole
from engines.methods.base import (
    ONE_DESIGN,
    STILL_IMPROVING,
    Method,
    Outcome,
    Search,
    failure_notices,
    sample_reason,
)
from engines.methods.bayesian.search import BayesianSearch
from engines.methods.survey.ladders import surveyed_box
from engines.methods.survey.trials import Trials
from engines.methods.trust.methods import space_of
from engines.sampling.streams import Streams
from engines.search.evaluator import Evaluator
from engines.search.problem import Problem

MOST_DESIGNS = 200
"""A fit takes their cube. A larger budget goes to the replications of each."""
_LEAST_DESIGNS = 5
_ROUNDS = 30
"""About so many, if the batch is automatic. More gain little, and each costs a fit."""
_LADDER_SHARE = 0.2
_FIRST_SHARE = 0.3
"""Of the designs, at most, for the space-filling start. It wants two for each variable, and four more."""
_LEAST_FIRST_SHARE = 0.2
"""With a larger budget it has this share, so that a narrow basin is more likely to be seen."""


def automatic_batch(designs: int) -> int:
    """It cannot depend on the number of workers, as a seed must give one result."""
    return max(2, round(designs / _ROUNDS))


class Bayesian(Method):
    label = "Bayesian optimization"
    does = (
        "Fits a Gaussian process to all the replications so far, and next simulates the designs where the "
        "expected improvement is highest."
    )
    use_when = "Each replication is slow, so that the budget is small. The variables may be of any kind."

    name: str = "bayesian"
    batch: Annotated[Whole | None, Unset("automatic")] = Field(
        None,
        ge=1,
        le=MOST_DESIGNS,
        description="The designs that are simulated at a time. Set it to the number of workers to keep them "
        "all busy; 1 learns the most from each.",
    )

    @classmethod
    def misfit(cls, problem: Problem) -> str | None:
        return cls.one_goal_misfit(problem) or (None if problem.region.dimension else ONE_DESIGN)

    @staticmethod
    def can_afford(evaluator: Evaluator) -> bool:
        return evaluator.remaining >= _LEAST_DESIGNS * evaluator.problem.least_sample

    def validate_for(self, problem: Problem) -> None:
        if self.budget < (least := _LEAST_DESIGNS * problem.least_sample):
            message = f"must be at least {least:,} to fit a process{sample_reason(problem)}"
            raise InputError.at(("method", "budget"), message)

    def search(self, problem: Problem, evaluator: Evaluator) -> Search:
        trials, rng = Trials(evaluator), Streams(problem.seed, "method").generator()
        count = max(problem.least_sample, math.ceil(evaluator.remaining / MOST_DESIGNS))
        designs, start = evaluator.remaining // count, problem.region.vector(problem.start)
        box = surveyed_box(
            trials, space_of(problem), start, int(_LADDER_SHARE * designs) * problem.least_sample
        )
        first = max(min(2 * len(start) + 4, _FIRST_SHARE * designs), _LEAST_FIRST_SHARE * designs, 2)
        trials.run(np.vstack([start, box.spread_out(int(first), rng)]), trials.new_block(count))
        while not trials.done and evaluator.remaining >= count:
            trials.run(np.vstack([box.spread_out(int(first), rng), start]), trials.new_block(count))
        trials.raise_if_all_failed()
        search = BayesianSearch(trials, box, rng)
        yield from search.run(count, self.batch or automatic_batch(designs))
        yield from failure_notices([error for _, error in trials.failed])
        if search.walls_in_the_way().any():
            yield STILL_IMPROVING
        return Outcome(problem.region.design(search.answer), "budget")
