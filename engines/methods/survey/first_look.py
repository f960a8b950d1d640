"""A small survey before a local search: a Latin hypercube, and a test for ridges among its good designs."""

from typing import NamedTuple

import numpy as np

from engines.core.arrays import Floats
from engines.methods.survey.box import Box
from engines.methods.survey.ladders import surveyed_box
from engines.methods.survey.ridges import MOST_COST, has_ridges, is_clearly_more
from engines.methods.survey.trials import Trial, Trials
from engines.methods.trust.space import Space

_SHARE = 0.06
"""Of the budget, for the hypercube. If there is one basin, most of it is wasted."""
_LEAST_DESIGNS, _MOST_DESIGNS = 12, 100
_DESIGNS_PER_VARIABLE = 12
_MOST_SHARE = 0.3
"""Of the budget, for all of a first look. A budget too small for that has none."""
_BUDGET_PER_REPLICATION = 1500
"""A larger budget suggests a noisier model, so each design gets a replication for every so many."""
_RIVALS = 3
_RACE = 4
"""Replications of the start and of each rival, for each that the hypercube had."""


class FirstLook(NamedTuple):
    trials: Trials
    box: Box
    ranked: list[Trial]
    """The hypercube's designs that did not fail, the best first."""
    has_ridges: bool


def is_affordable(budget: int, least_sample: int) -> bool:
    return (_LEAST_DESIGNS + MOST_COST) * least_sample <= _MOST_SHARE * budget


def first_look(trials: Trials, space: Space, rng: np.random.Generator) -> FirstLook:
    evaluator, problem = trials.evaluator, trials.evaluator.problem
    budget, start = evaluator.remaining, problem.region.vector(problem.start)
    box = surveyed_box(trials, space, start, int(_SHARE * budget))
    block = trials.new_block(round(budget / _BUDGET_PER_REPLICATION))
    wanted = min(_DESIGNS_PER_VARIABLE * (len(start) + 1), _SHARE * budget / len(block), _MOST_DESIGNS)
    points = np.unique(box.spread_out(max(int(wanted), _LEAST_DESIGNS), rng), axis=0)
    ranked = sorted(filter(None, trials.run(np.vstack([start, points]), block)), key=trials.merit)
    return FirstLook(trials, box, ranked, len(ranked) > 2 and has_ridges(trials, box, ranked))


def best_start(look: FirstLook) -> Floats:
    """The study's own, unless a design of the survey is clearly better on fresh replications.

    With targets it is always kept: so few replications cannot tell that a rival meets them.
    """
    trials, start = look.trials, look.box.start
    if trials.evaluator.problem.bands or not look.ranked or (look.ranked[0].point == start).all():
        return start
    rivals = [each.point for each in look.ranked[:_RIVALS] if (each.point != start).any()]
    at_start, *raced = trials.run([start, *rivals], trials.new_block(_RACE * len(look.ranked[0].block)))
    best = min(raced, key=trials.merit)
    if best and (not at_start or is_clearly_more(at_start.outputs[:, 0], best.outputs[:, 0])):
        return best.point
    return start
