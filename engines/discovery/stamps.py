"""From a log's columns of times to each row's arrival, start and end, on one axis."""

from dataclasses import dataclass

import numpy as np

from engines.core.arrays import Bools, Floats
from engines.core.errors import InputError
from engines.discovery.account import Account
from engines.discovery.amounts import read_amounts
from engines.discovery.options import DURATIONS, STAMPS, LogOptions, blaming
from engines.discovery.rounding import EXACT, resolution_of
from engines.discovery.visits import Scale
from engines.discovery.words import says
from engines.inputs.clock import SECONDS_IN
from engines.tables.moments import DAY, Moments, nearest, read_days, read_moments, unrolled, with_common_order
from engines.tables.options import ReadOptions
from engines.tables.stamp_columns import did_not_happen
from engines.tables.table import DataTable

_ROUNDINGS = 1.5
"""A time that is the sum of a rounded stamp and rounded durations is seldom more resolutions out."""
_NEWEST_FIRST = 0.7
"""Of the steps from row to row, that go back in time."""
_LEAST_DAYS_OF_RUNNING = 2
"""Running numbers that span fewer are not searched for a daily pattern."""


@dataclass(frozen=True, eq=False)
class RowTimes:
    """By row, with NaN for what is not known."""

    arrival: Floats
    start: Floats
    end: Floats
    to_wall: Floats
    """To be added to a row's times, once the waits between rows are known. See `Moments`."""
    scale: Scale


def read_times(table: DataTable, options: LogOptions, gave_up: Bools, account: Account) -> RowTimes:
    """Durations win over the stamps that they could be had from. For a job that gave up, start is end."""
    roles = [role for role in (*STAMPS, "time") if getattr(options, role) is not None]
    columns = {role: table.find(getattr(options, role), role) for role in roles}
    reading, notices = with_common_order(table, [*columns.values()], options.reading)
    account.assumed += [each.text for each in notices]
    moments = {role: _moments(table, reading, column, role, account) for role, column in columns.items()}
    is_running = next(iter(moments.values())).form == "running"
    for role in (role for role, each in moments.items() if (each.form == "running") != is_running):
        raise InputError.at((role,), "the stamps must all be times, or all running numbers")
    unit = options.unit or (_unit_named(table, options, roles) if is_running else "minutes")
    size = SECONDS_IN[unit] if unit and is_running else 1
    stamps, day, is_dated = _on_one_axis(table, options, moments, size, bool(unit), account)
    amounts = read_amounts(table, options, stamps, unit, is_running, account)
    unknown = np.full(len(table.body), np.nan)
    arrival, start, end = (stamps.get(role, unknown) for role in STAMPS)
    wait, service = (amounts[role].values if role in amounts else unknown for role in DURATIONS)
    service = np.where(gave_up, 0, service)
    start = _first_known(
        arrival + wait, *(np.where(gave_up, a, b) for a, b in ((end, start), (start, end - service)))
    )
    start = start if options.tells_starts else np.where(gave_up, start, arrival)
    arrival = _first_known(stamps.get("time", arrival), start - wait)
    end = _first_known(start + service, end)
    resolution = size * min(resolution_of(each / size) for each in stamps.values())
    slack = max([EXACT * size, *(_ROUNDINGS * max(resolution, each.resolution) for each in amounts.values())])
    dated_first = sorted(moments.values(), key=lambda each: each.form != "dated")
    to_wall = _first_known(*(np.where(np.isnan(each.values), np.nan, each.to_wall) for each in dated_first))
    scale = Scale(unit, day, not is_running, is_dated, resolution, slack)
    return RowTimes(arrival, start, end, np.nan_to_num(to_wall), scale)


def _first_known(first: Floats, *others: Floats) -> Floats:
    for other in others:
        first = np.where(np.isnan(first), other, first)
    return first


def _moments(table: DataTable, reading: ReadOptions, column: int, role: str, account: Account) -> Moments:
    try:
        found = read_moments(table, column, reading)
    except InputError as error:
        raise blaming(role, error) from None
    account.assumed += [each.text for each in found.notices if each.text not in account.assumed]
    if found.form == "clock" and (is_mark := did_not_happen(found.values)).any():
        found.values[is_mark] = np.nan
        account.assumed.append(f"In {table.title(column)}, 0:00:00 means that it did not happen.")
    return found


def _unit_named(table: DataTable, options: LogOptions, roles: list[str]) -> str | None:
    names = [table.names[table.find(getattr(options, role), role)] for role in roles]
    return next((unit for name in names for unit in SECONDS_IN if says(name, unit)), None)


def _on_one_axis(
    table: DataTable,
    options: LogOptions,
    moments: dict[str, Moments],
    size: float,
    has_unit: bool,
    account: Account,
) -> tuple[dict[str, Floats], float | None, bool]:
    """The stamps by role, the length of a day, and whether they have real dates."""
    days = None
    if options.date is not None and all(each.form != "dated" for each in moments.values()):
        try:
            days = read_days(table, table.find(options.date, "date"), options.reading)
        except InputError as error:
            raise blaming("date", error) from None
        account.assumed += [each.text for each in days.notices]
    if next(iter(moments.values())).form == "running":
        return _running({role: each.values * size for role, each in moments.items()}, days, has_unit)

    dated = [each.values for each in moments.values() if each.form == "dated"]
    clocks = {role: each.values for role, each in moments.items() if each.form == "clock"}
    stamps = {role: each.values for role, each in moments.items()}
    if dated:
        reference = _first_known(*dated)
        zone = next(each.to_wall for each in moments.values() if each.form == "dated")
        clocks = {role: each - zone for role, each in clocks.items()}
    elif days:
        reference = days.values + _first_known(*clocks.values())
    else:
        reference = _without_dates(_first_known(*clocks.values()), account)
    # Each stamp follows the one before, so a stay may pass midnight.
    stamps |= {role: nearest(each, reference) for role, each in clocks.items()}
    return stamps, DAY, bool(dated or (days and days.form == "dated"))


def _without_dates(clock: Floats, account: Account) -> Floats:
    """Rows in no order at all are those of one day."""
    known = clock[~np.isnan(clock)]
    if np.count_nonzero(np.diff(known) < 0) > _NEWEST_FIRST * np.count_nonzero(np.diff(known)):
        return _without_dates(clock[::-1], account)[::-1]
    values, most_falls = unrolled(clock), len(known) / 10
    if np.count_nonzero(np.diff(known) < -DAY / 12) > max(most_falls, 1):
        account.assumed.append("There are no dates, and the rows are in no order, so all are of one day.")
        return clock
    if np.nanmax(values) >= DAY:
        account.assumed.append("There are no dates, so a new day begins where the clock goes back.")
    return values


def _running(
    stamps: dict[str, Floats], days: Moments | None, has_unit: bool
) -> tuple[dict[str, Floats], float | None, bool]:
    """Numbers that begin again each day are laid end to end, with room between."""
    first = _first_known(*stamps.values())
    if days is not None:
        order = np.argsort(days.values, kind="stable")
        edges = np.flatnonzero(np.diff(days.values[order], prepend=-np.inf) > 0)
        lowest, highest = (each.reduceat(first[order], edges) for each in (np.fmin, np.fmax))
        if (lowest[1:] < highest[:-1]).any():
            latest = max(float(np.nanmax(each)) for each in stamps.values())
            day = DAY if has_unit and latest < DAY else 10.0 ** np.ceil(np.log10(2 * latest))
            numbers = days.values // DAY
            is_dated = days.form == "dated" and day == DAY
            numbers -= 0 if is_dated else np.nanmin(numbers)
            return {role: each + numbers * day for role, each in stamps.items()}, day, is_dated
    is_long = has_unit and np.nanmax(first) - np.nanmin(first) > _LEAST_DAYS_OF_RUNNING * DAY
    return stamps, DAY if is_long else None, False
