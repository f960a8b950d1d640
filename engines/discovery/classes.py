"""What sets the classes of job apart: their priority, and their times."""

from collections.abc import Sequence

import numpy as np

from engines.core.arrays import Floats, Ints
from engines.discovery.patterns import LEVEL, do_groups_differ
from engines.discovery.pools import Pool
from engines.discovery.visits import Log, Visits, present_at

_FEWEST_OVERTAKINGS, _DOMINANCE = 10, 4
"""A class goes before another if it overtook that so often, and so many times as often as the reverse."""
FEWEST_TO_FIT = 10
"""Values, for a class to have a distribution of its own."""


def priorities(log: Log, pools: Sequence[Pool]) -> list[int]:
    """By class: the number of classes that go before it, renumbered from 0."""
    overtakings = sum(_overtakings(pool.visits, len(log.classes), log.scale.slack) for pool in pools)
    assert isinstance(overtakings, np.ndarray)
    goes_before = (overtakings >= _FEWEST_OVERTAKINGS) & (overtakings >= _DOMINANCE * overtakings.T)
    ranks: list[int] = np.unique(goes_before.sum(axis=0), return_inverse=True)[1].tolist()
    return ranks


def _overtakings(visits: Visits, classes: int, slack: float) -> Ints:
    """By pair: the jobs of the first that began while an earlier one of the second still waited."""
    counts, served = np.zeros((classes, classes), np.int64), visits.served
    for passed in range(classes):
        is_own = visits.kind == passed
        latest = np.append(-np.inf, np.maximum.accumulate(visits.start[is_own]))
        earlier = np.searchsorted(visits.arrival[is_own], served.arrival - slack)
        counts[:, passed] = np.bincount(
            served.kind[latest[earlier] > served.start + slack], minlength=classes
        )
    return counts


def share_overtaking(visits: Visits, slack: float) -> float:
    """Of the jobs that began while another waited: those that passed an earlier one of their own class."""
    served = visits.served
    has_choice = present_at(np.sort(visits.arrival), np.sort(visits.start), np.sort(served.start) + slack) > 0
    passing = np.trace(_overtakings(visits, int(visits.kind.max()) + 1, slack))
    return float(passing / max(has_choice.sum(), _FEWEST_OVERTAKINGS * _DOMINANCE))


def do_times_differ(times: Floats, kinds: Ints) -> bool:
    """By their ranks, as in Kruskal and Wallis's test, since times have long tails."""
    _, places, ties = np.unique(times, return_inverse=True, return_counts=True)
    return do_groups_differ((np.cumsum(ties) - ties / 2)[places], kinds.astype(float))


def does_patience_differ(visits: Visits) -> bool:
    """By the jobs that gave up for each unit of time waited: Pearson's test for exponential patience."""
    from scipy.special import chdtrc

    waited = np.bincount(visits.kind, visits.wait)
    seen = np.bincount(visits.kind, visits.gave_up & (visits.wait > 0))[waited > 0]
    if len(seen) < 2 or not seen.any():
        return False
    due = seen.sum() * waited[waited > 0] / waited.sum()
    return bool(chdtrc(len(seen) - 1, np.sum((seen - due) ** 2 / due)) < LEVEL)
