"""Lengths of time as people and programs write them."""

import re
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from engines.core.arrays import Bools, Floats
from engines.tables.cells import Cells, Letters, by_shape, shape_of

_UNITS = {
    1e-9: "ns nanosecond nanoseconds",
    1e-6: "us μs microsecond microseconds",
    1e-3: "ms msec millisecond milliseconds",
    1.0: "s sec secs second seconds sek sekunden seg segundos secondes secondi \" '' ′′ 秒 초 с сек",
    60.0: "m mn min mins minute minutes minuten minutos minuti ' ′ 分 分钟 分鐘 분 м мин",
    3600.0: "h hr hrs hour hours std stunde stunden heure heures hora horas ore 時間 小时 小時 시간 ч час",
    86_400.0: "d day days tag tage jour jours día días dia dias giorni 天 дн",
    604_800.0: "wk wks week weeks",
}
_SECONDS_IN = {word: seconds for seconds, words in _UNITS.items() for word in words.split()}
_LONGEST = 80

# These patterns are matched against shapes, in which every digit is 0.
_FIGURE = r"(?:0{1,3}(?:,000)+(?:\.0+)?|0{1,12}(?:[.,]0{1,12})?|\.0{1,12})"
_CLOCK = re.compile(
    r"(?P<minus>-)?(?:(?P<days>0{1,6})(?: ?(?P<word>days?|d),? ?\+?|[.:](?=00:00:00)| (?=00:00:00)))?"
    r"(?P<first>0{1,6}):(?P<second>00(?:[.,]0+$)?)(?::(?P<third>00(?:[.,]0+)?))?"
)
_ISO = re.compile(
    rf"-?p(?:({_FIGURE})w)?(?:({_FIGURE})d)?(?:t(?:({_FIGURE})h)?(?:({_FIGURE})m)?(?:({_FIGURE})s)?)?"
)
_ISO_UNITS = (604_800.0, 86_400.0, 3600.0, 60.0, 1.0)
_TERM = re.compile(rf"({_FIGURE}) ?([^\W\d_]+|''|′′|['\"′]|$)\.?(?:,? and |[,:]? ?)")


class Term(NamedTuple):
    digits: slice
    seconds: float
    """In one of its unit."""
    is_sexagesimal: bool = False
    """Whether it must be below 60."""


class Spelling(NamedTuple):
    terms: tuple[Term, ...]
    is_negative: bool = False
    is_short: bool = False
    """Whether it is like 2:25, which may be m:ss or h:mm. Its terms are those of m:ss."""
    is_clock: bool = False
    """Whether it has figures and colons only, as a time of day has."""


@lru_cache(maxsize=4096)
def _spelling(shape: str) -> Spelling | None:
    if "0" not in shape or len(shape) > _LONGEST or len(shape.lower()) != len(shape):
        return None
    shape = shape.lower()
    if found := _CLOCK.fullmatch(shape):
        return _with_colons(found)
    if found := _ISO.fullmatch(shape):
        terms = (Term(slice(*found.span(i)), unit) for i, unit in enumerate(_ISO_UNITS, 1) if found[i])
        return Spelling(tuple(terms), shape[0] == "-")
    return _with_units(shape)


def _with_colons(found: re.Match[str]) -> Spelling:
    has_hours = bool(found["third"] or found["days"])
    units = {"days": 86_400.0, "first": 3600.0, "second": 60.0, "third": 1.0}
    units |= {} if has_hours else {"first": 60.0, "second": 1.0}
    if found["minus"] and found["word"]:  # Python writes minus a minute as -1 day, 23:59:00
        units["days"] *= -1
    terms = tuple(
        Term(slice(*found.span(name)), unit, name in ("second", "third"))
        for name, unit in units.items()
        if found[name]
    )
    is_short = not has_hours and found["second"] == "00"
    return Spelling(terms, bool(found["minus"] and not found["word"]), is_short, not found["days"])


def _with_units(shape: str) -> Spelling | None:
    """Such as 1h 5m, with the largest unit first. The last may be left out, as in 1h30."""
    terms: list[Term] = []
    at = int(shape[0] == "-")
    while at < len(shape):
        if not (found := _TERM.match(shape, at)):
            return None
        last = terms[-1].seconds if terms else np.inf
        is_implied = not found[2] and found[1] == "00" and last in (60, 3600)
        unit = last / 60 if is_implied else _SECONDS_IN.get(found[2], np.inf)
        if unit >= last:
            return None
        terms.append(Term(slice(*found.span(1)), unit, is_implied))
        at = found.end()
    return Spelling(tuple(terms), shape[0] == "-")


def is_duration(cell: str) -> bool:
    """A time of day such as 09:30 is spelt as one too."""
    return _spelling(shape_of(cell)) is not None


def is_like_clock(cell: str) -> bool:
    spelled = _spelling(shape_of(cell))
    return spelled is not None and spelled.is_clock


def _figures(shape: str, letters: Letters, decimal: str | None) -> Floats:
    if decimal != "comma" and re.fullmatch(r"0{1,3}(?:,000)+(?:\.0+)?", shape) and letters[:, 0].min() > 48:
        mark = "."  # 1,200 s
    else:
        mark = "," if "," in shape or (decimal == "comma" and shape.endswith("0.000")) else "."
    whole = np.zeros(len(letters))
    for place in letters.T[[letter == "0" for letter in shape]]:
        whole = whole * 10 + (place - ord("0"))
    return np.asarray(whole / 10.0 ** len(shape.partition(mark)[2]))


class Durations:
    """A column's durations."""

    def __init__(self, column: Cells, decimal: str | None = None) -> None:
        self._seconds = np.full(len(column), np.nan)
        self.is_short: Bools = np.zeros(len(column), bool)
        """The cells like 2:25."""
        self.has_full_clocks = False
        """Whether some are like 1:02:25, beside which 2:25 is m:ss."""
        for shape, places, letters in by_shape(column):
            if spelled := _spelling(shape):
                total = np.zeros(len(places))
                for digits, unit, is_sexagesimal in spelled.terms:
                    mark = ("comma" if "," in shape[digits] else "point") if ":" in shape else decimal
                    figures = _figures(shape[digits], letters[:, digits], mark)
                    total += np.where(is_sexagesimal & (figures >= 60), np.nan, figures * unit)
                self._seconds[places] = -total if spelled.is_negative else total
                self.is_short[places] = spelled.is_short
                self.has_full_clocks |= spelled.is_clock and len(spelled.terms) == 3

    def seconds(self, short: str = "m:ss") -> Floats:
        """NaN where a cell is no duration. `short` says how 2:25 is meant: m:ss or h:mm."""
        return np.where(self.is_short & (short == "h:mm"), 60 * self._seconds, self._seconds)


def seconds_of(text: str, short: str = "m:ss") -> float:
    """NaN if it is no duration."""
    return float(Durations(np.array([text.strip()], object)).seconds(short)[0])
