"""A network at one design: every expression evaluated, and the whole checked for sense."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property

from engines.core import limits
from engines.core.arrays import Design
from engines.core.errors import InputError, Key, Mistake, shorten, suggestion
from engines.core.fields import Range, when
from engines.inputs.checks import arrival_law
from engines.inputs.distribution import Law
from engines.inputs.families.constant import constant_law
from engines.inputs.families.discrete import Discrete, chance_coefficients
from engines.inputs.scores import Source
from engines.models.network.station import Station

_ROUNDING = 1e-9
_PROBABILITY = Range(0, 1)


def station_key(name: str, *inner: str) -> Key:
    return ("model", "stations", name, *inner)


@dataclass(frozen=True)
class Node:
    """A station with numbers for its settings. None means no limit, or no arrivals."""

    name: str
    servers: int | None
    capacity: int | None
    jobs: int
    arrivals: Law | None
    service: Law
    routes: Mapping[str, float]
    leaving: float
    late_after: float | None
    percentile: float | None

    @classmethod
    def of(cls, name: str, station: Station, x: Design, names: Mapping[str, object]) -> "Node":
        key = station_key(name)
        servers, capacity = (
            None if getattr(station, field) is None else int(station.number(field, x, key))
            for field in ("servers", "capacity")
        )
        jobs = int(station.number("jobs", x, key))
        if capacity is not None and jobs > capacity:
            raise InputError.at((*key, "jobs"), f"{jobs} jobs do not fit in a capacity of {capacity}")
        arrivals = arrival_law(station.arrivals, x, (*key, "arrivals")) if station.arrivals else None
        service = station.service.law(x, (*key, "service"))
        routes = {}
        for to, chance in station.next.items():
            if to not in names:
                raise InputError.at((*key, "next", to), _no_such_station(to, names))
            routes[to] = _PROBABILITY.value(chance, x, (*key, "next", to))
        leaving = 1 - sum(routes.values())
        if leaving < -_ROUNDING:
            used = tuple(dict.fromkeys(v for chance in station.next.values() for v in chance.names))
            message = f"the probabilities add up to {1 - leaving:.10g}, which is more than 1"
            raise InputError.at((*key, "next"), message + when(used, x))
        late_after, percentile = (
            None if getattr(station, field) is None else station.number(field, x, key)
            for field in ("late_after", "percentile")
        )
        leaving *= leaving > _ROUNDING
        return cls(name, servers, capacity, jobs, arrivals, service, routes, leaving, late_after, percentile)


def _no_such_station(name: str, names: Iterable[str]) -> str:
    return f"there is no station '{shorten(name)}'" + suggestion(name, names)


class Layout:
    def __init__(self, stations: Mapping[str, Station], home: str | None, needed: int, x: Design) -> None:
        """Raises `InputError`. A replication ends when `needed` jobs have completed."""
        self._stations, self._x, self.home = stations, x, home
        self.nodes: dict[str, Node] = {}
        mistakes: list[Mistake] = []
        for name, station in stations.items():
            try:
                self.nodes[name] = Node.of(name, station, x, stations)
            except InputError as error:
                mistakes += error.mistakes
        if mistakes:
            raise InputError(*mistakes)
        self.population = sum(node.jobs for node in self.nodes.values())
        if self.population > limits.SERVERS:
            message = f"the jobs at the start are more than the limit of {limits.SERVERS:,}"
            raise InputError.at(("model", "stations"), message)
        self.visited = self._spread(n.name for n in self.nodes.values() if n.arrivals or n.jobs)
        if home is None:
            self._check_open(needed)
        else:
            self._check_closed(home)

    def _spread(self, seeds: Iterable[str], backward: bool = False) -> set[str]:
        """The stations that can be reached from `seeds`, or that can reach them."""
        links: dict[str, list[str]] = {name: [] for name in self.nodes}
        for node in self.nodes.values():
            for to in (to for to, chance in node.routes.items() if chance):
                links[to if backward else node.name].append(node.name if backward else to)
        found = list(seeds)
        seen = set(found)
        for name in found:
            found += [other for other in links[name] if other not in seen]
            seen.update(links[name])
        return seen

    def _trapped(self, ends: Iterable[str]) -> list[str]:
        free = self._spread(ends, backward=True)
        return [name for name in self.nodes if name in self.visited and name not in free]

    def _check_open(self, needed: int) -> None:
        fed = any(node.arrivals for node in self.nodes.values())
        if trapped := self._trapped(n.name for n in self.nodes.values() if n.leaving):
            cure = "let some leave" if fed else "let some leave, or name a home station for a closed network"
            message = f"there is no way out: jobs circle for ever through {', '.join(trapped[:6])}; {cure}"
            raise InputError.at(station_key(trapped[-1], "next"), message)
        if not fed and self.population < needed:
            raise InputError.at(
                station_key(next(iter(self.nodes)), "arrivals"),
                "no jobs arrive: give a station arrivals, or close the network with a home station and jobs",
            )

    def _check_closed(self, home: str) -> None:
        if home not in self.nodes:
            raise InputError.at(("model", "home"), _no_such_station(home, self.nodes))
        for node in self.nodes.values():
            if node.arrivals:
                message = "a closed network (one with a home) takes no arrivals; give it jobs at the start"
                raise InputError.at(station_key(node.name, "arrivals"), message)
            if node.leaving and node.name in self.visited:
                message = f"the probabilities add up to {1 - node.leaving:.10g}; with a home they must make 1"
                raise InputError.at(station_key(node.name, "next"), message)
        if not self.population:
            raise InputError.at(station_key(home, "jobs"), "a closed network needs jobs at the start")
        if trapped := self._trapped([home]):
            message = f"there is no way back to {home} from {', '.join(trapped[:6])}"
            raise InputError.at(station_key(trapped[-1], "next"), message)
        if not any(self.nodes[name].service.mean for name in self._spread([home])):
            raise InputError.at(station_key(home, "service"), "every service time is zero, so no time passes")

    @cached_property
    def sources(self) -> list[Source]:
        """Three for each station: its arrivals, its service and its routing."""
        numbers = {name: float(i) for i, name in enumerate(self.nodes)}
        sources = []
        for name, node in self.nodes.items():
            station = self._stations[name]
            for role in ("arrivals", "service"):
                label, law = f"{name}.{role}", getattr(node, role)
                distribution = getattr(station, role)
                sources.append(
                    Source.of(label, distribution, law, self._x) if law else Source(label, _IDLE, {})
                )
            sources.append(self._routing(node, station, numbers))
        return sources

    def _routing(self, node: Node, station: Station, numbers: Mapping[str, float]) -> Source:
        """A draw is the number of the next station; one past the last means outside."""
        label = f"{node.name}.next"
        places = (*(numbers[to] for to in node.routes), float(len(numbers)))
        chances = (*node.routes.values(), node.leaving)
        slopes = {}
        for variable in dict.fromkeys(v for chance in station.next.values() for v in chance.names):
            rates = [float(chance.derivative(self._x, variable)) for chance in station.next.values()]
            rest = -sum(rates)
            slopes[variable] = chance_coefficients(
                chances, [*rates, rest * (abs(rest) > _ROUNDING * max(map(abs, rates)))]
            )
        if max(chances) == 1 and not slopes:
            return Source(label, constant_law(places[chances.index(1)]), {})
        mean = sum(place * chance for place, chance in zip(places, chances, strict=True))
        return Source(label, Law(Discrete, mean, values=places, chances=chances), slopes)


_IDLE = constant_law(0)
