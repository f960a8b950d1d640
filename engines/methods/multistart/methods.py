"""`multistart` as a study names it, and its stages.

1. A first look: designs all over the region, and a test for ridges between the good ones (`survey`).
2. With one basin, the trust region has the rest of the budget, from the best start.
3. With several, or with choices, Bayesian optimization maps them, and the best of each is raced. The trust
   region then refines the winner.
4. Whenever the trust region comes to rest with budget left, it starts again from the next good design.
5. The designs of the different basins are compared, and listed.
"""

import math
import os
from collections.abc import Generator
from dataclasses import replace
from typing import Any

import numpy as np

from engines.core.arrays import Floats
from engines.methods.base import ONE_DESIGN, Method, Outcome, Search
from engines.methods.bayesian.methods import automatic_batch
from engines.methods.bayesian.search import BayesianSearch
from engines.methods.multistart import race
from engines.methods.survey.first_look import FirstLook, best_start, first_look
from engines.methods.survey.trials import Trials
from engines.methods.trust.methods import search_from, space_of
from engines.methods.trust.space import Space
from engines.sampling.streams import Streams
from engines.search.evaluator import Evaluator
from engines.search.events import Event
from engines.search.problem import Problem

_E = lambda k, v: float(os.environ.get(k, v))

_MAPPING_SHARE = _E("MAP", 0.4)
"""Of the budget, for Bayesian optimization."""
_MAPPING_DESIGNS = int(_E("DES", 160))
_EXPLORING_SHARE = _E("EXP", 0.25)
"""Of those, for a further hypercube."""
_BASINS = 5
_RACE_SHARE = 0.06
_FINAL_SHARE = 0.06
_BASIN_SCALE = _E("SC", 0.3)
"""Of the box: the trust region's scale in one basin of several, so that its first steps stay inside."""


class Multistart(Method):
    label = "Multistart"
    does = (
        "Tries designs all over the region. If they show several basins, or there are choices, it maps those "
        "with a Gaussian process. The trust region then refines the best, and the others are listed."
    )
    use_when = "There may be several good regions, or the start is only a guess."

    name: str = "multistart"

    @classmethod
    def misfit(cls, problem: Problem) -> str | None:
        return cls.one_goal_misfit(problem) or (None if problem.region.dimension else ONE_DESIGN)

    def search(self, problem: Problem, evaluator: Evaluator) -> Search:
        budget, rng = evaluator.remaining, Streams(problem.seed, "method").generator(1)
        look = first_look(Trials(evaluator), space_of(problem), rng)
        space = look.box.space
        if not (look.has_ridges or space.region.is_choice.any()) or not look.ranked:
            return (yield from search_from(evaluator, space, best_start(look)))
        basins = yield from _mapped_basins(look, budget, rng)
        if not problem.bands:
            basins = race.best_first(evaluator, basins, int(_RACE_SHARE * budget))
        with evaluator.holding_back(int(_FINAL_SHARE * budget)):
            outcome = yield from search_from(evaluator, _in_basin(look, basins[0]), basins[0])
        found = problem.region.vector(outcome.solution)
        answer, events = race.final_standings(evaluator, [found, *basins], int(_FINAL_SHARE * budget))
        yield from events
        return Outcome(problem.region.design(answer), outcome.stopped)


def _mapped_basins(
    look: FirstLook, budget: int, rng: np.random.Generator
) -> Generator[Event, Any, list[Floats]]:
    trials, evaluator = look.trials, look.trials.evaluator
    allowance = int(_MAPPING_SHARE * budget)
    count = max(evaluator.problem.least_sample, round(allowance / _MAPPING_DESIGNS), 1)
    with evaluator.holding_back(evaluator.remaining - allowance):
        trials.run(
            look.box.spread_out(math.ceil(_EXPLORING_SHARE * allowance / count), rng), trials.new_block(count)
        )
        search = BayesianSearch(trials, look.box, rng)
        yield from search.run(count, automatic_batch(allowance // count))
    return search.basins(_BASINS)


def _in_basin(look: FirstLook, point: Floats) -> Space:
    """With its choices held."""
    box, region = look.box, look.box.space.region
    lower, upper = (np.where(region.is_choice, point, ends) for ends in (region.lower, region.upper))
    scale = np.where(box.is_free, _BASIN_SCALE * box.widths, region.scale)
    return Space(replace(region, lower=lower, upper=upper, scale=scale), box.space.spacings)
