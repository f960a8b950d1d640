"""From a log's columns of times to each row's arrival, start and end, on one axis."""

from dataclasses import dataclass
from itertools import permutations

import numpy as np

from engines.core.arrays import Bools, Floats
from engines.core.errors import InputError, Mistake
from engines.discovery.account import Account, counted
from engines.discovery.options import DURATIONS, STAMPS, LogOptions
from engines.discovery.roles import Sampled
from engines.discovery.visits import Scale
from engines.discovery.words import says
from engines.inputs.clock import SECONDS_IN
from engines.tables.kinds import Kind
from engines.tables.moments import DAY, Moments, nearest, read_days, read_moments, unrolled
from engines.tables.numbers import Numbers
from engines.tables.table import DataTable
from engines.tables.values import holds_durations, read_values

_PLAUSIBLE_MIDNIGHTS = 0.005
"""Of the rows. If more read 0:00:00 exactly, that is a program's way to say that nothing happened."""
_RESOLUTIONS = (DAY, 3600, 900, 300, 60, 10, 1, 0.1, 0.01, 0.001)
_EXACT = 1e-5
"""Of a second, or of a running number. Seconds since 1970 are good to a little under a microsecond."""
_ROUNDINGS = 1.5
"""A time that is the sum of a rounded stamp and rounded durations is seldom more resolutions out."""
_AGREEING = 0.8
_SHORTEST_SERVICE = 30
"""Seconds, on average."""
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
    moments = {role: _moments(table, options, role, account) for role in roles}
    is_running = next(iter(moments.values())).form == "running"
    for role in (role for role, each in moments.items() if (each.form == "running") != is_running):
        raise InputError.at((role,), "the stamps must all be times, or all running numbers")
    unit = options.unit or (_unit_named(table, options, roles) if is_running else "minutes")
    size = SECONDS_IN[unit] if unit and is_running else 1
    stamps, day, is_dated = _on_one_axis(table, options, moments, size, bool(unit), account)
    amounts = {
        role: _amounts(table, options, role, unit, is_running, account)
        for role in DURATIONS
        if getattr(options, role) is not None
    }
    unknown = np.full(len(table.body), np.nan)
    arrival, start, end = (stamps.get(role, unknown) for role in STAMPS)
    wait, service = (amounts.get(role, unknown) for role in DURATIONS)
    service = np.where(gave_up, 0, service)
    start = _first_known(
        arrival + wait, *(np.where(gave_up, a, b) for a, b in ((end, start), (start, end - service)))
    )
    start = start if options.tells_starts else np.where(gave_up, start, arrival)
    arrival = _first_known(stamps.get("time", arrival), start - wait)
    end = _first_known(start + service, end)
    resolution = size * min(_resolution(each / size) for each in stamps.values())
    slack = max(
        [_EXACT * size, *(_ROUNDINGS * max(resolution, _resolution(each)) for each in amounts.values())]
    )
    to_wall = np.nan_to_num(
        _first_known(
            *(
                each.to_wall + 0 * each.values
                for each in sorted(moments.values(), key=lambda each: each.form != "dated")
            )
        )
    )
    return RowTimes(
        arrival, start, end, to_wall, Scale(unit, day, not is_running, is_dated, resolution, slack)
    )


def _first_known(first: Floats, *others: Floats) -> Floats:
    for other in others:
        first = np.where(np.isnan(first), other, first)
    return first


def _blaming(role: str, error: InputError) -> InputError:
    """The reader knows the column, but not its role."""
    own = (
        m if m.key and m.key[0] in LogOptions.model_fields else Mistake((role,), m.message)
        for m in error.mistakes
    )
    return InputError(*own)


def _moments(table: DataTable, options: LogOptions, role: str, account: Account) -> Moments:
    column = table.find(getattr(options, role), role)
    try:
        found = read_moments(table, column, options.reading)
    except InputError as error:
        raise _blaming(role, error) from None
    account.assumed += [each.text for each in found.notices if each.text not in account.assumed]
    if found.form == "clock":
        is_zero = found.values == 0
        usual = len(is_zero) * _resolution(found.values) / DAY
        if is_zero.sum() > max(_PLAUSIBLE_MIDNIGHTS * len(is_zero), 10 * usual, 1):
            found.values[is_zero] = np.nan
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
            raise _blaming("date", error) from None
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


def _amounts(
    table: DataTable, options: LogOptions, role: str, unit: str | None, is_running: bool, account: Account
) -> Floats:
    """In seconds, if there is a unit. A cell that is no duration counts as missing."""
    column = table.find(getattr(options, role), role)
    try:
        values = read_values(table, column, options.reading)[0]
    except InputError as error:
        if table.kinds[column] is not Kind.NUMBER or error.mistakes[0].key != ("missing_mark",):
            raise _blaming(role, error) from None
        numbers = Numbers(table.cells(column), options.missing_mark)
        values = numbers.values(options.decimal or numbers.mark or "point")[0]
        words = counted(numbers.text.sum(), "cell")
        account.assumed.append(f"In {table.title(column)}, {words} with no number counted as missing.")
    if holds_durations(table, column):
        if not unit:
            raise InputError.at(
                ("unit",), f"is needed, to set {table.title(column)} beside the running numbers"
            )
        return values
    if not unit:
        return values
    if options.durations_in:
        return values * SECONDS_IN[options.durations_in]
    own, why = _unit_of(table, options, column, unit, is_running)
    account.assumed.append(f"{table.title(column)} is in {own}, {why}.")
    return values * SECONDS_IN[own]


def _unit_of(
    table: DataTable, options: LogOptions, column: int, unit: str, is_running: bool
) -> tuple[str, str]:
    """Of durations that are plain numbers, and the reason."""
    if named := next((each for each in SECONDS_IN if says(table.names[column], each)), None):
        return named, "by its name"
    if is_running:
        return unit, "as the stamps are"
    sample = Sampled(table, options.reading)
    others = [table.find(each, role) for role in DURATIONS if (each := getattr(options, role)) is not None]
    for amounts in map(sample.amounts, dict.fromkeys([column, *others])):
        for gaps in (sample.between(*pair) for pair in permutations(sample.stamps, 2)):
            is_known = (amounts > 0) & (gaps > 0)
            for name, size in SECONDS_IN.items() if is_known.any() else ():
                if np.mean(np.abs(np.log(gaps[is_known] / amounts[is_known] / size)) < np.log(2)) > _AGREEING:
                    return name, "as that agrees with the stamps"
    if options.unit:
        return options.unit, "as the model is; nothing in the log confirms it"
    return _likeliest_unit(table, options), "by a guess; nothing in the log confirms it"


def _likeliest_unit(table: DataTable, options: LogOptions) -> str:
    """Seconds, unless a typical service would then be shorter than anybody's."""
    role = "service" if options.service is not None else "wait"
    amounts = Sampled(table, options.reading).amounts(table.find(getattr(options, role), role))
    positive = amounts[amounts > 0]
    return "minutes" if len(positive) and positive.mean() < _SHORTEST_SERVICE else "seconds"


def _resolution(values: Floats) -> float:
    """The coarsest usual step of which all are multiples."""
    known = values[~np.isnan(values)]
    known = known[:: len(known) // 5000 + 1]
    steps = (step for step in _RESOLUTIONS if (np.abs(known - np.round(known / step) * step) < _EXACT).all())
    return next(steps, _EXACT) if known.any() else _EXACT
