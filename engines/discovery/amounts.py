"""A log's waits and service times. If they are plain numbers, their unit is told by the first of these:

the user; the column's name; the stamps, if they are running numbers too;
two columns of stamps whose difference they are;
the unit in which jobs that waited begin just as others end;
the model's unit, if the user gave that; a guess.
"""

from collections.abc import Mapping
from itertools import permutations
from typing import NamedTuple

import numpy as np

from engines.core.arrays import Floats
from engines.core.errors import InputError
from engines.discovery.account import Account, counted
from engines.discovery.options import DURATIONS, LogOptions, blaming
from engines.discovery.roles import Sampled
from engines.discovery.rounding import resolution_of
from engines.discovery.words import says
from engines.inputs.clock import SECONDS_IN
from engines.tables.kinds import Kind
from engines.tables.numbers import Numbers
from engines.tables.table import DataTable
from engines.tables.values import holds_durations, read_values

_AGREEING = 0.8
"""Of the rows, in which a duration is within a factor of 2 of the time between two stamps."""
_BEYOND_CHANCE = 0.2
"""Of the delayed starts: how many more must meet an end than would by chance."""
_ROWS_TRIED = 20_000
_SHORTEST_SERVICE = 30
"""Seconds, on average. A guess that would make it shorter is of minutes."""


class Amounts(NamedTuple):
    values: Floats
    """In seconds, if there is a unit. NaN for a cell that is no duration, or is negative."""
    resolution: float


def read_amounts(
    table: DataTable,
    options: LogOptions,
    stamps: Mapping[str, Floats],
    unit: str | None,
    is_running: bool,
    account: Account,
) -> dict[str, Amounts]:
    """By role. `unit` is the model's."""
    columns = {
        role: table.find(each, role) for role in DURATIONS if (each := getattr(options, role)) is not None
    }
    values = {role: _values(table, options, role, column, account) for role, column in columns.items()}
    found, shared = {}, None
    for role, column in columns.items():
        title, size, coarsest = table.title(column), 1, 1
        if holds_durations(table, column):
            if not unit:
                raise InputError.at(("unit",), f"is needed, to set {title} beside the running numbers")
            coarsest = SECONDS_IN["minutes"]
        elif unit and options.durations_in:
            size = SECONDS_IN[options.durations_in]
        elif unit:
            own = next(
                ((each, "by its name") for each in SECONDS_IN if says(table.names[column], each)), None
            )
            if not own:
                own = shared = shared or (
                    (unit, "as the stamps are")
                    if is_running
                    else _unit_of(table, options, columns, values, stamps)
                )
            account.assumed.append(f"{title} is in {own[0]}, {own[1]}.")
            size = SECONDS_IN[own[0]]
        # Times of 5 or 10 minutes are more likely to be just that than to be rounded so far.
        found[role] = Amounts(size * values[role], size * min(resolution_of(values[role]), coarsest))
    return found


def _values(table: DataTable, options: LogOptions, role: str, column: int, account: Account) -> Floats:
    try:
        values = read_values(table, column, options.reading)[0]
    except InputError as error:
        if table.kinds[column] is not Kind.NUMBER or error.mistakes[0].key != ("missing_mark",):
            raise blaming(role, error) from None
        numbers = Numbers(table.cells(column), options.missing_mark)
        values = numbers.values(options.decimal or numbers.mark or "point")[0]
        words = counted(numbers.text.sum(), "cell")
        account.assumed.append(f"In {table.title(column)}, {words} with no number counted as missing.")
    if negative := np.count_nonzero(values < 0):
        account.assumed.append(
            f"In {table.title(column)}, {counted(negative, 'negative value')} counted as missing."
        )
    return np.where(values < 0, np.nan, values)


def _unit_of(
    table: DataTable,
    options: LogOptions,
    columns: Mapping[str, int],
    values: Mapping[str, Floats],
    stamps: Mapping[str, Floats],
) -> tuple[str, str]:
    """And the reason."""
    if unit := _by_two_stamps(Sampled(table, options.reading), columns):
        return unit, "as that agrees with the stamps"
    if unit := _by_handovers(values, stamps):
        return unit, "as jobs that waited then begin just as others end"
    if options.unit:
        return options.unit, "as the model is; nothing in the log confirms it"
    typical = np.nanmean(np.append(values.get("service", values.get("wait", [])), 0))
    return (
        "minutes" if typical < _SHORTEST_SERVICE else "seconds",
        "by a guess; nothing in the log confirms it",
    )


def _by_two_stamps(sample: Sampled, columns: Mapping[str, int]) -> str | None:
    for amounts in map(sample.amounts, columns.values()):
        for gaps in (sample.between(*pair) for pair in permutations(sample.stamps, 2)):
            is_known = (amounts > 0) & (gaps > 0)
            for name, size in SECONDS_IN.items() if is_known.any() else ():
                if np.mean(np.abs(np.log2(gaps[is_known] / amounts[is_known] / size)) < 1) > _AGREEING:
                    return name
    return None


def _by_handovers(values: Mapping[str, Floats], stamps: Mapping[str, Floats]) -> str | None:
    """Times that coincide are counted, less those that would if the ends were moved a little."""
    if "arrival" not in stamps or "service" not in values or not ("wait" in values or "start" in stamps):
        return None
    rows = np.argsort(stamps["arrival"])[:_ROWS_TRIED]
    arrival, service, gains = stamps["arrival"][rows], values["service"][rows], {}
    for name, size in SECONDS_IN.items():
        start = arrival + size * values["wait"][rows] if "wait" in values else stamps["start"][rows]
        ends = np.sort((start + size * service)[service > 0])
        delayed = start[(start > arrival) & (service > 0)]
        slack = max(resolution_of(arrival), size * min(resolution_of(service), 1))
        met = [
            np.searchsorted(ends, delayed + lag + slack, "right")
            > np.searchsorted(ends, delayed + lag - slack)
            for lag in (0, -4 * slack, 4 * slack)
        ]
        gains[name] = float(met[0].mean() - (met[1].mean() + met[2].mean()) / 2) if len(delayed) else 0.0
    best = max(gains, key=gains.__getitem__)
    return best if gains[best] > _BEYOND_CHANCE else None
