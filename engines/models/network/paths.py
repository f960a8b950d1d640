"""Where jobs can go in a network, and the mistakes that only the whole of it shows."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property

from engines.core import limits
from engines.core.errors import InputError, shorten
from engines.core.fields import when
from engines.models.network.inputs import unknown
from engines.models.network.layout import Layout, Place, Step
from engines.models.network.settings import NO_CLASS, NetworkSettings, fixed, station_key

_NAMED_AT_MOST = 6


def spread(seeds: Iterable[Place], links: Mapping[Place, Iterable[Place]]) -> set[Place]:
    """All that can be reached from the seeds, and they themselves."""
    found = list(dict.fromkeys(seeds))
    seen = set(found)
    for place in found:
        new = [other for other in dict.fromkeys(links.get(place, ())) if other not in seen]
        found += new
        seen.update(new)
    return seen


def possible_places(network: NetworkSettings) -> set[Place]:
    """Where each class can be, at some design. It errs toward more, as a share may be a variable."""
    starts: list[Place] = []
    links = defaultdict[Place, list[Place]](list)
    for name, station in network.stations.items():
        if station.arrivals or fixed(station.jobs) != 0:
            starts += [(name, kind) for kind in station.mix or [NO_CLASS]]
        for kind in network.kinds:
            own = station.classes.get(kind)
            if own and own.arrivals:
                starts.append((name, kind))
            for later in (kind, *(own.becomes if own else ())):
                table, _ = station.for_class(kind if own and own.next is not None else later, "next")
                links[name, kind] += [(to, later) for to in table.next or ()]
            links[name, kind].append((station.when_full, kind))
    return spread(starts, links)


class Paths:
    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self.links = {place: list(self._following(place)) for place in layout.steps}
        starts = [
            (landing, kind)
            for stream in layout.streams
            if stream.gaps or stream.initial
            for kind in stream.mix.possible
            for landing in self._layout.overflow_chain(stream.station)
        ]
        self.visited = spread(starts, self.links)

    @cached_property
    def visited_stations(self) -> set[str]:
        return {station for station, _ in self.visited}

    def onward(self, place: Place) -> Iterator[tuple[float, str, Step]]:
        """After service: each class that the job may then have, with its chance and the step that routes it.

        A class that gives its own `next` keeps that route when it changes.
        """
        (station, kind), step = place, self._layout.steps[place]
        if step.becomes is None or step.becomes.rest:
            yield step.becomes.rest if step.becomes else 1.0, kind, step
        for other in step.becomes.possible if step.becomes else ():
            assert step.becomes
            yield (
                step.becomes.chances[other],
                other,
                step if step.has_own_route else self._layout.steps[station, other],
            )

    def _following(self, place: Place) -> Iterator[Place]:
        for _, kind, step in self.onward(place):
            for to in step.route.possible:
                yield from ((landing, kind) for landing in self._layout.overflow_chain(to))

    def _can_leave(self, place: Place) -> bool:
        return any(step.route.rest for _, _, step in self.onward(place))

    def check(self) -> None:
        """Raises `InputError`."""
        self._check_services()
        if (home := self._layout.network.home) is None:
            self._check_open()
        else:
            self._check_closed(home)
        self._check_holds()
        self._check_servers()

    def _visited_steps(self) -> Iterator[tuple[str, str, Step]]:
        return ((*place, step) for place, step in self._layout.steps.items() if place in self.visited)

    def _check_services(self) -> None:
        for station, kind, step in self._visited_steps():
            if step.service is None:
                who = "jobs of no class" if kind == NO_CLASS else f"class {shorten(kind)}"
                message = f"is required, as {who} can come here and no service is given for it"
                raise InputError.at(station_key(station, "service"), message)

    def _trapped(self, ends: Iterable[Place]) -> list[Place]:
        """The visited places from which no end can be reached."""
        backward = defaultdict(list)
        for place, following in self.links.items():
            for other in following:
                backward[other].append(place)
        free = spread(ends, backward)
        return [place for place in self.links if place in self.visited and place not in free]

    def _check_open(self) -> None:
        layout, length = self._layout, self._layout.length
        is_fed = any(stream.gaps for stream in layout.streams)
        if trapped := self._trapped(filter(self._can_leave, layout.steps)):
            cure = (
                "let some leave" if is_fed else "let some leave, or name a home station for a closed network"
            )
            message = f"there is no way out: jobs circle for ever through {_stations(trapped)}; {cure}"
            raise InputError.at(layout.steps[trapped[-1]].route_key, message)
        if not is_fed and layout.population < max(length.warmup + length.completions, 1):
            for stream in layout.streams:
                if stream.rates:
                    raise InputError.at((*stream.key, "rate"), "is 0 at all times, so nobody arrives")
            raise InputError.at(
                station_key(next(iter(layout.nodes)), "arrivals"),
                "no jobs arrive: give a station arrivals, or close the network with a home station and jobs",
            )
        for stream in layout.streams if length.is_clocked else ():
            if stream.rate * length.closing > limits.COMPLETIONS:
                message = f"brings more jobs than the limit of {limits.COMPLETIONS:,} in a replication"
                raise InputError.at(stream.key, message + "; check that all the times are in one unit")

    def _check_closed(self, home: str) -> None:
        layout = self._layout
        if home not in layout.nodes:
            raise InputError.at(("model", "home"), unknown("station", home, layout.nodes))
        for stream in layout.streams:
            if stream.gaps:
                message = "a closed network (one with a home) takes no arrivals; give it jobs at the start"
                raise InputError.at(stream.key, message)
        for station, kind, _ in self._visited_steps():
            self._check_that_none_leaves(station, kind)
        if not layout.population:
            raise InputError.at(station_key(home, "jobs"), "a closed network needs jobs at the start")
        homes = [place for place in layout.steps if place[0] == home]
        if trapped := self._trapped(homes):
            message = f"there is no way back to {home} from {_stations(trapped)}"
            raise InputError.at(layout.steps[trapped[-1]].route_key, message)
        services = [layout.steps[place].service for place in spread(self.visited & set(homes), self.links)]
        if not any(service and service.law.mean for service in services):
            raise InputError.at(station_key(home, "service"), "every service time is zero, so no time passes")
        if layout.length.drains:
            message = 'a drain can never end, as no job leaves a closed network; set it to "cut"'
            raise InputError.at(("model", "ending"), message)

    def _check_that_none_leaves(self, station: str, kind: str) -> None:
        layout, node = self._layout, self._layout.nodes[station]
        for _, _, step in self.onward((station, kind)):
            if step.route.rest:
                message = (
                    f"the probabilities add up to {1 - step.route.rest:.10g}; with a home they must make 1"
                )
                raise InputError.at(step.route_key, message)
        last = layout.nodes[self._layout.overflow_chain(station)[-1]]
        patience = layout.steps[station, kind].patience
        ways_out = {
            layout.network.distributions[patience.name][0] if patience else (): patience,
            station_key(station, "balk"): node.balk,
            station_key(last.name, "when_full"): last.can_fill and not last.blocks,
        }
        for key, is_used in ways_out.items():
            if is_used:
                raise InputError.at(key, "would let jobs leave a closed network (one with a home)")

    def _check_holds(self) -> None:
        nodes = self._layout.nodes
        taken = {node.take for node in nodes.values()}
        for node in nodes.values():
            if node.give_back and node.give_back not in taken:
                message = f"no station takes {shorten(node.give_back)}, so there is none to give back"
                raise InputError.at(station_key(node.name, "give_back"), message)
            if node.take:
                self._check_not_taken_twice(node.name, node.take)

    def _check_not_taken_twice(self, taker: str, pool: str) -> None:
        nodes = self._layout.nodes
        holding = {place: links for place, links in self.links.items() if nodes[place[0]].give_back != pool}
        after = [other for place in self.visited if place[0] == taker for other in holding.get(place, ())]
        reached = {station for station, _ in spread(after, holding)}
        for node in nodes.values():
            if node.name in reached and node.take == pool:
                message = (
                    f"a job would take {shorten(pool)} twice: it can still hold the one from {shorten(taker)}"
                )
                raise InputError.at(station_key(node.name, "take"), message + "; give that back first")

    def _check_servers(self) -> None:
        """A job that has no patience needs a server in the end."""
        layout, length = self._layout, self._layout.length
        last = layout.timetable.last_span(length.closing) if length.drains else 0
        for station, _, step in self._visited_steps():
            node = layout.nodes[station]
            for pool in filter(None, (node.take, node.pool)):
                levels, (key, staffed) = layout.timetable.levels[pool], layout.network.staffed[pool]
                if levels.min() or step.patience:
                    continue
                key = (*key, "shifts" if staffed.shifts else "servers")
                names = tuple(dict.fromkeys(n for _, e in staffed.expressions() for n in e.names))
                at = when(names[-1:], layout.x, staffed.options_used())
                if not levels.any():
                    raise InputError.at(key, f"there is never a server{at}, so the jobs would wait for ever")
                if length.drains and not levels[last]:
                    cure = 'keep one on at the end, give the jobs a patience, or set model.ending to "cut"'
                    message = (
                        f"the drain can never end: there is no server at closing{at}, and jobs may be waiting"
                    )
                    raise InputError.at(key, f"{message}; {cure}")


def _stations(places: Iterable[Place]) -> str:
    return ", ".join(list(dict.fromkeys(station for station, _ in places))[:_NAMED_AT_MOST])
