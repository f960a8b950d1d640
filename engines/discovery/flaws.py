"""Visits whose times are missing or impossible, and those that a log leaves to be worked out."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from engines.core.arrays import Bools, Floats, Ints
from engines.discovery.account import Account, counted
from engines.discovery.balking import without_false_balkers
from engines.discovery.options import LogOptions
from engines.discovery.visits import Scale, Visits

_CLOCK_ERROR = 0.05
"""Of the mean service time. A start so little before its arrival comes from two clocks that disagree."""
_MOST_WILD = 0.01
"""Of the rows. More than that, far from the rest, are a part of the system."""
_FEWEST_TO_JUDGE = 20
_ABSURD_SERVICE, _ABSURD_WAIT = 10, 100
"""The longest of a sample from even a Pareto law of index 2 is 10 times the next once in a hundred. A wait
has more room, as it may last overnight."""
_USUAL_ENTRY, _MOSTLY = 0.1, 0.8
_WORTH_TELLING = 0.02
"""Of the visits, or of the jobs' time."""


def sound_visits(visits: Visits, options: LogOptions, scale: Scale, account: Account) -> Visits:
    """In order of job and time, each with its arrival, start and end.

    A flaw takes its whole case with it, or the steps on either side would seem to follow one another.
    """
    if not options.tells_starts:
        account.assumed.append("The log does not say when a service began, so each began as its job arrived.")
    began = np.fmin(
        visits.start, np.where(np.isnan(visits.start), np.fmin(visits.arrival, visits.end), np.inf)
    )
    visits = _with_cases_apart(visits[np.lexsort((visits.end, began, visits.job))], scale, account)
    jobs = int(visits.is_first.sum())
    is_missing = np.isnan(visits.start) | np.isnan(visits.end)
    hint = "" if options.abandoned or options.event else "; if these gave up, say how to tell them"
    flaws = {
        "it gave up, and the log does not say when": is_missing & visits.gave_up,
        f"a time is missing or cannot be read{hint}": is_missing,
        "it ends before it starts": visits.end < visits.start - scale.slack,
        "it is far from the rest of the log in time": _isolated(np.fmin(visits.arrival, visits.start)),
        "its service is absurdly longer than any other": _absurd(
            visits.end - visits.start, _ABSURD_SERVICE, visits.step
        ),
        "its wait is absurdly longer than any other": _absurd(visits.wait, _ABSURD_WAIT, visits.step),
    }
    if not len(visits := _without(visits, flaws, account)):
        return visits
    visits = replace(
        visits, end=np.maximum(visits.end, visits.start), is_timed=np.full(len(visits), options.tells_starts)
    )
    visits = _with_arrivals(visits, scale, account)
    if (lost := 1 - visits.is_first.sum() / jobs) > _WORTH_TELLING:
        account.not_captured.append(
            f"{lost:.0%} of the jobs were left out for flaws, so the model has that much less work than the "
            "system had."
        )
    return without_false_balkers(visits, options, scale, account)


def _without(visits: Visits, flaws: Mapping[str, Bools], account: Account) -> Visits:
    """Each row is told once, by the first of its flaws."""
    is_flawed = np.zeros(len(visits), bool)
    for reason, has_it in flaws.items():
        account.leave_out(visits.row[has_it & ~is_flawed], reason)
        is_flawed |= has_it
    is_spoilt = np.isin(visits.job, visits.job[is_flawed])
    account.leave_out(visits.row[is_spoilt & ~is_flawed], "another step of its case has a flaw")
    return visits[~is_spoilt] if is_spoilt.any() else visits


def _isolated(times: Floats) -> Bools:
    """Farther from the bulk of the log than that is long."""
    known = np.sort(times[~np.isnan(times)])
    if len(known) < _FEWEST_TO_JUDGE:
        return np.zeros(len(times), bool)
    spare = math.ceil(_MOST_WILD * len(known))
    first, last = known[spare], known[-1 - spare]
    return np.asarray((np.abs(times - (first + last) / 2) > 1.5 * (last - first)) & (last > first))


def _absurd(lengths: Floats, jump: float, steps: Ints) -> Bools:
    """At each step: the few longest, from one that is `jump` times the next below it."""
    is_absurd = np.zeros(len(lengths), bool)
    for step in np.unique(steps).tolist():
        is_here = (steps == step) & (lengths > 0)
        if len(own := lengths[is_here]) >= _FEWEST_TO_JUDGE:
            top = np.sort(own)[-1 - math.ceil(_MOST_WILD * len(own)) :]
            is_absurd |= is_here & (lengths >= top[1:][top[1:] > jump * top[:-1]].min(initial=np.inf))
    return is_absurd


def _with_cases_apart(visits: Visits, scale: Scale, account: Account) -> Visits:
    """A number that is used again on another day, as a ticket's or a returning customer's, is a new case.

    That shows as later steps on another day which nearly all are steps that a case begins with.
    """
    is_later = ~visits.is_first
    if not (scale.day and is_later.any()):
        return visits
    firsts = np.bincount(visits.step[visits.is_first], minlength=visits.step.max() + 1)
    is_entry = is_later & (firsts >= _USUAL_ENTRY * firsts.sum())[visits.step]
    is_new_day = is_later & (np.diff(np.fmin(visits.start, visits.arrival) // scale.day, prepend=0) > 0)
    again = np.count_nonzero(is_entry & is_new_day)
    if again < max(_FEWEST_TO_JUDGE, _MOSTLY * is_new_day.sum(), _MOSTLY * is_entry.sum()):
        return visits
    account.assumed.append(f"A case that begins again on another day is a new one ({again:,} do).")
    has_been_away = np.abs(visits.arrival - np.roll(visits.end, 1)) > np.nanmean(visits.end - visits.start)
    return replace(visits, job=np.cumsum(visits.is_first | (is_entry & (is_new_day | has_been_away))))


def _with_arrivals(visits: Visits, scale: Scale, account: Account) -> Visits:
    """A later step with no arrival of its own joined its queue as the one before ended."""
    is_later, arrival = ~visits.is_first, visits.arrival
    before = np.where(is_later, np.roll(visits.end, 1), np.nan)
    if is_later.any() and np.mean((arrival == np.roll(arrival, 1))[is_later]) > 0.9:  # it is the whole case's
        arrival = np.where(is_later, np.nan, arrival)
    has_column = not np.isnan(arrival).all()
    arrival = np.where(np.isnan(arrival), np.minimum(before, visits.start), arrival)
    _tell_of_steps(visits, arrival, scale, account)
    if not has_column:
        account.assumed.append("The log does not say when a job arrived, so it came as its first step began.")
        visits = replace(visits, is_timed=visits.is_timed & ~np.isnan(arrival))
        arrival = np.where(np.isnan(arrival), visits.start, arrival)
    visits = replace(visits, arrival=arrival)
    allowance = max(scale.slack, _CLOCK_ERROR * float(np.mean(visits.end - visits.start)))
    flaws = {
        "the arrival is missing": np.isnan(arrival),
        "it starts before it arrives": visits.wait < -allowance,
    }
    visits = _without(visits, flaws, account)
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
