"""The cheapest roster that gives every target its requirement: a covering program, on HiGHS.

    minimize c·v + M Σ sₜ + ε Σ |vⱼ − v⁰ⱼ|    subject to    aₜ·v + sₜ ≥ rₜ,  sₜ ≥ 0,  and the study's
    constraints.

The shortfalls s keep it feasible when the bounds or a limit on staff leave no way to meet all the targets.
Shifts that overlap give many rosters of the same cost, and the last term picks the nearest to the present v⁰.
"""

import numpy as np

from engines.core.arrays import Floats
from engines.methods.roster.rosters import Rosters

_SHORTFALL_COST = 100
"""M, in steps of the most expensive variable. No saving is worth a shortfall."""
_MOVE_COST = 0.01
"""ε, as a share of the cheapest step. It only breaks ties."""
_ROUNDING = 1e-4
"""Of a level, so that rounding does not call for one more agent."""
_MOST_NODES = 200
"""Of branch and bound. A limit on time would make the answer depend on the machine."""


def cheapest(
    rosters: Rosters, coverage: Floats, required: Floats, here: Floats, lower: Floats, upper: Floats
) -> Floats:
    """Within `lower` and `upper`, or `here` if nothing is. The unknowns are the moves up and down, and s."""
    from scipy import sparse
    from scipy.optimize import Bounds, LinearConstraint, milp

    is_covered = coverage.any(axis=1)
    coverage, required = coverage[is_covered], required[is_covered]
    targets, variables = coverage.shape
    costs = rosters.costs / (rosters.costs.max() or 1)
    move_cost = _MOVE_COST * costs[costs > 0].min(initial=1)
    lower, upper = (np.clip(ends, rosters.lower, rosters.upper) - here for ends in (lower, upper))

    rows = sparse.csr_array(np.vstack([coverage, rosters.rows]))
    room = rosters.limits - rosters.rows @ here
    found = milp(
        np.concatenate([move_cost + costs, move_cost - costs, np.full(targets, _SHORTFALL_COST)]),
        integrality=np.repeat([1, 0], [2 * variables, targets]),
        bounds=Bounds(
            np.concatenate([lower, -upper, np.zeros(targets)]).clip(0),
            np.concatenate([upper, -lower, np.full(targets, np.inf)]).clip(0),
        ),
        constraints=LinearConstraint(
            sparse.hstack([rows, -rows, sparse.eye_array(rows.shape[0], targets)], format="csr"),
            np.append(
                _gains(coverage, required, here), np.where(rosters.problem.region.equal, room, -np.inf)
            ),
            np.append(np.full(targets, np.inf), room),
        ),
        options={"node_limit": _MOST_NODES},
    )
    if found.x is None:
        return here
    return np.asarray(here + np.round(found.x[:variables] - found.x[variables : 2 * variables]))


def _gains(coverage: Floats, required: Floats, here: Floats) -> Floats:
    """What each level must gain. One that moves by whole steps is rounded up, which tightens the relaxation.

    Any other must gain a tenth of a step if it must gain at all, or a shortfall would be the cheaper.
    """
    gains = required - coverage @ here - _ROUNDING
    is_whole = (coverage == np.round(coverage)).all(axis=1)
    return np.where(is_whole, np.ceil(gains), np.where(gains > 0, np.maximum(gains, 0.1), gains))
