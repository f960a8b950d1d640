"""A log with a row for each event, such as the kernel's own, put together into visits."""

from dataclasses import replace

import numpy as np

from engines.core.arrays import Ints
from engines.core.errors import InputError
from engines.discovery.account import Account, some_of
from engines.discovery.visits import Visits
from engines.discovery.words import EVENTS, GAVE_UP, plain_label

_OTHER, _JOIN, _START, _END, _GIVE_UP = range(-1, 4)


def paired(events: Visits, labels: list[str], codes: Ints, account: Account) -> Visits:
    """The time of each of the `events` is its arrival. `codes` say which of the `labels` it is.

    A job's events at one station make one visit, until one comes that cannot follow the last.
    """
    phases = _phases(labels)[codes]
    others = [labels[code] for code in np.unique(codes[phases == _OTHER])]
    account.leave_out(events.row[phases == _OTHER], f"events of no use here, {some_of(others or [''])}")
    is_unplaced = (phases != _OTHER) & np.isnan(events.arrival)
    account.leave_out(events.row[is_unplaced], "the time is missing")
    used = np.flatnonzero((phases != _OTHER) & ~is_unplaced)
    order = used[np.lexsort((events.row[used], events.arrival[used], events.step[used], events.job[used]))]
    events, phases = events[order], phases[order]

    is_new = (np.diff(events.job, prepend=-1) != 0) | (np.diff(events.step, prepend=-1) != 0)
    is_new[1:] |= (phases[1:] <= phases[:-1]) | (phases[:-1] >= _END)
    numbers, visits = np.cumsum(is_new) - 1, events[is_new]
    times = np.full((_GIVE_UP + 1, len(visits)), np.nan)
    times[phases, numbers] = events.arrival
    resource, gave_up = visits.resource.copy(), ~np.isnan(times[_GIVE_UP])
    resource[numbers[phases == _START]] = events.resource[phases == _START]
    start, end = (np.where(gave_up, times[_GIVE_UP], times[phase]) for phase in (_START, _END))
    return replace(visits, resource=resource, arrival=times[_JOIN], start=start, end=end, gave_up=gave_up)


def _phases(labels: list[str]) -> Ints:
    words = list(map(plain_label, labels))
    known = dict.fromkeys(GAVE_UP, _GIVE_UP)
    for phase, choices in zip((_JOIN, _START, _END), EVENTS.values(), strict=True):
        if word := next((each for each in choices if each in words), None):
            known[word] = phase
        elif phase != _JOIN:
            raise InputError.at(("event",), f"no event is called {choices[0]}, or anything like it")
    return np.array([known.get(word, _OTHER) for word in words])
