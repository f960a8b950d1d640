"""The belief about the objective over a grid, if the study has one or two variables."""

import itertools
from collections.abc import Iterator

import numpy as np

from engines.core.arrays import Floats
from engines.methods.bayesian.acquisition import Acquisition
from engines.methods.bayesian.beliefs import Beliefs
from engines.methods.survey.box import Box
from engines.methods.survey.trials import Trials
from engines.search.events import Belief

_POINTS = {1: 121, 2: 41}
"""Along each axis, by the number of variables."""


def belief_picture(
    beliefs: Beliefs,
    box: Box,
    trials: Trials,
    incumbent: float | None,
    count: int,
    chosen: Floats,
    best: Floats,
) -> Iterator[Belief]:
    problem = trials.evaluator.problem
    if len(problem.variables) not in _POINTS or not problem.objectives or not box.is_free.all():
        return
    axes = [_values(box, i, _POINTS[len(best)]) for i in range(len(best))]
    grid = np.array(list(itertools.product(*axes)))
    (objective,) = problem.objectives.values()
    means, *ends = objective.sign * beliefs.cost.intervals(grid)
    lows, highs = np.sort(ends, axis=0)
    logarithms = Acquisition(beliefs, grid, incumbent, count).logarithms()
    gains = np.exp(logarithms - logarithms.max()) * ~problem.region.breaks(grid).any(axis=1)
    yield Belief(
        {name: values.tolist() for name, values in zip(problem.variables, axes, strict=True)},
        means.tolist(),
        lows.tolist(),
        highs.tolist(),
        gains.tolist(),
        [[*each.point.tolist(), objective.sign * float(each.outputs[:, 0].mean())] for each in trials.done],
        chosen.tolist(),
        best.tolist(),
    )


def _values(box: Box, i: int, most: int) -> Floats:
    if not (spacing := box.space.spacings[i]):
        return np.linspace(box.lower[i], box.upper[i], most)
    stride = spacing * np.ceil(box.widths[i] / spacing / (most - 1))
    return np.arange(box.lower[i], box.upper[i] + spacing / 2, stride)
