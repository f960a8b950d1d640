"""Suggesting each column's role, from its name and from a sample of what it holds."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from engines.core.arrays import Floats
from engines.core.drafts import Data
from engines.core.errors import InputError
from engines.discovery.options import DURATIONS, LABELS, STAMPS, LogOptions
from engines.discovery.words import EVENTS, GAVE_UP, YES, plain_label, says
from engines.tables.cells import is_missing
from engines.tables.kinds import Kind
from engines.tables.moments import DAY, Moments, read_moments
from engines.tables.options import ReadOptions
from engines.tables.table import DataTable
from engines.tables.values import holds_durations, read_values

_SAMPLE = 2000
_MOST_COLUMNS = 60
MOST_CLASSES = 12
"""A column with more labels is more likely to name people or products than kinds of job."""
_MOSTLY = 0.9
_TIMES = (*STAMPS, *DURATIONS, "event", "time")


def with_suggestions(table: DataTable, options: LogOptions) -> LogOptions:
    """A user who names any column gets no label that they did not name; and so for the times."""
    has_times, has_labels = (
        any(getattr(options, r) is not None for r in roles) for roles in (_TIMES, LABELS)
    )
    found = suggest_roles(table, options.reading)
    wanted = (
        ["date"] + [*_TIMES] * (not has_times) + [*LABELS, "abandoned"] * (not has_times and not has_labels)
    )
    taken = {
        table.find(each, role) for role in (*_TIMES, *LABELS) if (each := getattr(options, role)) is not None
    }
    added = {role: found[role] for role in wanted if role in found and not getattr(options, role)}
    added = {
        role: each
        for role, each in added.items()
        if role == "abandoned" or table.find(each, role) not in taken
    }
    return LogOptions(**options.model_dump(exclude_unset=True) | added)


def suggest_roles(table: DataTable, reading: ReadOptions) -> Data:
    """As the keys of `LogOptions`."""
    sample = Sampled(table, reading)
    columns = _times(sample)
    columns |= _labels(sample, set(columns.values()), "event" in columns)
    found: Data = {role: table.choice(column) for role, column in columns.items()}
    if "event" not in columns and (conditions := _giving_up(sample)):
        found["abandoned"] = conditions
    return found


def is_log(table: DataTable, reading: ReadOptions) -> bool:
    """Whether it tells of jobs, and is not just a series."""
    found = set(_times(Sampled(table, reading)))
    return "event" in found or (len(found & {*STAMPS, *DURATIONS}) > 1 and not found.isdisjoint(STAMPS))


class Sampled:
    """Rows from all over a table."""

    def __init__(self, table: DataTable, reading: ReadOptions) -> None:
        # At random, as every tenth row may always be the same step.
        rows = np.random.default_rng(0).choice(table.body, min(len(table.body), _SAMPLE), replace=False)
        self.table = replace(table, body=np.sort(rows))
        self._reading = reading
        self.columns = table.columns(Kind.TIME, Kind.NUMBER, Kind.TEXT)[:_MOST_COLUMNS]

    def says(self, column: int, *roles: str) -> bool:
        return any(says(self.table.names[column], role) for role in roles)

    def labels(self, column: int) -> list[str]:
        return [cell for cell in dict.fromkeys(self.table.cells(column)) if not is_missing(cell)]

    @cached_property
    def durations(self) -> dict[str, int]:
        """By role."""
        table, found = self.table, dict[str, int]()
        for column in self.columns:
            is_amount = table.kinds[column] is Kind.NUMBER or holds_durations(table, column)
            if is_amount and not self.says(column, *STAMPS, "case", "job_class"):
                role = next((role for role in DURATIONS if self.says(column, role)), None)
                found |= {role: column} if role and role not in found else {}
        return found

    @cached_property
    def stamps(self) -> dict[int, Moments]:
        """A clock that reads 0:00:00 is taken to say that nothing happened."""
        found = {}
        for column in self.columns:
            kind = self.table.kinds[column]
            is_named = self.says(column, *STAMPS) or self.table.names[column].lower() in ("time", "timestamp")
            if column not in self.durations.values() and (
                kind is Kind.TIME or (kind is Kind.NUMBER and is_named)
            ):
                try:
                    found[column] = moments = read_moments(self.table, column, self._reading)
                except InputError:
                    continue
                moments.values[(moments.values == 0) & (moments.form == "clock")] = np.nan
        return found

    def amounts(self, column: int) -> Floats:
        try:
            return read_values(self.table, column, self._reading)[0]
        except InputError:
            return np.full(len(self.table.body), np.nan)

    def between(self, earlier: int, later: int) -> Floats:
        """From one column of stamps to another."""
        first, second = self.stamps[earlier], self.stamps[later]
        gaps = second.values - first.values
        return (gaps + DAY / 2) % DAY - DAY / 2 if "clock" in (first.form, second.form) else gaps


def _median(values: Floats, otherwise: float) -> float:
    known = values[~np.isnan(values)]
    return float(np.median(known)) if len(known) else otherwise


def _times(sample: Sampled) -> dict[str, int]:
    stamps = sample.stamps
    midnights = [
        c
        for c, each in stamps.items()
        if each.form == "dated" and not np.nansum((each.values + each.to_wall) % DAY)
    ]
    timed = [column for column in stamps if column not in midnights] or midnights
    found: dict[str, int] = {}
    if any(stamps[column].form != "dated" for column in timed):
        numbered = [
            c for c in sample.columns if sample.table.kinds[c] is Kind.NUMBER and sample.says(c, "date")
        ]
        days = [column for column in (*midnights, *numbered) if column not in timed]
        found |= {"date": days[0]} if days else {}
    if (
        len(timed) == 1
        and (event := next((c for c in sample.columns if _holds_events(sample, c)), None)) is not None
    ):
        return found | {"time": timed[0], "event": event}
    if not timed:
        return found | sample.durations
    found |= _stamps(sample, timed) | sample.durations
    if {"arrival", *DURATIONS} <= found.keys():  # those say it all, and agree with one another
        return {role: column for role, column in found.items() if role not in ("start", "end")}
    return found


def _holds_events(sample: Sampled, column: int) -> bool:
    labels = {plain_label(label) for label in sample.labels(column)}
    return not labels.isdisjoint(EVENTS["start"]) and not labels.isdisjoint(EVENTS["end"])


def _stamps(sample: Sampled, columns: list[int]) -> dict[str, int]:
    """By their names, and where those say nothing, by their order in time."""
    order = sorted(columns, key=lambda column: _median(sample.between(columns[0], column), 0))
    named = {role: [column for column in order if sample.says(column, role)] for role in STAMPS}
    found = {role: named[role][-1] for role in ("start", "end") if named[role]}
    if found.get("start", -1) == found.get("end"):
        del found["start"]
    rest = [column for column in order if column not in found.values()]
    unnamed = [column for column in rest if column not in named["arrival"]]
    if "end" not in found and unnamed and len(order) > 1 and "service" not in sample.durations:
        found["end"] = unnamed.pop()
    if "start" not in found and len(unnamed) + bool(named["arrival"]) > 1:
        found["start"] = unnamed.pop()
    rest = [column for column in rest if column not in found.values()]
    if rest and "start" not in found and not sample.durations and not named["arrival"]:
        return found | {"start": rest[-1]}
    return found | ({"arrival": _arrival(sample, rest, found.get("start"))} if rest else {})


def _arrival(sample: Sampled, columns: list[int], start: int | None) -> int:
    """Of those that nearly every row has: the one from which the wait is counted, or else by its name."""
    shares = {column: np.mean(~np.isnan(sample.stamps[column].values)) for column in columns}
    full = [column for column in columns if shares[column] >= _MOSTLY * max(shares.values())]
    if start is not None and "wait" in sample.durations:
        is_prompt = sample.amounts(sample.durations["wait"]) == 0
        if is_prompt.any():
            return min(full, key=lambda c: _median(np.abs(sample.between(c, start)[is_prompt]), np.inf))
    return next((column for column in full if sample.says(column, "arrival")), full[0])


def _labels(sample: Sampled, taken: set[int], has_events: bool) -> dict[str, int]:
    found: dict[str, int] = {}
    free = [c for c in sample.columns if c not in taken and c not in sample.stamps]
    for role in ("activity", "resource", "job_class", "case"):
        named = [c for c in free if c not in found.values() and sample.says(c, role) and sample.labels(c)]
        if role == "activity":
            named = [
                column
                for column in named
                if len(sample.labels(column)) > 1 and not sample.says(column, "case")
            ]
        elif role == "job_class":
            named = [column for column in named if 1 < len(sample.labels(column)) <= MOST_CLASSES]
        elif role == "case":
            named = sorted(named, key=lambda c: -len(sample.labels(c))) * (has_events or "activity" in found)
            named.sort(key=lambda column: not _repeats(sample, column))
        # A word is a likelier label than a number, such as a cost, that has the role's word in its name.
        named.sort(key=lambda column: role != "case" and sample.table.kinds[column] is not Kind.TEXT)
        found |= {role: named[0]} if named else {}
    return found


def _repeats(sample: Sampled, column: int) -> bool:
    """Whether some rows share a label, as the steps of a case do, and their own numbers do not."""
    first = sample.table.body[0]
    cells = sample.table.sheet.cells[first : first + _SAMPLE, column]
    return len(set(cells)) < _MOSTLY * len(cells)


def _giving_up(sample: Sampled) -> list[str]:
    for column in sample.columns:
        if len(labels := sample.labels(column)) <= MOST_CLASSES:
            words = (*GAVE_UP, *YES * sample.says(column, "abandoned"))
            if found := [label for label in labels if plain_label(label) in words]:
                return [f"{sample.table.choice(column)}={label}" for label in found]
    return []
