"""`multistart` as a study names it, and its stages.

1. Designs are tried all over the region (`survey`), and Bayesian optimization maps its basins.
2. The best design of each basin is raced against the others (`race`).
3. The trust region refines the winner. If it comes to rest with budget left, it starts again in the next
basin.
4. The basins' designs are compared on fresh replications, and listed.
"""

import math
from collections.abc import Generator
from dataclasses import replace
from typing import Any

import numpy as np

from engines.core.arrays import Floats
from engines.core.errors import InputError
from engines.methods.base import ONE_DESIGN, Method, Outcome, Search, failure_notices, sample_reason
from engines.methods.bayesian.methods import automatic_batch
from engines.methods.bayesian.search import BayesianSearch
from engines.methods.multistart import race
from engines.methods.survey.box import Box
from engines.methods.survey.first_look import FirstLook, first_look
from engines.methods.trust.methods import search_from, space_of
from engines.methods.trust.space import Space
from engines.models.base import design_of
from engines.sampling.streams import Streams
from engines.search.evaluator import Evaluator
from engines.search.events import Event
from engines.search.problem import Problem

_LEAST_BUDGET = 200
"""With less, each stage would be too short, and Bayesian optimization alone does better."""
_MAPPING_SHARE = 0.48
"""Of what the first look leaves. The trust region has most of the rest."""
_MAPPING_DESIGNS = 140
"""With those of the first look, about as many as a process can be fitted to quickly."""
_EXPLORING_SHARE = 0.3
"""Of those, for a further hypercube."""
_BASINS = 5
_RACE_SHARE = 0.05
_FINAL_SHARE = 0.06
_BASIN_SCALE = 0.3
"""Of the box: the trust region's scale in one basin of several, so that its first steps stay inside."""
_LEAST_RESTART_SHARE = 0.05


class Multistart(Method):
    label = "Multistart"
    does = (
        "Tries designs all over the region, and maps its basins with a Gaussian process. The trust region "
        "then refines the best, and the others are listed."
    )
    use_when = "There may be several good regions, or there are choices beside other variables."

    name: str = "multistart"

    @classmethod
    def misfit(cls, problem: Problem) -> str | None:
        return cls.one_goal_misfit(problem) or (None if problem.region.dimension else ONE_DESIGN)

    @staticmethod
    def can_afford(evaluator: Evaluator) -> bool:
        return evaluator.remaining >= _LEAST_BUDGET * evaluator.problem.least_sample

    def validate_for(self, problem: Problem) -> None:
        if self.budget < (least := _LEAST_BUDGET * problem.least_sample):
            message = (
                f"must be at least {least:,} for all the stages{sample_reason(problem)}; or use bayesian"
            )
            raise InputError.at(("method", "budget"), message)

    def search(self, problem: Problem, evaluator: Evaluator) -> Search:
        return (yield from search_basins(first_look(evaluator, space_of(problem))))


def search_basins(look: FirstLook) -> Search:
    evaluator = look.trials.evaluator
    region, budget = evaluator.problem.region, evaluator.remaining
    basins = yield from _mapped_basins(look)
    if not evaluator.problem.bands:  # a few replications could not judge those better than the processes do
        basins = race.best_first(evaluator, basins, int(_RACE_SHARE * budget))
    yield from failure_notices(look.trials.raised)
    unrefined, outcomes = basins[0], list[Outcome]()
    with evaluator.holding_back(int(_FINAL_SHARE * budget)):
        for i, start in enumerate(basins):
            if outcomes and (
                outcomes[-1].stopped != "converged" or evaluator.remaining < _LEAST_RESTART_SHARE * budget
            ):
                break
            outcomes.append((yield from search_from(evaluator, _in_basin(look.box, start), start)))
            basins[i] = region.vector(design_of(outcomes[-1].solution))
    answer, events = race.final_standings(
        evaluator, basins, [unrefined, look.box.start], int(_FINAL_SHARE * budget)
    )
    yield from events
    return Outcome(region.design(answer), outcomes[0].stopped)


def _mapped_basins(look: FirstLook) -> Generator[Event, Any, list[Floats]]:
    trials, evaluator = look.trials, look.trials.evaluator
    rng = Streams(evaluator.problem.seed, "method", evaluator.round).generator(2)
    allowance = int(_MAPPING_SHARE * evaluator.remaining)
    count = max(evaluator.problem.least_sample, round(allowance / _MAPPING_DESIGNS))
    with evaluator.holding_back(evaluator.remaining - allowance):
        more = look.box.spread_out(math.ceil(_EXPLORING_SHARE * allowance / count), rng)
        trials.run(more, trials.new_block(count), as_probes=True)
        trials.raise_if_all_failed()
        search = BayesianSearch(trials, look.box, rng)
        yield from search.run(count, automatic_batch(allowance // count))
    return search.basins(_BASINS)


def _in_basin(box: Box, point: Floats) -> Space:
    """With its choices held."""
    region = box.space.region
    lower, upper = (np.where(region.is_choice, point, ends) for ends in (region.lower, region.upper))
    scale = np.where(box.is_free, _BASIN_SCALE * box.widths, region.scale)
    return Space(replace(region, lower=lower, upper=upper, scale=scale), box.space.spacings)
