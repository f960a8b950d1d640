"""Visits whose times are missing or impossible, and those that a log leaves to be worked out."""

from dataclasses import replace

import numpy as np

from engines.core.arrays import Bools, Floats
from engines.discovery.account import Account, counted
from engines.discovery.options import LogOptions
from engines.discovery.visits import Scale, Visits, present_at

_CLOCK_ERROR = 0.05
"""Of the mean service time. A start so little before its arrival comes from two clocks that disagree."""
_WORTH_TELLING = 0.02
"""Of the visits, or of the jobs' time."""
_BALKERS_FINDING_A_QUEUE = 0.8
"""Balkers find the servers full as often as those who wait do. This share of that allows for chance."""


def sound_visits(visits: Visits, options: LogOptions, scale: Scale, account: Account) -> Visits:
    """In order of job and time, each with its arrival, start and end."""
    has_waits = options.tells_starts
    if not has_waits:
        account.assumed.append("The log does not say when a service began, so each began as its job arrived.")
    is_missing = np.isnan(visits.start) | np.isnan(visits.end)
    hint = "" if options.abandoned or options.event else "; if these gave up, say how to tell them"
    visits = _without(visits, is_missing, f"a time is missing or cannot be read{hint}", account)
    visits = _without(visits, visits.end < visits.start - scale.slack, "it ends before it starts", account)
    if not len(visits):
        return visits
    visits = replace(
        visits, end=np.maximum(visits.end, visits.start), is_timed=np.full(len(visits), has_waits)
    )
    visits = _with_arrivals(visits[np.lexsort((visits.end, visits.start, visits.job))], scale, account)
    return _without_false_balkers(visits, options, scale, account)


def _without(visits: Visits, is_left_out: Bools, reason: str, account: Account) -> Visits:
    account.leave_out(visits.row[is_left_out], reason)
    return visits[~is_left_out] if is_left_out.any() else visits


def _with_arrivals(visits: Visits, scale: Scale, account: Account) -> Visits:
    """A later step with no arrival of its own joined its queue as the one before ended."""
    is_later, arrival = ~visits.is_first, visits.arrival
    before = np.where(is_later, np.roll(visits.end, 1), np.nan)
    if is_later.any() and np.mean((arrival == np.roll(arrival, 1))[is_later]) > 0.9:  # it is the whole case's
        arrival = np.where(is_later, np.nan, arrival)
    has_column = not np.isnan(arrival).all()
    arrival = np.where(np.isnan(arrival), np.minimum(before, visits.start), arrival)
    _tell_of_steps(visits, arrival, scale, account)
    if has_column:
        visits = _without(
            replace(visits, arrival=arrival), np.isnan(arrival), "the arrival is missing", account
        )
    else:
        account.assumed.append("The log does not say when a job arrived, so it came as its first step began.")
        is_known = ~np.isnan(arrival)
        visits = replace(
            visits, arrival=np.where(is_known, arrival, visits.start), is_timed=visits.is_timed & is_known
        )
    if not len(visits):
        return visits
    allowance = max(scale.slack, _CLOCK_ERROR * float(np.mean(visits.end - visits.start)))
    visits = _without(visits, visits.wait < -allowance, "it starts before it arrives", account)
    if early := np.count_nonzero(visits.wait < -scale.slack):
        account.assumed.append(
            f"In {counted(early, 'row')}, service starts just before the arrival, by at most "
            f"{scale.said(-visits.wait.min())}; those had no wait."
        )
    return replace(visits, arrival=np.minimum(visits.arrival, visits.start))


def _tell_of_steps(visits: Visits, arrival: Floats, scale: Scale, account: Account) -> None:
    is_later = ~visits.is_first
    gaps = (arrival - np.roll(visits.end, 1))[is_later]
    if len(gaps) and (share := np.mean(gaps < -scale.slack)) > _WORTH_TELLING:
        account.not_captured.append(
            f"{share:.0%} of the later steps were ready before the job's last had ended. The model does a "
            "job's steps one at a time, so its jobs stay longer."
        )
    if (between := gaps.clip(0).sum()) > _WORTH_TELLING * np.nansum(visits.end - arrival):
        account.not_captured.append(
            f"A job takes {scale.said(between / len(gaps))} on average from one step to the next queue. In "
            "the model it takes no time."
        )


def _without_false_balkers(visits: Visits, options: LogOptions, scale: Scale, account: Account) -> Visits:
    is_at_once = visits.gave_up & (visits.wait <= 0)
    if not is_at_once.any() or options.at_once == "balk":
        return visits
    if options.at_once is None and _are_balkers(visits, is_at_once, scale):
        return visits
    reason = "gave up with no wait" + ", also when there was no queue, so never reached it" * (
        not options.at_once
    )
    return _without(visits, is_at_once, reason, account)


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
