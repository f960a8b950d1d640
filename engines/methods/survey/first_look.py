"""A small survey before a local search: a Latin hypercube, and a test for ridges among its good designs."""

from typing import NamedTuple

import numpy as np

from engines.core.arrays import Floats
from engines.methods.survey.box import Box
from engines.methods.survey.ladders import surveyed_box
from engines.methods.survey.ridges import MOST_COST, has_ridges, is_clearly_positive
from engines.methods.survey.trials import Trial, Trials
from engines.methods.trust.space import Space
from engines.sampling.streams import Streams
from engines.search.evaluator import Evaluator

_SHARE = 0.06
"""Of the budget, for the hypercube. If there is one basin, most of it is wasted."""
_LEAST_DESIGNS, _MOST_DESIGNS = 12, 100
_DESIGNS_PER_VARIABLE = 12
_MOST_SHARE = 0.17
"""Of the budget, for all of a first look. A budget too small for that has none."""
_MOST_SHARE_WITH_TARGETS = 0.085
"""Then a local search needs most of a modest budget to settle just inside them."""
_BUDGET_PER_REPLICATION = 1500
"""A larger budget suggests a noisier model, so each design gets a replication for every so many."""
_BUDGET_TO_TRAVEL = 60
"""For each variable. With so much, a local search soon gets to wherever the survey could put it."""
_RIVALS = 3
_RACE = 5
"""Replications of the start and of each rival, for each that the hypercube had."""


class FirstLook(NamedTuple):
    trials: Trials
    box: Box
    ranked: list[Trial]
    """The hypercube's designs that did not fail, the best first."""
    has_ridges: bool


def is_affordable(evaluator: Evaluator) -> bool:
    share = _MOST_SHARE_WITH_TARGETS if evaluator.problem.bands else _MOST_SHARE
    return (_LEAST_DESIGNS + MOST_COST) * evaluator.problem.least_sample <= share * evaluator.remaining


def first_look(evaluator: Evaluator, space: Space) -> FirstLook:
    """A model that is known to be smooth has half the designs, and is suspected only of true ridges."""
    problem, trials = evaluator.problem, Trials(evaluator)
    rng, is_smooth = Streams(problem.seed, "method", evaluator.round).generator(1), problem.model.is_smooth
    budget, start = evaluator.remaining, problem.region.vector(problem.start)
    box = surveyed_box(trials, space, start, int(_SHARE * budget))
    block = trials.new_block(round(budget / _BUDGET_PER_REPLICATION))
    wanted = min(_DESIGNS_PER_VARIABLE * (len(start) + 1), _SHARE * budget / len(block), _MOST_DESIGNS)
    points = np.unique(box.spread_out(max(int(wanted / (1 + is_smooth)), _LEAST_DESIGNS), rng), axis=0)
    ranked = sorted(
        filter(None, [*trials.run([start], block), *trials.run(points, block, as_probes=True)]),
        key=trials.merit,
    )
    return FirstLook(trials, box, ranked, len(ranked) > 2 and has_ridges(trials, box, ranked, is_smooth))


def is_beaten(look: FirstLook, x: Floats) -> bool:
    """Whether the look's best design clearly costs less than `x`, to which a local search has got.

    With targets it never does, as so few replications cannot tell that it meets them.
    """
    trials = look.trials
    if trials.evaluator.problem.bands or not look.ranked:
        return False
    here, there = trials.run([x, look.ranked[0].point], trials.new_block(_RACE * len(look.ranked[0].block)))
    return bool(here and there and is_clearly_positive(here.outputs[:, 0] - there.outputs[:, 0]))


def best_start(look: FirstLook) -> Floats:
    """The study's own, unless that fails, or the budget is short and another is clearly better.

    A few replications cannot tell that a rival meets the targets, so with targets there is no race.
    """
    trials, start = look.trials, look.box.start
    evaluator = trials.evaluator
    if look.ranked and not any((each.point == start).all() for each in look.ranked):
        return look.ranked[0].point
    if evaluator.problem.bands or not look.ranked or evaluator.remaining >= _BUDGET_TO_TRAVEL * len(start):
        return start
    rivals = [each.point for each in look.ranked[:_RIVALS] if (each.point != start).any()]
    at_start, *raced = trials.run([start, *rivals], trials.new_block(_RACE * len(look.ranked[0].block)))
    best = min(raced, key=trials.merit)
    if best and (not at_start or is_clearly_positive(at_start.outputs[:, 0] - best.outputs[:, 0])):
        return best.point
    return start
