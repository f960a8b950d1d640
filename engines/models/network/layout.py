"""A network at one design: every expression evaluated, and each part checked by itself."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from engines.core import limits
from engines.core.arrays import Design
from engines.core.errors import InputError, Key, Mistake
from engines.core.expressions import Expression
from engines.inputs.checks import arrival_law
from engines.inputs.families.constant import Constant
from engines.inputs.poisson import Poisson
from engines.models.network.inputs import Choice, Input, unknown
from engines.models.network.resources import Failures
from engines.models.network.settings import NO_CLASS, ROUNDING, NetworkSettings, station_key
from engines.models.network.station import BLOCK, LEAVE, ClassAtStation, Station
from engines.models.network.timetable import Length, Timetable

Place = tuple[str, str]
"""A station and a class."""


@dataclass(frozen=True)
class Node:
    """What holds at a station for every class."""

    name: str
    pool: str
    """Who serves: a pool, or the station's own name."""
    capacity: int | None
    waiting_room: int | None
    jobs: int
    percentile: float | None
    balk: Choice | None
    overflow: str | None
    blocks: bool
    """Whether a job from inside waits for room, when it is full and has no overflow."""
    to_shortest: bool
    take: str | None
    give_back: str | None
    preempt: Literal["resume", "restart"] | None

    @property
    def can_fill(self) -> bool:
        return bool(self.capacity or self.waiting_room)


@dataclass(frozen=True)
class Step:
    """What happens to one class at one station."""

    service: Input | None
    """None if none is given, which is a mistake only if the class can come here."""
    patience: Input | None
    late_after: float | None
    route: Choice
    route_key: Key
    has_own_route: bool
    becomes: Choice | None


@dataclass(frozen=True)
class Stream:
    """Jobs from outside: arrivals, and those present at the start."""

    name: str
    key: Key
    station: str
    mix: Choice
    gaps: Input | None
    rates: list[float] | None
    """Of Poisson arrivals, by period."""
    factor: Input | None
    batch: Input | None
    initial: int

    @property
    def rate(self) -> float:
        """Jobs per unit of time, in the long run."""
        if self.gaps is None:
            return 0.0
        factor, batch = (each.law.mean if each else 1.0 for each in (self.factor, self.batch))
        return factor * batch / self.gaps.law.mean


@dataclass(frozen=True)
class Breakdowns:
    up: Input
    down: Input
    only_while_busy: bool
    lets_finish: bool


class Layout:
    def __init__(self, network: NetworkSettings, x: Design) -> None:
        """Raises `InputError`."""
        self.network, self.x = network, x
        self.length = Length.of(network, x)
        self.nodes: dict[str, Node] = {}
        self.steps: dict[Place, Step] = {}
        self.streams: list[Stream] = []
        self.inputs: dict[str, Input] = {}
        self._check_sizes()
        mistakes: list[Mistake] = []
        try:
            self.timetable = Timetable.of(network, self.length, x)
        except InputError as error:
            mistakes += error.mistakes
        for name, station in network.stations.items():
            try:
                self._add_station(name, station)
            except InputError as error:
                mistakes += error.mistakes
        if mistakes:
            raise InputError(*mistakes)
        self.priorities = {
            name: each.number("priority", x, ("model", "classes", name))
            for name, each in network.classes.items()
        } | {NO_CLASS: 0.0}
        self.breakdowns = {
            name: self._breakdowns(name, each.failures, (*key, "failures"))
            for name, (key, each) in network.staffed.items()
            if each.failures
        }
        self.population = sum(node.jobs for node in self.nodes.values())
        if self.population > limits.SERVERS:
            message = f"the jobs at the start are more than the limit of {limits.SERVERS:,}"
            raise InputError.at(("model", "stations"), message)

    @property
    def counted_over(self) -> float:
        """The completions that a count among its responses is for."""
        return self.length.completions * self.network.count_scale

    @cached_property
    def is_random(self) -> bool:
        steps, nodes = self.steps.values(), self.nodes.values()
        choices = [
            *(stream.mix for stream in self.streams),
            *(step.becomes for step in steps),
            *(node.balk for node in nodes),
            *(step.route for (at, _), step in self.steps.items() if not self.nodes[at].to_shortest),
        ]
        if any(0 < chance < 1 for choice in choices if choice for chance in choice.chances.values()):
            return True
        return any(each.law.is_random for each in self.inputs.values())

    def overflow_chain(self, station: str) -> list[str]:
        """A station, and those that a job tries in turn if it is full. It tries none twice."""
        chain, node = [station], self.nodes[station]
        while node.can_fill and node.overflow and node.overflow not in chain:
            chain.append(node.overflow)
            node = self.nodes[node.overflow]
        return chain

    def typical_time(self, station: str) -> float:
        """Its longest mean service; or, if it takes no time, the network's."""
        means = [(at, step.service.law.mean) for (at, _), step in self.steps.items() if step.service]
        own = max((mean for at, mean in means if at == station), default=0.0)
        return own or max(mean for _, mean in means) or 1.0

    def _check_sizes(self) -> None:
        network = self.network
        for name in network.pools:
            if name in network.stations:
                raise InputError.at(("model", "pools", name), "is already the name of a station")
        places = len(network.stations) * len(network.kinds)
        if places > limits.STATIONS_BY_CLASSES:
            message = f"times the stations make {places:,}, past the limit of {limits.STATIONS_BY_CLASSES:,}"
            raise InputError.at(("model", "classes"), message)
        if network.periods <= limits.PERIODS and places * network.periods > limits.STEPS_BY_PERIODS:
            message = f"the periods, times the stations and the classes, make {places * network.periods:,}"
            raise InputError.at(
                ("model", "period"), f"{message}, past the limit of {limits.STEPS_BY_PERIODS:,}"
            )

    def _add_station(self, name: str, station: Station) -> None:
        for kind in station.classes:
            if kind not in self.network.classes:
                raise InputError.at(station_key(name, "classes", kind), self._no_such("class", kind))
        self.nodes[name] = node = self._node(name, station)
        self.streams += self._streams(node, station)
        for kind in self.network.kinds:
            self.steps[name, kind] = self._step(name, station, kind)

    def _no_such(self, what: str, name: str) -> str:
        known, table = (self.network.pools, "pools") if what == "pool" else (self.network.classes, "classes")
        return unknown(what, name, known) + ("" if known else f"; declare it under model.{table}")

    def _node(self, name: str, station: Station) -> Node:
        """A station of the user's that is called block or leave wins over the rule of that name."""
        key, x, stations = station_key(name), self.x, self.network.stations
        capacity, jobs = station.optional_number("capacity", x, key), int(station.number("jobs", x, key))
        if capacity is not None and jobs > capacity:
            raise InputError.at((*key, "jobs"), f"{jobs} jobs do not fit in a capacity of {capacity}")
        for setting in ("pool", "take", "give_back"):
            if (pool := getattr(station, setting)) is not None and pool not in self.network.pools:
                raise InputError.at((*key, setting), self._no_such("pool", pool))
        rule = station.when_full
        overflow = rule if rule in stations and "when_full" in station.model_fields_set else None
        if overflow == name:
            raise InputError.at((*key, "when_full"), "a station cannot overflow to itself")
        if overflow is None and rule not in (BLOCK, LEAVE):
            raise InputError.at(
                (*key, "when_full"), unknown("station or rule", rule, [BLOCK, LEAVE, *stations])
            )
        balk = None
        if station.balk is not None:
            chance = station.number("balk", x, key)
            balk = Choice(f"{name}.balk", {"balk": station.balk}, {"balk": chance}, 1 - chance)
        return Node(
            name=name,
            pool=station.pool or name,
            capacity=None if capacity is None else int(capacity),
            waiting_room=int(station.optional_number("waiting_room", x, key) or 0) or None,
            jobs=jobs,
            percentile=station.optional_number("percentile", x, key),
            balk=balk,
            overflow=overflow,
            blocks=overflow is None and rule == BLOCK,
            to_shortest=station.choose == "shortest",
            take=station.take,
            give_back=station.give_back,
            preempt=station.preempt,
        )

    def _input(self, name: str) -> Input | None:
        """Classes that have no distribution of their own share the station's source."""
        if name not in self.inputs and name in self.network.distributions:
            key, distribution = self.network.distributions[name]
            self.inputs[name] = Input(name, distribution, distribution.law(self.x, key))
        return self.inputs.get(name)

    def _class_input(self, station: str, kind: str, setting: str) -> Input | None:
        return self._input(f"{station}.{kind}.{setting}") or self._input(f"{station}.{setting}")

    def _class_choice(self, name: str, shares: Mapping[str, Expression], key: Key) -> Choice:
        for kind in shares:
            if kind not in self.network.classes:
                raise InputError.at((*key, kind), self._no_such("class", kind))
        return Choice.of(name, shares, self.x, key, "class", self.network.classes)

    def _streams(self, node: Node, station: Station) -> Iterator[Stream]:
        name, key = node.name, station_key(node.name)
        if station.mix:
            mix = self._class_choice(f"{name}.mix", station.mix, (*key, "mix"))
            mix.checked(self.x, (*key, "mix"), exhaustive=True)
        else:
            mix = _certain(f"{name}.mix", self.network.kinds[-1])
        yield self._stream(name, key, name, station, mix, self._input(f"{name}.batch"), node.jobs)
        for kind, own in station.classes.items():
            if own.arrivals:
                owner, batch = f"{name}.{kind}", self._class_input(name, kind, "batch")
                yield self._stream(
                    owner, (*key, "classes", kind), name, own, _certain(f"{owner}.mix", kind), batch, 0
                )

    def _stream(
        self,
        owner: str,
        key: Key,
        station: str,
        table: Station | ClassAtStation,
        mix: Choice,
        batch: Input | None,
        initial: int,
    ) -> Stream:
        arrivals, name, key = table.arrivals, f"{owner}.arrivals", (*key, "arrivals")
        rates = arrivals.rates(self.x, key) if isinstance(arrivals, Poisson) else None
        gaps = None
        if arrivals and (rates is None or any(rates)):
            _, arrivals = self.network.distributions[name]  # which knows the clock
            gaps = self.inputs[name] = Input(name, arrivals, arrival_law(arrivals, self.x, key))
        if batch:
            _check_batch(batch, self.network.distributions[batch.name][0])
        return Stream(name, key, station, mix, gaps, rates, self._input(f"{owner}.factor"), batch, initial)

    def _step(self, name: str, station: Station, kind: str) -> Step:
        key, x, own = station_key(name), self.x, station.classes.get(kind)
        service = self._class_input(name, kind, "service")
        table, inner = station.for_class(kind, "next")
        route_key, owner = (*key, *inner, "next"), f"{name}.{kind}" if inner else name
        route = Choice.of(f"{owner}.next", table.next or {}, x, route_key, "station", self.network.stations)
        if station.choose == "shortest":
            route = _among_equals(route)
        becomes = None
        if own and own.becomes:
            becomes_key = (*key, "classes", kind, "becomes")
            becomes = self._class_choice(f"{name}.{kind}.becomes", own.becomes, becomes_key).checked(
                x, becomes_key
            )
        late_table, late_inner = station.for_class(kind, "late_after")
        return Step(
            service=service,
            patience=self._class_input(name, kind, "patience"),
            late_after=late_table.optional_number("late_after", x, (*key, *late_inner)),
            route=route.checked(x, route_key),
            route_key=route_key,
            has_own_route=bool(inner),
            becomes=becomes,
        )

    def _breakdowns(self, name: str, failures: Failures, key: Key) -> Breakdowns:
        up, down = self._input(f"{name}.up"), self._input(f"{name}.down")
        assert up and down
        if not up.law.mean:
            raise InputError.at((*key, "up"), "is zero, so a server would never work")
        if (most := self.timetable.levels[name].max()) > limits.FAILING_SERVERS:
            message = f"{most:,} servers are past the limit of {limits.FAILING_SERVERS:,} that can fail"
            raise InputError.at(key, message)
        return Breakdowns(up, down, failures.clock == "busy", failures.job == "finish")


def _certain(name: str, option: str) -> Choice:
    return Choice(name, {option: Expression.of(1)}, {option: 1.0}, 0.0)


def _among_equals(route: Choice) -> Choice:
    """Where the shortest line decides, the shares say only who may be chosen, and how many go on at all."""
    if route.rest >= 0:
        return route
    share = 1 / len(route.possible)
    chances = {option: share if chance else 0.0 for option, chance in route.chances.items()}
    return Choice(
        route.name, {option: Expression.of(chance) for option, chance in chances.items()}, chances, 0.0
    )


def _check_batch(batch: Input, key: Key) -> None:
    law = batch.law
    for size in (law.mean,) if law.family is Constant else law.values:
        if abs(size - round(size)) > ROUNDING:
            raise InputError.at(key, f"must give whole numbers of jobs, but can give {size:g}")
    if not 0 < law.mean <= limits.BATCH:
        raise InputError.at(key, f"its mean must be above 0, and within the limit of {limits.BATCH:,} jobs")
