"""The lists by period of a draft, which grow and shrink together, and the times of day of their rows."""

import math
import re
from typing import NamedTuple

from engines.core import limits
from engines.core.arrays import Design
from engines.core.drafts import Data, table_at, value_at, with_value
from engines.core.errors import Key, shorten
from engines.core.grammar import tokenize
from engines.core.lists import split_index
from engines.inputs.clock import SECONDS_IN
from engines.models.network.resources import is_infinite
from engines.models.network.settings import ROUNDING
from engines.study.drafts import draft_number, draft_numbers, draft_start
from workbench.editing import edits
from workbench.editing.pasting import plain_number
from workbench.kinds.network.edits import POOLS, STATIONS, station_keys, step_keys

PERIOD: Key = ("model", "period")
DURATION: Key = ("model", "duration")
UNIT: Key = ("model", "time_unit")
OPENS: Key = ("model", "opens")

WORKING_HOURS = 8
"""The periods of a new table, if nothing says how many."""
_HOURS_IN_A_WEEK = 168
_DAY = SECONDS_IN["days"]


class Column(NamedTuple):
    """A rate, or a number of servers, that may go by period."""

    key: Key
    title: str

    def values(self, data: Data, x: Design) -> list[object]:
        """Empty while it is one number. An expression over list variables is given at the design."""
        if isinstance(given := value_at(data, self.key), list):
            return given
        if (name := self.variable(data)) and isinstance(
            start := value_at(data, ("variables", name, "start")), list
        ):
            return start
        return ["" if each is None else plain_number(each) for each in draft_numbers(given, x)]

    def variable(self, data: Data) -> str | None:
        """The list variable that it is."""
        name = str(value_at(data, self.key)).strip()
        return name if edits.list_size(value_at(data, ("variables", name))) else None

    def is_listed(self, data: Data, x: Design) -> bool:
        return isinstance(value_at(data, self.key), list) or bool(self.variable(data) or self.values(data, x))


def columns(data: Data) -> list[Column]:
    """The Poisson rates, then the servers."""
    found = [
        Column((*key, "arrivals", "rate"), f"{', '.join(map(str, key[len(STATIONS) :: 2]))}: arrivals")
        for key in step_keys(data)
        if str(value_at(data, (*key, "arrivals", "dist"))).strip().lower() == "poisson"
    ]
    for key in [*station_keys(data), *((*POOLS, name) for name in table_at(data, POOLS))]:
        table = table_at(data, key)
        if not ({"pool", "shifts"} & set(table) or is_infinite(table.get("servers", 1))):
            found.append(Column((*key, "servers"), f"{key[-1]}: servers"))
    return found


def listed_columns(data: Data, x: Design) -> list[Column]:
    return [column for column in columns(data) if column.is_listed(data, x)]


def period_count(data: Data, x: Design) -> int:
    """Of the longest list; 0 if there is none."""
    return max((len(column.values(data, x)) for column in columns(data)), default=0)


def _number(data: Data, key: Key, x: Design) -> float | None:
    number = draft_number(value_at(data, key), x)
    return number if number is not None and 0 < number < limits.MAGNITUDE else None


def _hour(data: Data) -> float:
    """In the model's unit, which is taken as minutes if it is not stated. A model in days gets a day."""
    return plain_number(max(SECONDS_IN["hours"] / SECONDS_IN.get(str(value_at(data, UNIT)), 60), 1))


def first_period(data: Data, x: Design) -> float:
    """An hour, unless that would make too few periods or too many."""
    duration, hour = _number(data, DURATION, x), _hour(data)
    fits = duration is None or 2 <= duration / hour <= _HOURS_IN_A_WEEK
    return hour if fits or duration is None else plain_number(duration / WORKING_HOURS)


def day_length(data: Data, x: Design) -> float:
    """The duration; or what the lists last; or a working day."""
    periods, period = period_count(data, x) or WORKING_HOURS, _number(data, PERIOD, x) or _hour(data)
    return plain_number(_number(data, DURATION, x) or periods * period)


def by_period(data: Data, key: Key, x: Design) -> Data:
    """The number at `key` in every period. The model gets a period if it has none."""
    if value_at(data, PERIOD) is None:
        data = with_value(data, PERIOD, first_period(data, x))
    in_a_day = math.ceil(day_length(data, x) / (_number(data, PERIOD, x) or _hour(data)) - ROUNDING)
    count = period_count(data, x) or min(max(in_a_day, 2), _HOURS_IN_A_WEEK)
    given = value_at(data, key)
    return with_value(data, key, [1 if is_infinite(given) or given == "" else given] * count)


def constant(data: Data, key: Key, x: Design) -> Data:
    """The mean of the list at `key` in its place."""
    numbers = [draft_number(each, x) for each in Column(key, "").values(data, x)]
    known = [each for each in numbers if each is not None and math.isfinite(each)] or [1]
    mean = sum(known) / len(known)
    return with_value(
        data, key, max(round(mean), 1) if key[-1] == "servers" else plain_number(round(mean, 6))
    )


def list_variables(data: Data) -> list[str]:
    """Those that are used by period."""
    x, names = draft_start(data), []
    for column in listed_columns(data, x):
        if isinstance(given := value_at(data, column.key), str):
            parts = [split_index(token.text) for token in tokenize(given) if token.kind == "name"]
            names += [name for name, index in parts if not index.isdigit()]
    return [name for name in dict.fromkeys(names) if edits.list_size(value_at(data, ("variables", name)))]


def resized(data: Data, count: int) -> Data:
    """Every list by period, and every list variable that is one. A duration that they filled follows."""
    x = draft_start(data)
    period, duration = _number(data, PERIOD, x), value_at(data, DURATION)
    if period and edits.can_vary(duration) and duration == period * period_count(data, x):
        data = with_value(data, DURATION, plain_number(period * count))
    for name in list_variables(data):
        data = edits.resize_variable(data, name, count)
    for column in columns(data):
        if isinstance(given := value_at(data, column.key), list):
            data = with_value(data, column.key, edits.fitted(given, count))
    return data


def _seconds_of_day(text: object) -> int | None:
    found = re.fullmatch(r"([01]?[0-9]|2[0-3]):([0-5][0-9])(?::([0-5][0-9]))?", str(text).strip())
    return 3600 * int(found[1]) + 60 * int(found[2]) + int(found[3] or 0) if found else None


class Clock(NamedTuple):
    """What turns the model's times into times of day."""

    opens: int | None
    """In seconds after midnight. None unless the unit is known too."""
    unit: int = 0
    """In seconds; 0 if it is not stated."""

    @classmethod
    def of(cls, data: Data) -> "Clock":
        unit = SECONDS_IN.get(str(value_at(data, UNIT)))
        return cls(_seconds_of_day(value_at(data, OPENS)), unit) if unit else cls(None)

    def label(self, time: float, with_day: bool = False) -> str:
        if self.opens is None or not abs(time) < limits.MAGNITUDE:
            return f"{time:,.6g}"
        day, second = divmod(round(self.opens + time * self.unit), _DAY)
        text = f"{second // 3600:02}:{second // 60 % 60:02}" + f":{second % 60:02}" * bool(second % 60)
        return f"day {day + 1}, {text}" if with_day else text

    def span(self, start: float, end: float, with_day: bool = False) -> str:
        return f"{self.label(start, with_day)}–{self.label(end)}"

    def length(self, time: object) -> str:
        """Such as "hour" for 60 minutes."""
        seconds = time * self.unit if isinstance(time, int | float) else None
        named = (name.removesuffix("s") for name, each in SECONDS_IN.items() if each == seconds)
        unit = (f" {name}" for name, each in SECONDS_IN.items() if each == self.unit)
        return next(named, shorten(str(time), 12) + next(unit, ""))

    def passes_a_day(self, time: float) -> bool:
        return self.opens is not None and time * self.unit > _DAY

    def time_at(self, text: str) -> float | None:
        """The model's time when a time of day first comes."""
        if self.opens is None or (second := _seconds_of_day(text)) is None:
            return None
        return plain_number((second - self.opens) % _DAY / self.unit)
