"""A series made from a log's stamps: the gaps between them, durations, or counts in each interval."""

import math
from dataclasses import replace

import numpy as np

from engines.core.arrays import Bools, Floats
from engines.core.errors import InputError, Notice, shorten
from engines.tables import limits
from engines.tables.cells import CHUNK, Rows
from engines.tables.closures import Opening, find_opening
from engines.tables.conditions import in_timetable
from engines.tables.dates import after_1970
from engines.tables.durations import seconds_of
from engines.tables.moments import DAY
from engines.tables.options import ReadOptions
from engines.tables.record import Record
from engines.tables.stamp_columns import StampColumns
from engines.tables.table import DataTable
from engines.tables.values import IN_SECONDS, treat_missing
from engines.tables.wall_clock import Stamps

_SIGNIFICANT_DIGITS = 15
"""Of a stamp. What a subtraction leaves beyond them is rounding."""
_LULL_MEANS, _LULL_SECONDS, _LULL_SHARE = 15, 3600, 0.1
"""An exponential gap is 15 times its mean once in three million; a smaller share hardly moves the mean."""


class Events:
    """The rows of a log that the options choose, in the order of one column's stamps."""

    def __init__(self, table: DataTable, column: int, option: str, options: ReadOptions) -> None:
        self._table, self._column, self._option, self._options = table, column, option, options
        self._columns = StampColumns(table, options)
        self._stamps = stamps = self._columns.read(column, option)
        self.date_column = self._columns.date_column
        self._has_unit, self._title = stamps.form != "running", table.title(column)
        self._notices = [*self._columns.notices, *stamps.notices]
        wall, is_known = stamps.values + stamps.to_wall, ~np.isnan(stamps.values)
        if not is_known.any():
            raise InputError.at((option,), f"{self._title} holds no times: {table.quote(0, column)} is none")
        self._missing = self._report_unknown(np.flatnonzero(~is_known), column)
        is_kept, said = in_timetable(
            wall, options, self._has_unit and bool((wall % DAY > 0).any()), stamps.form == "dated"
        )
        kept = np.flatnonzero(is_kept & is_known)
        self._places = kept[np.argsort(stamps.values[kept], kind="stable")]
        self._times, self._wall = stamps.values[self._places], wall[self._places]
        self._notices += said
        if (self._places != kept).any():
            self._notices.append(
                Notice("sorted", f"The rows were out of order, and were sorted by {self._title}.")
            )
        self._report_duplicates()

    def gaps(self) -> Record:
        values, is_open = self._rounded(np.diff(self._times)), np.ones(len(self._times) - 1, bool)
        if self._has_unit:
            self._notices.append(Notice("units", f"The gaps in {self._title} are {IN_SECONDS}"))
            opening = find_opening(self._wall, self._options)
            is_open = ~opening.spans_closure(self._wall)
            if closed := int((~is_open).sum()):
                text = f"A closed time is no gap: {closed:,} left out, {_closures(opening)}."
                self._notices.append(Notice("closed", text))
        if not is_open.any():
            raise InputError.at(
                (self._option,), f"a gap needs two stamps in a row, which {self._title} lacks"
            )
        self._report_lulls(values[is_open])
        if zeros := int((values == 0).sum()):
            text = f"{zeros:,} of the {is_open.sum():,} gaps are 0, as rows share a stamp; all were kept."
            self._notices.append(Notice("repeated-times", text))
        return self._record(f"gaps in {self._name}", values[is_open], self._times[1:][is_open])

    def durations(self, end: int) -> Record:
        table, ends = self._table, self._columns.read_after(self._stamps, end, "end")
        self._notices += [notice for notice in ends.notices if notice not in self._notices]
        values = self._rounded(ends.values[self._places] - self._times)
        self._missing += self._report_unknown(np.sort(self._places[np.isnan(values)]), end)
        if len(early := np.sort(self._places[values < 0])):
            text = f"{_rows(early)} an end before the start, such as {table.quote(early[0], end)}: left out."
            self._notices.append(Notice("end-before-start", text))
            self._missing += len(early)
        if not (values >= 0).any():
            message = f"no row has a time in {table.title(end)} at or after that in {self._title}"
            raise InputError.at(("end",), message + "; are the two the wrong way round?" * bool(len(early)))
        if self._has_unit:
            self._notices.append(
                Notice("units", f"The times from {self._title} to {table.title(end)} are {IN_SECONDS}")
            )
        treated, done = treat_missing(np.where(values < 0, np.nan, values), self._options.missing)
        is_kept = ~np.isnan(treated)
        if filled := int(is_kept.sum() - (values >= 0).sum()):
            self._notices.append(Notice("missing", f"The durations that those rows lack were then {done}."))
        record = self._record(f"{self._name} to {table.names[end]}", treated[is_kept], self._times[is_kept])
        return replace(record, filled=filled, places=self._places[is_kept])

    def counts(self) -> Record:
        every, wall = self._interval(), self._wall
        opening = find_opening(wall, self._options) if self._has_unit else None
        origin = wall.min() // DAY * DAY if opening else 0.0
        origin += opening.opens if opening and opening.is_stated else 0.0
        slots = np.floor(np.round((wall - origin) / every, 9))
        first, last = slots.min(), slots.max()
        if opening and opening.is_stated and every <= DAY:  # the first and the last day are known to be whole
            first = (opening.days[0] * DAY + opening.opens - origin) // every
            last = np.ceil((opening.days[-1] * DAY + opening.opens + opening.length - origin) / every) - 1
        if not last - first < limits.ROWS:
            message = f"gives more intervals than the limit of {limits.ROWS:,}; choose a longer one"
            raise InputError.at(("every",), message)
        counts = np.bincount((slots - first).astype(np.intp), minlength=int(last - first) + 1)
        begins = origin + every * (first + np.arange(len(counts)))
        is_open = np.ones(len(counts), bool)
        if opening and every <= DAY:
            is_open = (counts > 0) | _overlaps(opening, begins, every) | (self._options.absent == "zero")
            if closed := int((~is_open).sum()):
                text = f"A closed time has no count: {closed:,} intervals left out, {_closures(opening)}."
                self._notices.append(Notice("closed", text))
        name = f"count of {self._name} every {self._options.every}"
        record = self._record(name, counts[is_open].astype(float), begins[is_open])
        stamps = Stamps(after_1970(begins[is_open]), self._stamps.form == "dated") if opening else None
        return replace(record, in_seconds=False, stamps=stamps, interval=every)

    @property
    def _name(self) -> str:
        return self._table.names[self._column]

    def _interval(self) -> float:
        text = self._options.every or ""
        seconds = seconds_of(text, "h:mm")
        if self._has_unit and math.isnan(seconds):
            raise InputError.at(("every",), f"needs a unit, as in {shorten(text)} min or {shorten(text)} h")
        if not self._has_unit and not math.isnan(seconds):
            raise InputError.at(
                ("every",), f"must be a plain number, as the stamps in {self._title} have no unit"
            )
        return seconds if self._has_unit else float(text)

    def _rounded(self, differences: Floats) -> Floats:
        size = max(float(abs(self._times).max()), 1.0)
        return np.round(differences, _SIGNIFICANT_DIGITS - math.ceil(math.log10(size))) + 0.0

    def _record(self, name: str, values: Floats, seconds: Floats) -> Record:
        times = after_1970(seconds) if self._stamps.form == "dated" else None
        return Record(
            name,
            values,
            times,
            self._missing,
            tuple(self._notices),
            in_seconds=self._has_unit,
            is_from_stamps=True,
        )

    def _report_unknown(self, places: Rows, column: int) -> int:
        if len(places):
            table, cell = self._table, self._table.cells(column)[places[0]]
            shown = f"'{shorten(cell, 30)}'" if cell else "blank"
            example = f"row {table.body[places[0]] + 1:,} ({shown})"
            text = f"{_rows(places)} no time in {table.title(column)}, such as {example}: left out."
            if cell and not cell.strip("0:."):
                text += f" {cell} was taken to mean that it did not happen."
            self._notices.append(Notice("missing", text))
        return len(places)

    def _report_lulls(self, gaps: Floats) -> None:
        """One stray stamp hides a night."""
        lulls = gaps[gaps > max(_LULL_MEANS * gaps.mean(), _LULL_SECONDS)]
        if self._has_unit and lulls.sum() > _LULL_SHARE * gaps.sum():
            text = (
                f"{len(lulls):,} gaps of over an hour make up {lulls.sum() / gaps.sum():.0%} of the time. "
                "If the system was closed then, give its hours and weekdays."
            )
            self._notices.append(Notice("lulls", text))

    def _report_duplicates(self) -> None:
        table, is_tied = self._table, np.diff(self._times) == 0
        rows = table.body[self._places[np.append(is_tied, False) | np.append(False, is_tied)]]
        if len(table.names) > 1 and len(rows):
            chunks = (table.sheet.cells[rows[top : top + CHUNK]] for top in range(0, len(rows), CHUNK))
            hashes = np.fromiter((hash(tuple(row)) for chunk in chunks for row in chunk.tolist()), np.int64)
            if repeats := int((np.diff(np.sort(hashes)) == 0).sum()):
                text = f"{repeats:,} of the rows repeat another in every cell; all were kept."
                self._notices.append(Notice("duplicates", text))


def _rows(places: Rows) -> str:
    return "1 row has" if len(places) == 1 else f"{len(places):,} rows have"


def _closures(opening: Opening) -> str:
    parts = [f"the nights from {opening.night}"] * (opening.length < DAY)
    if closed := int(np.ptp(opening.days) + 1 - len(opening.days)):
        parts.append(f"{closed:,} day{'s' * (closed > 1)} with no rows")
    return "for " + " and ".join(parts) + ("" if opening.is_stated else ". Give the hours if that is wrong")


def _overlaps(opening: Opening, begins: Floats, every: float) -> Bools:
    """Whether it was open for any part of each interval."""
    day = opening.day_of(begins)
    since = begins - opening.opens - day * DAY
    is_early = since < opening.length if opening.is_stated else since <= opening.length
    return np.asarray(
        (is_early & np.isin(day, opening.days)) | ((since + every > DAY) & np.isin(day + 1, opening.days))
    )
