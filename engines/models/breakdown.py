"""How a model's many responses are arranged for people: by place, by class and by period."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from engines.core.statistics import Estimate

_DAY = 86_400


class Measure(NamedTuple):
    """A column of the tables by class and by period. It shows `offset + factor * response`."""

    title: str
    unit: str = ""
    factor: float = 1.0
    offset: float = 0.0
    is_charted: bool = False
    """Whether a timeline has it even with no target on it."""

    @property
    def heading(self) -> str:
        return f"{self.title} ({self.unit})" if self.unit else self.title

    def ends(self, low: float, high: float) -> tuple[float, float]:
        first, second = sorted(self.offset + self.factor * end for end in (low, high))
        return first, second

    def shown(self, estimate: Estimate) -> Estimate:
        return Estimate(self.offset + self.factor * estimate.mean, *self.ends(estimate.low, estimate.high))


class Item(NamedTuple):
    """Where a response stands in those tables."""

    measure: Measure
    place: str = ""
    """Empty for the whole system."""
    job_class: str = ""
    period: int = 0
    """From 1; 0 for the whole run."""
    counted_by: str = ""
    """The response that counts what this is a mean over. Where that is 0, this has no meaning."""


@dataclass(frozen=True)
class Breakdown:
    measures: Sequence[Measure] = ()
    """In the order of the columns."""
    items: Mapping[str, Item] = field(default_factory=dict)
    """By response, for those by class or by period that are worth reading."""
    details: Collection[str] = ()
    """The responses that a summary leaves out: those, and the ones that say nothing of this model."""
    hint: str = ""
    """How to get results by period, if the model has a clock and no periods."""


@dataclass(frozen=True)
class Clock:
    """The periods that have results, and what to call a time. A position counts periods from time 0."""

    periods: int
    period: float
    end: float
    """Of the last period, which may be a short one."""
    unit: str = ""
    seconds: float | None = None
    """In one unit of time."""
    opens: float | None = None
    """In seconds after midnight."""
    unmeasured: Collection[int] = ()
    """The periods, from 1, that pass wholly in the warm-up."""

    @property
    def has_times_of_day(self) -> bool:
        return self.opens is not None and bool(self.seconds)

    @property
    def title(self) -> str:
        if self.has_times_of_day:
            return "Time of day"
        return f"Time ({self.unit})" if self.unit else "Time"

    def time(self, position: float, with_day: bool = True) -> str:
        elapsed = min(position * self.period, self.end)
        if self.opens is None or not self.seconds:
            return f"{elapsed:.6g}"
        day, second = divmod(round(self.opens + elapsed * self.seconds), _DAY)
        text = f"{second // 3600:02}:{second // 60 % 60:02}" + f":{second % 60:02}" * bool(second % 60)
        return f"day {day + 1} {text}" if with_day and round(self.end * self.seconds) > _DAY else text

    def span(self, period: int) -> str:
        is_short = self.period * (self.seconds or 0) < _DAY
        return f"{self.time(period - 1)}–{self.time(period, with_day=not is_short)}"
