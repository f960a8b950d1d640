"""How targets vote on the variables of a single run. Only signs count, never sizes."""

from collections.abc import Mapping

import numpy as np

from engines.core.arrays import Design, Floats
from engines.core.expressions import Expression
from engines.methods.integer.goals import Goals
from engines.models.capabilities import direction
from engines.models.directions import combined
from engines.search.problem import Problem


def known_directions(problem: Problem, goals: Goals, x: Design, responses: Mapping[str, float]) -> Floats:
    """The sign of each axis's effect on each of the goals' rows, where the model tells it; else NaN."""
    values = {**x, **responses}

    def effect(expression: Expression, variable: str) -> int | None:
        through = [
            (expression.derivative(values, name), direction(problem.model, name, variable, x))
            for name in expression.names
            if name in responses
        ]
        return combined([(expression.derivative(values, variable), 1), *through])

    signs = np.zeros((1 + len(goals.targets), len(problem.lattice.axes)))
    expressions = [goals.objective and goals.objective.expression, *(t.expression for t in goals.targets)]
    for row, expression in enumerate(expressions):
        if expression:
            directions = [effect(expression, variable) for variable in problem.variables]
            found = [combined(zip(axis, directions, strict=True)) for axis in problem.lattice.axes]
            signs[row] = [np.nan if sign is None else sign for sign in found]
    signs[0] *= goals.objective.sign if goals.objective else 0
    return signs


def ballots(goals: Goals, means: Floats, directions: Floats) -> Floats:
    """For each target and axis: 1 for up, -1 for down, and 0 from a target that is met or has no say."""
    wishes = -goals.sides(means) * (goals.misses(means) > 0)
    return np.asarray(wishes[:, None] * directions[1:])


def plurality(votes: Floats, stays: Floats) -> Floats:
    """The way with the most votes. A move wins a tie with staying; up and down in a tie is a stay."""
    up, down = (votes > 0).sum(axis=0), (votes < 0).sum(axis=0)
    return np.asarray(np.sign(up - down) * (np.maximum(up, down) >= stays), dtype=float)
