"""The coverage and a first roster, from a model that knows its timetable and its offered load."""

from typing import NamedTuple

import numpy as np

from engines.core.arrays import Floats
from engines.core.errors import InputError
from engines.methods.roster.rosters import Rosters
from engines.models.capabilities import HasDemand


class Timetable(NamedTuple):
    coverage: Floats
    """A row for each target. It is all 0 if the model cannot tell."""
    levels: Floats
    """By the square-root rule, load + √load: a first guess at each requirement."""
    doubts: Floats
    """How far off that may be."""


def from_timetable(rosters: Rosters) -> Timetable | None:
    """If the model tells its servers by period, and every variable is among those."""
    problem, model = rosters.problem, rosters.problem.model
    if not isinstance(model, HasDemand):
        return None
    places = [
        {model.staffed_by(name) for name in target.expression.names if name in problem.responses}
        for target in problem.bands
    ]
    known = {t: place for t, each in enumerate(places) if len(each) == 1 and (place := next(iter(each)))}

    def by_target(v: Floats) -> Floats:
        demand, found = model.demand(rosters.design(v)), np.zeros((2, len(places)))
        for t, (pool, period) in known.items():
            found[:, t] = demand[pool].load[period], demand[pool].servers[period]
        return found

    start = np.zeros(len(rosters.steps))
    moves = np.where(rosters.upper > 0, 1, np.where(rosters.lower < 0, -1, 0))
    try:
        load, servers = by_target(start)
        if not np.isfinite(servers).all():
            return None
        coverage = np.array([(by_target(move)[1] - servers) * move.sum() for move in np.diag(moves)]).T
    except (InputError, KeyError, np.linalg.LinAlgError):
        return None
    if (coverage < 0).any() or not coverage[:, moves != 0].any(axis=0).all():
        return None
    units = np.where(coverage.any(axis=1), coverage.max(axis=1), 1)
    coverage = np.round(coverage / units[:, None], 9)
    return Timetable(coverage, (load + np.sqrt(load) - servers) / units, np.sqrt(load) / units)
