"""The names, meanings and units of a network's responses."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from engines.core.drafts import Data, table_at
from engines.core.lists import part_name
from engines.models.network.layout import Place
from engines.models.network.paths import possible_places
from engines.models.network.settings import NetworkSettings

_OF_JOBS = {
    "time_in_system": "Mean time from a job's arrival, or its leaving home, to its completion",
    "throughput": "Completions per unit of time",
    "loss": "Share of arrivals turned away",
    "abandoned": "Share of arrivals that gave up",
    "arrived": "Jobs that arrived, in a replication",
    "completed": "Jobs that completed, in a replication",
    "still_inside": "Jobs still inside when a replication ended, whose times are not counted",
    "overtime": "Time from closing until the last job left",
}
_OF_STATIONS = {
    "wait": "Mean wait in the queue, per visit",
    "queue": "Mean number waiting",
    "utilization": "Share of server time occupied (with infinite servers: the mean number occupied)",
    "blocked": "Share of server time spent holding a finished job",
    "late": "Share of visits that wait longer than late_after, or give up",
    "wait_percentile": "The wait that the station's percentile of jobs keep within",
    "wait_all": "Mean wait of those who were served, and of those who gave up",
    "abandon": "Share of visits that gave up",
    "lost": "Share of visits that found it full, and were turned away",
    "arrivals": "Visits, in a replication",
    "full": "Share of time with no free server",
    "down": "Share of server time lost to failures",
    "server_time": "Scheduled server time, in a replication",
    "servers": "Mean number of servers scheduled",
}
_OF_POOLS = _OF_STATIONS | {"wait": "Mean wait for one of the pool, per request"}

_STATION_PARTS = tuple(part for part in _OF_STATIONS if part != "servers")
_POOL_PARTS = ("wait", "queue", "utilization", "full", "down", "server_time")
_CLASS_PARTS = ("time_in_system", "throughput", "loss", "abandoned", "arrived", "completed")
_STEP_PARTS = ("wait", "queue", "utilization", "late", "wait_all", "abandon", "lost", "arrivals")
_JOBS_BY_PERIOD = ("time_in_system", "arrived")
_STATION_BY_PERIOD = (*_STEP_PARTS, "full", "server_time", "servers")
_POOL_BY_PERIOD = ("wait", "queue", "utilization", "full", "server_time", "servers")
_STEP_BY_PERIOD = ("wait", "late")

NEEDS = {"late": "late_after", "wait_percentile": "percentile"}
"""The parts that a station has only with a setting."""
FIRST_PARTS = ("time_in_system", "throughput", "loss", "wait", "queue", "utilization", "blocked", *NEEDS)
"""Those of the first release. A study from then may use the name of any other for something of its own."""
_TIMES = ("time_in_system", "overtime", "wait", "wait_all", "wait_percentile", "server_time")


class Response(NamedTuple):
    part: str
    station: str | None = None
    pool: str | None = None
    kind: str | None = None
    """Its class."""
    period: int | None = None
    """From 1."""

    @property
    def name(self) -> str:
        whole = ".".join(filter(None, (self.station, self.pool, self.kind, self.part)))
        return whole if self.period is None else part_name(whole, self.period)

    @property
    def meaning(self) -> str:
        meanings = _OF_STATIONS if self.station else _OF_POOLS if self.pool else _OF_JOBS
        of_class = f", for class {self.kind}" if self.kind else ""
        return meanings[self.part] + of_class + (f", in period {self.period}" if self.period else "")

    @property
    def is_over_time(self) -> bool:
        """Whether it is a mean over time, and not over jobs."""
        return self.part in ("queue", "utilization", "full", "servers")

    @property
    def is_count(self) -> bool:
        """Whether it grows with the length of a replication."""
        return self.part in ("arrived", "completed", "arrivals", "server_time")

    @property
    def is_time(self) -> bool:
        return self.part in _TIMES


class Outline(NamedTuple):
    """As much of a network as decides its responses."""

    stations: Mapping[str, set[str]]
    """The settings that each has been given, for any class."""
    steps: Mapping[Place, set[str]]
    """The same for each class that can come to a station."""
    classes: list[str]
    pools: list[str]
    periods: int = 0
    is_clocked: bool = False

    @classmethod
    def of(cls, network: NetworkSettings) -> "Outline":
        reached = possible_places(network)
        stations, steps = {}, {}
        for name, station in network.stations.items():
            stations[name] = {setting for setting, value in station if value is not None}
            for kind in network.classes:
                if (name, kind) in reached:
                    table, _ = station.for_class(kind, "late_after")
                    steps[name, kind] = set() if table.late_after is None else {"late_after"}
                    stations[name] |= steps[name, kind]
        is_clocked = network.duration is not None
        return cls(stations, steps, list(network.classes), list(network.pools), network.periods, is_clocked)

    @classmethod
    def of_draft(cls, table: Data) -> "Outline":
        """Without its periods, which would swamp a list of names to choose from."""
        classes, stations, steps = list(table_at(table, ("classes",))), {}, {}
        for name in table_at(table, ("stations",)):
            own = set(table_at(table, ("stations", name)))
            for kind in classes:
                steps[name, kind] = own | set(table_at(table, ("stations", name, "classes", kind)))
            stations[name] = own.union(*(steps[name, kind] for kind in classes))
        return cls(stations, steps, classes, list(table_at(table, ("pools",))), 0, "duration" in table)

    def responses(self) -> dict[str, Response]:
        """Where two would have one name, the first keeps it: a station's wins over a class's."""
        found: dict[str, Response] = {}
        for response in (*self._overall(), *self._by_period()):
            found.setdefault(response.name, response)
        return found

    def _overall(self) -> Iterator[Response]:
        yield from (Response(part) for part in _OF_JOBS if part != "overtime" or self.is_clocked)
        for name, settings in self.stations.items():
            yield from (Response(part, name) for part in _given(_STATION_PARTS, settings))
        for pool in self.pools:
            yield from (Response(part, pool=pool) for part in _POOL_PARTS)
        for kind in self.classes:
            yield from (Response(part, kind=kind) for part in _CLASS_PARTS)
        for (name, kind), settings in self.steps.items():
            yield from (Response(part, name, kind=kind) for part in _given(_STEP_PARTS, settings))

    def _by_period(self) -> Iterator[Response]:
        wholes = [Response(part) for part in _JOBS_BY_PERIOD]
        for name, settings in self.stations.items():
            wholes += [Response(part, name) for part in _given(_STATION_BY_PERIOD, settings)]
        for pool in self.pools:
            wholes += [Response(part, pool=pool) for part in _POOL_BY_PERIOD]
        for (name, kind), settings in self.steps.items():
            wholes += [Response(part, name, kind=kind) for part in _given(_STEP_BY_PERIOD, settings)]
        for whole in wholes:
            yield from (whole._replace(period=period) for period in range(1, self.periods + 1))


def _given(parts: tuple[str, ...], settings: set[str]) -> list[str]:
    return [part for part in parts if part not in NEEDS or NEEDS[part] in settings]
