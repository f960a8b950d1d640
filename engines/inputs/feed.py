"""A recorded series in the form that the kernels draw from."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from engines.core.arrays import Floats
from engines.scenarios.bootstrap import Bootstrap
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
    profile: Floats | None = None
    """The mean value at each place from time 0, over the route's starts. It then repeats."""
    bootstrap: Bootstrap | None = None
    """That made the plan and the levels, if one did."""
    days: Floats | None = None
    """If the route goes by days or by seasons: the values that are used, by week, day and interval."""
    is_by_day: bool = False

    @classmethod
    def along(
        cls, values: Floats, used: Floats, route: Route, fresh: tuple[Floats, Floats, Plan] | None = None
    ) -> "Feed":
        """The `used` values; or, with `fresh` levels, spreads and residuals, counts of the same mean."""
        levels, spreads, plan = fresh or (used, np.zeros_like(used), _NO_RESIDUALS)
        plan = replace(plan, pool=np.concatenate([plan.pool, levels, spreads]))
        stride = route.stride or len(used)
        profile = used[: route.starts * stride].reshape(-1, stride).mean(axis=0)
        mean, is_whole = float(used.mean()), fresh is not None
        return cls(values, mean, plan, len(used), whole=is_whole, route=route, profile=profile)

    def busyness(self, edges: Floats) -> Floats:
        """The mean count in each span, as a multiple of the mean of all. `edges` are in intervals."""
        if self.profile is None or not np.isfinite(edges).all():
            return np.ones(len(edges) - 1)
        sums = np.append(0, self.profile.cumsum())
        laps, places = np.divmod(edges, len(self.profile))
        totals = laps * sums[-1] + np.interp(places, np.arange(len(sums)), sums)
        return np.asarray(np.diff(totals) / np.diff(edges) / self.mean)
