"""How targets vote on the variables of a single run. Only signs count, never sizes.

A direction is the sign of the effect of a move along an axis of the lattice on an output: 1, -1, 0 for no
effect, or NaN if it is not known. A matrix of them has a row for each output, and a column for each axis.
A target that is missed votes for the way that takes its output toward its band.
"""

from collections.abc import Mapping

import numpy as np

from engines.core.arrays import Design, Floats
from engines.core.expressions import Expression
from engines.methods.integer.goals import Goals
from engines.models.capabilities import direction
from engines.models.directions import combined
from engines.search.problem import Problem


def known_directions(problem: Problem, goals: Goals, x: Design, responses: Mapping[str, float]) -> Floats:
    """The directions that follow from the model's form, at a design and its estimated responses.

    By the chain rule, an output f(x, r) has df/dxᵢ = ∂f/∂xᵢ + Σⱼ (∂f/∂rⱼ)(drⱼ/dxᵢ). The model tells at most
    the sign of each drⱼ/dxᵢ, so the sign of the sum is known only if its terms agree. The same goes for an
    axis that moves several variables.
    """
    values = {**x, **responses}
    axes = problem.lattice.axes

    def effect(expression: Expression, variable: str) -> int | None:
        through_responses = [
            (expression.derivative(values, name), direction(problem.model, name, variable, x))
            for name in expression.names
            if name in responses
        ]
        return combined([(expression.derivative(values, variable), 1), *through_responses])

    directions = np.zeros((len(goals.expressions), len(axes)))
    for output, expression in enumerate(goals.expressions):
        if expression:
            by_variable = [effect(expression, variable) for variable in problem.variables]
            by_axis = [combined(zip(axis, by_variable, strict=True)) for axis in axes]
            directions[output] = [np.nan if sign is None else sign for sign in by_axis]
    if goals.objective:
        directions[0] *= goals.objective.sign
    return directions


def ballots(goals: Goals, means: Floats, directions: Floats) -> Floats:
    """For each target and axis: 1 for up, -1 for down, and 0 from a target that is met or has no say."""
    wanted_changes = np.where(goals.misses(means) > 0, -goals.sides(means), 0.0)
    return np.asarray(wanted_changes[:, None] * directions[1:])


def plurality(votes: Floats, stays: Floats) -> Floats:
    """For each axis, the way with the most votes, given the count of those to stay.

    A move wins a tie with staying. A tie between up and down is a stay.
    """
    up = (votes > 0).sum(axis=0)
    down = (votes < 0).sum(axis=0)
    return np.where(np.maximum(up, down) >= stays, np.sign(up - down), 0.0)
