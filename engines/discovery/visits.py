"""A log, once its rows are understood. It holds no identifier: jobs and servers are only numbered."""

from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np

from engines.core.arrays import Bools, Floats, Ints
from engines.inputs.clock import SECONDS_IN


@dataclass(frozen=True, eq=False)
class Visits:
    """In a `Log` they are in order of job, and then of time."""

    row: Ints
    """Of the sheet, from 0."""
    job: Ints
    step: Ints
    kind: Ints
    """The job's class."""
    resource: Ints
    """−1 if it is not known."""
    arrival: Floats
    start: Floats
    """When it left the queue: to be served, or by giving up."""
    end: Floats
    gave_up: Bools
    is_timed: Bools
    """Whether the log tells its wait. If not, it is taken to have come as it started."""

    def __len__(self) -> int:
        return len(self.row)

    def __getitem__(self, which: Bools | Ints) -> "Visits":
        return Visits(*(getattr(self, each.name)[which] for each in fields(self)))

    @property
    def wait(self) -> Floats:
        return self.start - self.arrival

    @cached_property
    def served(self) -> "Visits":
        return self[~self.gave_up] if self.gave_up.any() else self

    @cached_property
    def is_first(self) -> Bools:
        """Of its job's visits."""
        return np.diff(self.job, prepend=-1).astype(bool)

    @cached_property
    def is_last(self) -> Bools:
        return np.diff(self.job, append=-1).astype(bool)

    @cached_property
    def job_places(self) -> Ints:
        """By visit: its job's place in an array that is by job."""
        return np.cumsum(self.is_first, dtype=np.int64) - 1

    @cached_property
    def entries(self) -> Floats:
        """By job: when it came."""
        return np.minimum.reduceat(self.arrival, np.flatnonzero(self.is_first))

    @cached_property
    def exits(self) -> Floats:
        return np.maximum.reduceat(self.end, np.flatnonzero(self.is_first))


@dataclass(frozen=True)
class Scale:
    """What a log's times mean. They are in seconds, if their unit is known."""

    unit: str | None
    """The model's."""
    day: float | None
    """From one day to the next, if the log has days."""
    has_clock: bool
    """Whether the times are by the clock on the wall, from a midnight."""
    is_dated: bool
    """Whether that midnight is the first of 1970."""
    resolution: float
    """To which the times were rounded."""
    slack: float
    """By which two times that should be equal may differ. It is small if all were rounded alike."""

    @property
    def size(self) -> float:
        """Of the model's unit."""
        return SECONDS_IN[self.unit] if self.unit else 1

    def said(self, time: float) -> str:
        value, unit = time / self.size, self.unit or "units of time"
        return f"{value:,.0f} {unit}" if value >= 100 else f"{value:.3g} {unit}"


@dataclass(frozen=True, eq=False)
class Log:
    visits: Visits
    steps: tuple[str, ...]
    classes: tuple[str, ...]
    """Empty if the jobs are of one kind."""
    scale: Scale

    def of_jobs(self, is_kept: Bools) -> "Log":
        visits = self.visits
        return replace(self, visits=visits[is_kept[visits.job_places]])

    @cached_property
    def at_steps(self) -> dict[int, Visits]:
        """Those of each step that has any, in order of arrival."""
        visits = self.visits
        order = np.lexsort((visits.arrival, visits.step))
        groups = np.split(order, np.flatnonzero(np.diff(visits.step[order])) + 1)
        return {int(visits.step[group[0]]): visits[group] for group in groups}


def present_at(comings: Floats, goings: Floats, times: Floats) -> Ints:
    """How many have come and not gone. All three should be sorted."""
    return np.searchsorted(comings, times, "right") - np.searchsorted(goings, times, "right")
