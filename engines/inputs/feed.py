"""A recorded series in the form that the kernels draw from."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from engines.core.arrays import Floats
from engines.scenarios.plan import TRACE, Plan

_NO_RESIDUALS = Plan(TRACE, 1, 1, 0, np.zeros(1))


class Route(NamedTuple):
    """How a replication goes through a feed's levels. As it stands: from the first, and then in order."""

    starts: int = 1
    stride: int = 0
    """It begins at one of `starts` places, which are this far apart."""
    in_turn: bool = False
    """Whether that goes by the replication's number. Otherwise it is at random."""
    stretch: int = 0
    jump: float = 0.0
    season: int = 0
    """After each `stretch` of levels, with the chance `jump`, it moves to the same place in any `season`."""


@dataclass(frozen=True, eq=False)
class Feed:
    """A value is a draw by the plan; or, if there are levels, level + spread × that draw."""

    values: Floats
    """As recorded."""
    mean: float
    plan: Plan
    """Its pool ends with `cycle` levels and as many spreads, which restore a trend or a season."""
    cycle: int = 0
    log: bool = False
    whole: bool = False
    route: Route = field(default_factory=Route)

    @classmethod
    def along(
        cls, values: Floats, used: Floats, route: Route, fresh: tuple[Floats, Floats, Plan] | None = None
    ) -> "Feed":
        """The `used` values; or, with `fresh` levels, spreads and residuals, counts of the same mean."""
        levels, spreads, plan = fresh or (used, np.zeros_like(used), _NO_RESIDUALS)
        plan = replace(plan, pool=np.concatenate([plan.pool, levels, spreads]))
        return cls(values, float(used.mean()), plan, len(used), whole=fresh is not None, route=route)
