"""Whether the jobs that gave up with no wait balked at the queue, or never reached it."""

import numpy as np

from engines.core.arrays import Bools
from engines.discovery.account import Account
from engines.discovery.options import LogOptions
from engines.discovery.visits import Scale, Visits, present_at

_BALKERS_FINDING_A_QUEUE = 0.8
"""Balkers find the servers full as often as those who wait do. This share of that allows for chance."""


def without_false_balkers(visits: Visits, options: LogOptions, scale: Scale, account: Account) -> Visits:
    is_at_once = visits.gave_up & (visits.wait <= 0)
    if not is_at_once.any() or options.at_once == "balk":
        return visits
    if options.at_once is None and _are_balkers(visits, is_at_once, scale):
        return visits
    reason = "gave up with no wait" + ", also when there was no queue, so never reached it" * (
        not options.at_once
    )
    account.leave_out(visits.row[is_at_once], reason)
    return visits[~is_at_once]


def _are_balkers(visits: Visits, is_at_once: Bools, scale: Scale) -> bool:
    """Whether they came when the servers were as busy as they were for those who had to wait.

    They are full if no fewer are busy than when the next job that had waited began its service.
    """
    is_full = np.zeros(len(visits), bool)
    for step in np.unique(visits.step[is_at_once]).tolist():
        is_here = visits.step == step
        served = visits[is_here & ~visits.gave_up]
        starts, ends, times = np.sort(served.start), np.sort(served.end), visits.arrival[is_here]
        delayed = np.sort(served.start[served.wait > scale.slack])
        if len(delayed):
            nearest = delayed[np.searchsorted(delayed, times).clip(max=len(delayed) - 1)]
            is_full[is_here] = present_at(starts, ends, times) >= present_at(starts, ends, nearest)
    had_to_wait = visits.wait > scale.slack
    return bool(
        had_to_wait.any()
        and is_full[is_at_once].mean() >= _BALKERS_FINDING_A_QUEUE * is_full[had_to_wait].mean()
    )
