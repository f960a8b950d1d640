"""A network as the study declares it, and what follows from that at every design."""

import math
import re
from collections.abc import Iterator
from functools import cached_property
from typing import Annotated, Literal

from pydantic import AfterValidator, Field, PrivateAttr

from engines.core import limits
from engines.core.errors import Key
from engines.core.expressions import Expression
from engines.core.fields import Automatic, Named, Number, NumberOrAuto, Range, Table, Unset
from engines.inputs.clock import SECONDS_IN, Clock
from engines.inputs.distribution import Distribution
from engines.inputs.poisson import Poisson
from engines.models.base import Lengths
from engines.models.long_run import Lengthy
from engines.models.network.resources import Pool, Staffed
from engines.models.network.station import JobClass, Station

NO_CLASS = ""
"""The class of a job that has been given none."""
ROUNDING = 1e-9
"""Shares, and counts of periods, that differ by less than this are the same."""

_PLAIN_NETWORK = {"kind", "completions", "warmup", "home", "stations", "time_unit", "opens"}
_PLAIN_STATION = {"servers", "capacity", "jobs", "late_after", "percentile", "arrivals", "service", "next"}


def station_key(name: str, *inner: str | int) -> Key:
    return ("model", "stations", name, *inner)


def _time_of_day(text: str) -> str:
    if not re.fullmatch(r"([01]?[0-9]|2[0-3]):[0-5][0-9](:[0-5][0-9])?", text.strip()):
        raise ValueError('must be a time of day, such as "07:00"')
    return text.strip()


def fixed(expression: Expression | Automatic | None) -> float | None:
    """Its value, if it is the same at every design."""
    return expression.at({}) if isinstance(expression, Expression) and not expression.names else None


class NetworkSettings(Lengthy):
    length_keys = ("warmup", "completions")
    default_lengths = Lengths(0, 1000)

    kind: str = "network"
    completions: Annotated[NumberOrAuto, Range(1, limits.COMPLETIONS, whole=True)] = Field(
        1000, validate_default=True, description="The jobs measured in one replication, or auto."
    )
    warmup: Annotated[NumberOrAuto, Range(0, limits.COMPLETIONS, whole=True)] = Field(
        0,
        validate_default=True,
        title="Warm-up",
        description="The jobs that complete first and are not measured, while the queues fill; or auto.",
    )
    home: str | None = Field(
        None,
        description="Closes the network: a job completes on returning here; its time counts from leaving.",
    )
    stations: Named[Station] = Field(
        min_length=1, max_length=limits.STATIONS, description="The places where jobs wait and are served."
    )
    time_unit: Annotated[Literal["seconds", "minutes", "hours", "days"] | None, Unset("not stated")] = Field(
        None, description="The unit of every time. It labels the results, and converts data that has a unit."
    )
    duration: Annotated[Number | None, Range(0, above=True), Unset("by completions")] = Field(
        None, description="The clock time measured in one replication, in place of completions."
    )
    warmup_time: Annotated[Number, Range(0)] = Field(
        0,
        validate_default=True,
        title="Warm-up time",
        description="The time before the duration. A job counts if it arrives after it.",
    )
    ending: Literal["drain", "cut"] = Field(
        "drain",
        description="Drain: arrivals stop, and every job is followed until it leaves. Cut: the clock stops.",
    )
    period: Annotated[Number | None, Range(0, above=True), Unset("no periods")] = Field(
        None, description="The length of one period, for rates, servers and results by period."
    )
    opens: Annotated[Annotated[str, AfterValidator(_time_of_day)] | None, Unset("not stated")] = Field(
        None, description='The time of day at time 0, such as "07:00", for labels.'
    )
    cycle: Annotated[Number | None, Range(0, above=True), Unset("automatic")] = Field(
        None, description="The time after which shifts, and the results by period, begin again."
    )
    classes: Named[JobClass] = Field({}, max_length=limits.CLASSES, description="The kinds of job.")
    pools: Named[Pool] = Field(
        {}, max_length=limits.POOLS, description="Servers that stations share, and things that jobs hold."
    )

    _count_scale: float = PrivateAttr(1.0)
    """With other lengths than the stated ones, a count is still for the stated measured length."""

    @property
    def count_scale(self) -> float:
        return self._count_scale

    @cached_property
    def is_plain(self) -> bool:
        """Whether the fast kernel can run it. It is the same at every design, for common random numbers."""

        def uses_only(table: Table, plain: set[str]) -> bool:
            fields = type(table).model_fields
            return all(
                getattr(table, name) == fields[name].default for name in table.model_fields_set - plain
            )

        return uses_only(self, _PLAIN_NETWORK) and all(
            uses_only(station, _PLAIN_STATION)
            and not isinstance(station.servers, tuple)
            and not isinstance(station.arrivals, Poisson)
            for station in self.stations.values()
        )

    @cached_property
    def staffed(self) -> dict[str, tuple[Key, Staffed]]:
        """The stations that have servers of their own, then the pools."""
        own = {name: (station_key(name), each) for name, each in self.stations.items() if each.pool is None}
        return {**own, **{name: (("model", "pools", name), each) for name, each in self.pools.items()}}

    @cached_property
    def distributions(self) -> dict[str, tuple[Key, Distribution]]:
        """By the name of its source of randomness, such as `desk.service` or `desk.urgent.service`."""
        return {name: (key, each.on_clock(self._clock)) for name, (key, each) in self._declared.items()}

    @cached_property
    def _clock(self) -> Clock:
        listed, period = max(self.lists.values(), default=0), fixed(self.period) or 0
        completions, warmup = fixed(self.completions), fixed(self.warmup) or 0
        return Clock(
            unit=self.time_unit,
            opens=self.opens,
            has_duration=self.duration is not None,
            duration=fixed(self.duration),
            warmup_time=fixed(self.warmup_time),
            cycle=fixed(self.cycle) if self.cycle else (listed * period if listed > 1 else self.day),
            jobs=completions + warmup if completions and self.duration is None else None,
        )

    @cached_property
    def _declared(self) -> dict[str, tuple[Key, Distribution]]:
        def within(table: Table, owner: str, key: Key) -> Iterator[tuple[str, tuple[Key, Distribution]]]:
            for setting, value in table:
                if isinstance(value, Distribution):
                    yield f"{owner}.{setting}", ((*key, setting), value)
                if isinstance(value, Table):
                    yield from within(value, owner, (*key, setting))

        found: dict[str, tuple[Key, Distribution]] = {}
        for name, station in self.stations.items():
            found.update(within(station, name, station_key(name)))
            for kind, own in station.classes.items():
                found.update(within(own, f"{name}.{kind}", station_key(name, "classes", kind)))
        for name, pool in self.pools.items():
            found.update(within(pool, name, ("model", "pools", name)))
        return found

    @cached_property
    def kinds(self) -> list[str]:
        """The classes, and `NO_CLASS` last if some jobs begin with none."""
        begins_with_none = any(
            (each.arrivals or fixed(each.jobs) != 0) and not each.mix for each in self.stations.values()
        )
        return [*self.classes, NO_CLASS] if begins_with_none or not self.classes else list(self.classes)

    @cached_property
    def lists(self) -> dict[Key, int]:
        """The length of each list by period."""
        rates = {
            (*key, "rate"): each.rate for key, each in self._declared.values() if isinstance(each, Poisson)
        }
        servers = {(*key, "servers"): each.servers for key, each in self.staffed.values()}
        return {key: len(value) for key, value in (rates | servers).items() if isinstance(value, tuple)}

    @cached_property
    def day(self) -> float | None:
        """24 hours, if shifts repeat after that because nothing else says when."""
        shifts = [shift for _, each in self.staffed.values() for shift in each.shifts or ()]
        if not shifts or self.time_unit in (None, "days"):
            return None
        day = SECONDS_IN["days"] / SECONDS_IN[str(self.time_unit)]
        return day if all((fixed(shift.start) or 0) < day for shift in shifts) else None

    @cached_property
    def periods(self) -> int:
        """How many have results of their own. 0 if that would depend on the design."""
        if self.period is None:
            return 0
        listed, period = max(self.lists.values(), default=0), fixed(self.period)
        if period is None or not period > 0:
            return listed
        cycle, duration, warmup = self._clock.cycle, self._clock.duration, self._clock.warmup_time
        spans = [cycle, None if duration is None or warmup is None else warmup + duration]
        span = min((each for each in spans if each is not None and 0 < each < math.inf), default=0)
        return math.ceil(min(span / period - ROUNDING, limits.PERIODS + 1))
