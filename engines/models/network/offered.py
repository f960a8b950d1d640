"""The offered load through the day: the servers that the arrivals would keep busy if nobody had to wait.

With arrival rates a(t) from outside and routing probabilities P, by station and class, the visit rates are
f(t) = a(t) + Pᵀ f(t), and a pool's offered load is the sum of f(t) times the mean service where it serves.
This is the pointwise stationary approximation: a job's work counts at the time of its arrival, so the load
of a station that is reached hours later really comes later. No job is lost or gives up, and the shortest
line is taken as a random one.
"""

import math
from typing import NamedTuple

import numpy as np

from engines.core.arrays import Floats
from engines.models.capabilities import Demand
from engines.models.network.layout import Layout, Place, Stream
from engines.models.network.paths import Paths
from engines.models.network.timetable import UNLIMITED


class OfferedLoad(NamedTuple):
    """Of a station's own servers, or of a pool, in each span of the timetable's cycle."""

    edges: Floats
    """The times at which the spans begin, and the end of the last. Infinite if nothing ever changes."""
    load: Floats
    servers: Floats
    """As scheduled; infinite if they are."""


def offered_loads(layout: Layout) -> dict[str, OfferedLoad]:
    """Empty for a closed network, whose jobs come only as fast as they are served.

    Raises `numpy.linalg.LinAlgError` if jobs can never leave.
    """
    if layout.network.home is not None:
        return {}
    paths, timetable = Paths(layout), layout.timetable
    places = {place: i for i, place in enumerate(place for place in layout.steps if place in paths.visited)}
    edges = np.append(0, timetable.ends)
    routing = _routing(paths, places)
    visits = np.linalg.solve(np.eye(len(places)) - routing.T, _from_outside(layout, places, edges))
    nodes, steps = [layout.nodes[station] for station, _ in places], [layout.steps[place] for place in places]
    service = np.array([step.service.law.mean if step.service else 0.0 for step in steps])
    found = {}
    for name, levels in timetable.levels.items():
        load = (service * [node.pool == name for node in nodes]) @ visits
        if (takes := np.array([node.take == name for node in nodes])).any():
            keeps = np.array([node.give_back != name for node in nodes])
            load += service @ _holding(visits.astype(float), routing, takes, keeps)
        found[name] = OfferedLoad(edges, load, np.where(levels == UNLIMITED, math.inf, levels))
    return found


def demand_by_period(layout: Layout) -> dict[str, Demand]:
    """The same as means over each period that has results, or over the cycle if there are none."""
    timetable = layout.timetable
    lengths = np.diff(timetable.ends, prepend=0) if math.isfinite(timetable.cycle) else np.ones(1)
    count = max(layout.network.periods, 1)
    totals = np.bincount(timetable.periods, lengths, count)

    def means(by_span: Floats) -> Floats:
        sums = np.bincount(timetable.periods, lengths * by_span, count)
        return np.where(totals > 0, sums / np.where(totals > 0, totals, 1), by_span[-1])

    return {
        name: Demand(means(each.load), means(each.servers)) for name, each in offered_loads(layout).items()
    }


def _routing(paths: Paths, places: dict[Place, int]) -> Floats:
    routing = np.zeros((len(places), len(places)))
    for place, i in places.items():
        for chance, kind, step in paths.onward(place):
            for to in step.route.possible:
                routing[i, places[to, kind]] += chance * step.route.chances[to]
    return routing


def _from_outside(layout: Layout, places: dict[Place, int], edges: Floats) -> Floats:
    """Jobs per unit of time, by place and span. Arrivals with no pattern in time come at their mean."""
    middles = (edges[:-1] + edges[1:]) / 2 if math.isfinite(edges[-1]) else np.zeros(1)
    periods = (middles // layout.timetable.period).astype(np.int64)
    outside = np.zeros((len(places), len(middles)))
    for stream in layout.streams:
        rates = np.array(stream.rates or [1.0])
        for kind in stream.mix.possible if stream.gaps else ():
            shape = _of_counts(stream, edges) * rates[periods % len(rates)] / rates.mean()
            outside[places[stream.station, kind]] += stream.rate * stream.mix.chances[kind] * shape
    return outside


def _of_counts(stream: Stream, edges: Floats) -> Floats | float:
    """How busy each span is, if the arrivals are recorded counts."""
    if not (stream.gaps and stream.gaps.distribution.is_for_arrivals_only and (feed := stream.gaps.law.feed)):
        return 1.0
    interval = stream.gaps.law.mean * feed.mean
    return feed.busyness(edges / interval)


def _holding(visits: Floats, routing: Floats, takes: Floats, keeps: Floats) -> Floats:
    """The visits made while holding one of a pool: all where it is taken, and on until it is given back."""
    onward = routing * np.outer(keeps, 1 - takes)
    return np.asarray(np.linalg.solve(np.eye(len(takes)) - onward.T, visits * takes[:, None]), dtype=float)
