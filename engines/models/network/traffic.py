"""Each station's load, from the traffic equations rather than from simulation."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from engines.core.arrays import Floats
from engines.models.network.layout import Layout, Place
from engines.models.network.paths import Paths

_EXACT_POPULATION = 500  # beyond it, the limits that the exact figures approach are close enough
_ADMISSION_ROUNDS = 12  # of the fixed point between stations that turn jobs away
_AT_THE_EDGE = 1e-9  # a load of 100% but for rounding, which only a network with no randomness can bear


@dataclass(frozen=True)
class Load:
    work: float
    """The servers that the admitted jobs would keep busy."""
    share: float | None
    """The same for each server; None if there are infinitely many."""
    overloaded: bool
    """Whether jobs pile up without end."""


class _Traffic(NamedTuple):
    """By visited station, with its classes taken together."""

    names: list[str]
    outside: Floats
    routing: Floats
    service: Floats
    class_work: dict[Place, float]
    """Each class's share of its station's work."""


def loads(layout: Layout, paths: Paths) -> dict[str, Load]:
    """Exact for an open network with no capacities, and for a closed one with exponential times.

    Rates and servers are taken at their means over the timetable. Jobs that give up or overflow are counted
    as if they stayed, and the shortest line as if it were chosen at random.
    """
    names, outside, routing, service, _ = _traffic(layout, paths)
    nodes = [layout.nodes[name] for name in names]
    levels = {name: _mean_servers(layout, name) for name in layout.network.staffed}
    servers = np.array([min(levels[node.pool], node.capacity or math.inf) for node in nodes])
    if layout.network.home is None:
        work = _open_work(outside, routing, service, servers, [node.capacity for node in nodes])
    else:
        home = names.index(layout.network.home)
        routing[:, home] = 0
        demand = np.linalg.solve(np.eye(len(nodes)) - routing.T, np.eye(len(nodes))[home]) * service
        work = demand * _closed_throughput(demand, servers, layout.population)
    by_pool = dict.fromkeys(levels, 0.0)
    for node, busy in zip(nodes, work.tolist(), strict=True):
        by_pool[node.pool] += busy
    sheds_jobs = any(step.patience for step in layout.steps.values()) or any(
        node.balk or node.to_shortest for node in nodes
    )
    found = dict.fromkeys(layout.nodes, Load(0.0, 0.0, False))
    for node, busy in zip(nodes, work.tolist(), strict=True):
        share = by_pool[node.pool] / levels[node.pool] if levels[node.pool] else math.inf
        can_pile_up = layout.network.home is None and not node.can_fill and not sheds_jobs
        edge = 1 + _overrun(layout, node.pool) / levels[node.pool] if levels[node.pool] else 1
        is_overloaded = can_pile_up and share >= edge + (-_AT_THE_EDGE if layout.is_random else _AT_THE_EDGE)
        found[node.name] = Load(busy, None if math.isinf(levels[node.pool]) else share, is_overloaded)
    return found


def work_by_class(layout: Layout, paths: Paths) -> dict[Place, float]:
    """The servers that each class keeps busy, at each station that it visits."""
    found = loads(layout, paths)
    return {
        place: share * found[place[0]].work for place, share in _traffic(layout, paths).class_work.items()
    }


def _overrun(layout: Layout, pool: str) -> float:
    """The mean servers that stay on to finish a job after their shift, at the most: a whole service each."""
    levels, (_, staffed) = layout.timetable.levels[pool], layout.network.staffed[pool]
    if len(levels) == 1 or staffed.shift_end == "interrupt":
        return 0.0
    leaving = np.maximum(levels - np.roll(levels, -1), 0).sum()
    longest = max(layout.typical_time(node.name) for node in layout.nodes.values() if node.pool == pool)
    return float(leaving * longest / layout.timetable.cycle)


def _mean_servers(layout: Layout, pool: str) -> float:
    """Those on duty, times their availability up / (up + down)."""
    level = layout.timetable.mean_level(pool)
    if not (breakdowns := layout.breakdowns.get(pool)):
        return level
    return level * breakdowns.up.law.mean / (breakdowns.up.law.mean + breakdowns.down.law.mean)


def _traffic(layout: Layout, paths: Paths) -> _Traffic:
    """Each class counts by its share of a station's visits, from the equations f = outside + Pᵀ f."""
    places = {place: i for i, place in enumerate(place for place in layout.steps if place in paths.visited)}
    outside, initial, routing = (
        np.zeros(len(places)),
        np.zeros(len(places)),
        np.zeros((len(places), len(places))),
    )
    for stream in layout.streams:
        for kind in stream.mix.possible if stream.gaps or stream.initial else ():
            outside[places[stream.station, kind]] += stream.rate * stream.mix.chances[kind]
            initial[places[stream.station, kind]] += stream.initial * stream.mix.chances[kind]
    for place, i in places.items():
        for chance, kind, step in paths.onward(place):
            for to in step.route.possible:
                routing[i, places[to, kind]] += chance * step.route.chances[to]
    steps = [layout.steps[place] for place in places]
    service = np.array([step.service.law.mean if step.service else 0.0 for step in steps])
    names = list(dict.fromkeys(station for station, _ in places))
    if len(names) == len(places):
        return _Traffic(names, outside, routing, service, dict.fromkeys(places, 1.0))

    is_at = np.array([[station == name for name in names] for station, _ in places], dtype=float)
    # A closed network's equations have no one solution, so its jobs are followed for a long but finite time.
    leak = 1.0 if layout.network.home is None else 1 - 1e-9
    entering = outside if outside.any() else initial
    flows = np.linalg.solve(np.eye(len(places)) - leak * routing.T, entering).clip(1e-300)
    shares = is_at * flows[:, None] / (flows @ is_at)
    work = (shares * service[:, None] / (service @ shares).clip(1e-300)).sum(axis=1)
    class_work = dict(zip(places, work.tolist(), strict=True))
    return _Traffic(names, outside @ is_at, shares.T @ routing @ is_at, service @ shares, class_work)


def _open_work(
    outside: Floats, routing: Floats, service: Floats, servers: Floats, capacities: list[int | None]
) -> Floats:
    """A station with a capacity turns away some of the jobs from outside."""
    limited = [i for i, capacity in enumerate(capacities) if capacity and outside[i]]
    admitted = np.ones(len(outside))
    with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
        for _ in range(_ADMISSION_ROUNDS if limited else 1):
            flows = _open_flows(outside * admitted, routing, servers / service)
            offered = (flows + outside * (1 - admitted)) * service
            for i in limited:
                admitted[i] = 1 - _chance_of_full(offered[i], servers[i], capacities[i] or 0)
    return flows * service


def _open_flows(outside: Floats, routing: Floats, most: Floats) -> Floats:
    """Goodman and Massey's equations: a saturated station passes on only what it can serve."""
    saturated = np.isfinite(most)
    while True:
        offered = outside + routing[saturated].T @ most[saturated]
        flows = np.linalg.solve(np.eye(len(most)) - (routing * ~saturated[:, None]).T, offered)
        still = saturated & (flows >= most)
        if (still == saturated).all():
            return np.asarray(flows, dtype=float)
        saturated = still


def _chance_of_full(offered: float, servers: float, capacity: int) -> float:
    """As if the station were M/M/s/K."""
    if capacity > _EXACT_POPULATION or not 0 < offered < math.inf:
        return 1 - servers / offered if offered > servers else 0.0
    logs = np.cumsum([0, *np.log(offered / np.minimum(np.arange(1, capacity + 1), servers))])
    weights = np.exp(logs - logs.max())
    return float(weights[-1] / weights.sum())


def _closed_throughput(demand: Floats, servers: Floats, population: int) -> float:
    """Buzen's convolution; for a large population, the bound that it approaches."""
    bound = float(min(population / demand.sum(), np.min(servers[demand > 0] / demand[demand > 0])))
    if population > _EXACT_POPULATION:
        return bound
    constants = np.ones(1)
    for work, count in zip(demand * bound, servers, strict=True):
        weights = np.cumprod([1, *(work / np.minimum(np.arange(1, population + 1), count))])
        constants = np.convolve(constants, weights / weights.max())[: population + 1]
        constants /= constants.max()
    return bound * float(constants[-2] / constants[-1])
