"""Dates and times of day as people write them."""

import re
import unicodedata
from collections import defaultdict
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from engines.core.arrays import Floats
from engines.tables.cells import Cells, Letters, Rows, by_shape, shape_of

Times = NDArray[np.datetime64]
ORDERS = ("day-first", "month-first", "year-first")
_CENTURY_TURNS = 40  # '39 is 2039, and '40 is 1940
_FURTHEST_WEST = 12 * 60  # of the zones, in minutes

_MONTHS = (
    "january januar janner janvier enero gennaio janeiro januari",
    "february februar fevrier febrero febbraio fevereiro februari",
    "march marz maerz mrz mars marzo marco maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio maio mei",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
)
# These patterns are matched against shapes, in which every digit is 0.
_CLOCK = (
    r"(?:(?P<lead>오전|오후|午前|午後) ?)?"
    r"(?P<hour>00?)(?::(?P<minute>00)(?::(?P<second>00)(?:[.,](?P<part>0{1,6})0*)?)?"
    r"|(?= ?[ap]\.?m| ?[-~] ?00? ?[ap]\.?m))"
    r" ?(?P<half>[ap]\.? ?m\.?)? ?(?:z|utc|gmt|uhr|h|(?!to)[a-z]{1,3}t)?"
    r"(?: ?(?P<sign>[-+])(?P<zone>00):?(?P<zone_minute>00)?"
    # The end of a slot. Written as -00:00 it matches as a zone, and only the whole column can tell.
    r"| ?(?:[-~〜—]|to|bis|à) ?(?:0[-0./]{6,8}0[t ])?"
    r"(?P<until>00?)(?::00){0,2} ?(?P<until_half>[ap]\.? ?m\.?)?(?: ?(?:uhr|h))?)?"
)
_NAME = r"(?P<name>[^\W\d_]{3,10})\.?"
_YEAR = r"(?P<year>0000|00)"
_DATES = (
    r"(?P<year>0000) ?[-/.年년] ?(?P<month>00?) ?[-/.月월] ?(?P<day>00?)[日일.]?",
    r"(?P<a>00?)[-/.] ?(?P<b>00?)[-/.] ?(?P<c>0000|00)",
    r"(?P<year>0000) ?[-/m年년] ?(?P<month>00?)[月월]?",
    r"(?P<month>00?)[-/](?P<year>0000)",
    r"(?P<year>0000)[-/ ]?q(?P<quarter>0)",
    r"q(?P<quarter>0)[-/ ]?(?P<year>0000)",
    r"(?P<year>0000)[- ]?w(?P<week>00)",
    rf"(?P<day>00?)(?:st|nd|rd|th|\.)?[-/ ]?{_NAME}[-/, ]*{_YEAR}",
    rf"{_NAME}[-/ ](?P<day>00?)(?:st|nd|rd|th)?[-/, ]+{_YEAR}",
    rf"{_NAME}[-/ ]'?{_YEAR}",
    rf"(?P<year>0000)[-/ ]{_NAME}(?:[-/ ](?P<day>00?))?",
    r"(?P<year>0000)(?P<month>00)(?P<day>00)(?=[t ])",
)
_COMPACT = r"(?P<year>0000)(?P<month>00)(?:(?P<day>00)(?:t?(?P<hour>00)(?P<minute>00)?(?P<second>00)?z?)?)?"
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? )?"


@lru_cache(maxsize=256)
def month_number(name: str) -> int:
    """From 1, or 0 if the word names no month or several."""
    start = unicodedata.normalize("NFKD", name.lower()).encode("ascii", "ignore").decode()
    months = [i for i, names in enumerate(_MONTHS, 1) if len(start) > 2 and f" {start}" in f" {names}"]
    return months[0] if len(months) == 1 else 0


@lru_cache(maxsize=4096)
def _match(shape: str) -> re.Match[str] | None:
    if len(shape) > 60 or "0" not in shape:
        return None
    for pattern in (*(rf"{_WEEKDAY}{date}(?:(?:t|_|,? +){_CLOCK})?" for date in _DATES), _CLOCK):
        found = re.fullmatch(pattern, shape, re.IGNORECASE)
        if found and ("name" not in found.groupdict() or month_number(found["name"])):
            return found
    return re.fullmatch(_COMPACT, shape, re.IGNORECASE) if "T" in shape else None


def is_time(cell: str) -> bool:
    return _match(shape_of(cell)) is not None


def is_clock(cell: str) -> bool:
    """Whether a cell is a time of day with no date."""
    found = _match(shape_of(cell))
    return found is not None and found.re.pattern == _CLOCK


def assemble(year: NDArray[np.integer], month: NDArray[np.integer], day: NDArray[np.integer]) -> Times:
    """Midnights, with NaT where there is no such day."""
    months = ((year - 1970) * 12 + month - 1).astype("datetime64[M]")
    days = months.astype("datetime64[D]") + (day - 1).astype("timedelta64[D]")
    real = (month >= 1) & (month <= 12) & (year >= 1) & (year <= 9999)
    real &= days.astype("datetime64[M]") == months
    return np.where(real, days, np.datetime64("NaT", "D")).astype("datetime64[us]")


def after_1970(seconds: Floats) -> Times:
    known = np.isfinite(seconds)
    times = np.round(np.where(known, seconds, 0) * 1e6).astype(np.int64).astype("datetime64[us]")
    return np.where(known, times, np.datetime64("NaT", "us"))


def seconds_since_1970(times: Times) -> Floats:
    return np.asarray((times - np.datetime64(0, "us")) / np.timedelta64(1, "s"))


class Dates:
    """A column's dates, taken apart. A time of day alone falls on 1 January 1970."""

    def __init__(self, column: Cells, compact: bool = False) -> None:
        """With `compact`, 20240131 is a date too."""
        self._count = len(column)
        self._parts: dict[str, NDArray[np.int32]] = defaultdict(lambda: np.zeros(len(column), np.int32))
        self._parts["month"] += 1
        self._parts["day"] += 1
        self._unordered = np.zeros(len(column), bool)
        self.orders: tuple[str, ...] = ORDERS[:1]
        """The ways in which the column might be meant."""
        self.doubtful = ""
        for shape, places, letters in by_shape(column):
            if found := _match(shape) or (re.fullmatch(_COMPACT, shape) if compact else None):
                self._take(found, places, letters, column[places[0]])
        if self.has_several_zones and self._are_slots():
            self._parts["zone"][:] = 0

    def _are_slots(self) -> bool:
        """Whether 09:00-10:00 has an end in place of a zone: each start has one, and none overlap."""
        parts = self._parts
        if parts["zone"].max() > 0:
            return False
        starts, ends = np.divmod(
            np.unique((parts["hour"] * 60 + parts["minute"]) * 10_000 - parts["zone"]), 10_000
        )
        starts, ends = starts[starts + ends > 0], ends[starts + ends > 0]  # not the cells that are no times
        is_in_turn = (ends[:-1] > starts[:-1]).all() and (ends[:-1] <= starts[1:]).all()
        return bool(is_in_turn or ends.max() > _FURTHEST_WEST)

    def _take(self, found: re.Match[str], places: Rows, letters: Letters, example: str) -> None:
        words = {name: word for name, word in found.groupdict().items() if word}
        parts = {"year": np.full(len(places), 1970)}
        for name, word in words.items():
            if word.isdigit():
                parts[name] = _whole(letters[:, slice(*found.span(name))])
        if len(words.get("year", "")) == 2:
            parts["year"] = full_year(parts["year"])
        if "name" in words:
            parts["month"] = np.full(len(places), month_number(words["name"]))
        if "quarter" in words:
            parts["month"] = parts.pop("quarter") * 3 - 2
        if "part" in words:
            parts["part"] *= 10 ** (6 - len(words["part"]))
        if half := words.get("half") or words.get("lead"):
            parts["hour"] = parts["hour"] % 12 + 12 * (half[0] in "pP" or half[1] in "후後")
        elif half := words.get("until_half"):  # 11:30-12:30 pm begins in the morning
            is_same = parts["hour"] % 12 <= parts["until"] % 12
            parts["hour"] = parts["hour"] % 12 + 12 * (is_same == (half[0] in "pP"))
        if "zone" in words and found.re.pattern == _CLOCK and words["sign"] == "-" and "second" not in words:
            del parts["zone"]  # a slot
        elif "zone" in words:
            parts["zone"] = (parts["zone"] * 60 + parts.pop("zone_minute", 0)) * int(words["sign"] + "1")
        if "a" in words:
            self._unordered[places], self.doubtful = True, self.doubtful or example
            # No country puts the month first between points.
            orders: tuple[str, ...] = ORDERS[:1] if found.string[found.end("a")] == "." else ORDERS[:2]
            orders += ORDERS[2:] * (len(words["a"]) == len(words["c"]))
            self.orders = tuple(order for order in ORDERS if order in orders + self.orders)
        for name, values in parts.items():
            self._parts[name][places] = values

    @property
    def has_several_zones(self) -> bool:
        return bool(self._count and np.ptp(self._parts["zone"]))

    @property
    def only_zone(self) -> float:
        """The seconds by which a column that is all in one zone is ahead of UTC; otherwise 0."""
        return 0.0 if self.has_several_zones or not self._count else 60.0 * float(self._parts["zone"][0])

    def times(self, order: str, as_written: bool = False) -> Times:
        """NaT where a cell is no date. Times in several zones are brought to UTC, unless `as_written`."""
        parts = self._parts
        year, month, day = parts["year"], parts["month"], parts["day"]
        if self.doubtful:
            y, m, d = (parts[name] for name in ("cba", "cab", "abc")[ORDERS.index(order)])
            year = np.where(self._unordered, full_year(y), year)
            month, day = np.where(self._unordered, m, month), np.where(self._unordered, d, day)
        times = assemble(year, month, day)
        if "week" in parts:  # an ISO year starts on the Monday on or before 4 January
            weekday = (times.astype("datetime64[D]").astype(np.int64) + 6) % 7
            days = np.where(parts["week"] > 0, 3 - weekday + 7 * (parts["week"] - 1), 0)
            times = times + days.astype("timedelta64[D]")
        hour, minute, second, zone = parts["hour"], parts["minute"], parts["second"], parts["zone"]
        minutes = (hour * 60 + minute - zone * (self.has_several_zones and not as_written)).astype(np.int64)
        times = times + ((minutes * 60 + second) * 1_000_000 + parts["part"]).astype("timedelta64[us]")
        times[(hour > 24) | (minute > 59) | (second > 60)] = np.datetime64("NaT", "us")
        return np.asarray(times, "datetime64[us]")


def _whole(digits: Letters) -> NDArray[np.int32]:
    values = np.zeros(len(digits), np.int32)
    for place in digits.T:
        values = values * 10 + (place.astype(np.int32) - ord("0"))
    return values


def full_year(year: NDArray[np.integer]) -> NDArray[np.int64]:
    return np.where(year < 100, year + np.where(year < _CENTURY_TURNS, 2000, 1900), year).astype(np.int64)
