"""Which stations share their servers, from who is seen to serve at each."""

from dataclasses import dataclass

import numpy as np

from engines.core.arrays import Bools
from engines.discovery.visits import Log, Visits

_SHARED_WORK = 0.1
"""Of a station's visits, done by servers of another station, for the two to have one pool. And of a server's
own visits, for it to belong to a station: a stand-in on one day does not."""
_MOST_OVERLAP = 0.1
"""Of a server's jobs. One that is on two at once more often is a mere word, such as "system"; or a number
that each station has for a server of its own."""
_MOST_RESOURCES = 10_000


@dataclass(frozen=True, eq=False)
class Pool:
    steps: tuple[int, ...]
    visits: Visits
    """In order of arrival."""


def pools_of(log: Log) -> list[Pool]:
    """Every step that has visits is in one."""
    from scipy.sparse.csgraph import connected_components

    groups = connected_components(_links(log), directed=False)[1]
    found = []
    for group in dict.fromkeys(groups[list(log.at_steps)].tolist()):
        steps = tuple(step for step in log.at_steps if groups[step] == group)
        if len(steps) == 1:
            found.append(Pool(steps, log.at_steps[steps[0]]))
        else:
            visits = log.visits[np.isin(log.visits.step, steps)]
            found.append(Pool(steps, visits[np.argsort(visits.arrival, kind="stable")]))
    return found


def _links(log: Log) -> Bools:
    """By pair of steps."""
    count, served = len(log.steps), log.visits.served
    if count == 1 or not 0 <= served.resource.max() < _MOST_RESOURCES:
        return np.eye(count, dtype=bool)
    served = with_real_resources(served, log.scale.slack)
    work = np.zeros((log.visits.resource.max() + 1, count))
    np.add.at(work, (served.resource, served.step), 1)
    totals = np.bincount(log.visits.served.step, minlength=count).clip(1)
    belongs = (work >= _SHARED_WORK * work.sum(axis=1, keepdims=True)) & (work > 0)
    return np.asarray(work.T @ belongs >= _SHARED_WORK * totals[:, None])


def with_real_resources(served: Visits, slack: float) -> Visits:
    """Those that were served by one who does one thing at a time."""
    served = served[served.resource >= 0]
    served = served[np.lexsort((served.start, served.resource))]
    overlaps = (served.start < np.roll(served.end, 1) - slack) & (np.diff(served.resource, prepend=-1) == 0)
    is_real = np.bincount(served.resource, overlaps) <= _MOST_OVERLAP * np.bincount(served.resource)
    return served[is_real[served.resource]]
