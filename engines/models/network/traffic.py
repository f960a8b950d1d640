"""Each station's load, from the traffic equations rather than from simulation."""

import math
from dataclasses import dataclass

import numpy as np

from engines.core.arrays import Floats
from engines.models.network.layout import Layout

_EXACT_POPULATION = 500


@dataclass(frozen=True)
class Load:
    work: float
    """The servers that the admitted jobs would keep busy."""
    share: float | None
    """The same for each server; None if there are infinitely many."""
    overloaded: bool
    """Whether jobs pile up without end."""


def loads(layout: Layout) -> dict[str, Load]:
    """Exact for an open network with no capacities, and for a closed one with exponential times."""
    nodes = [node for node in layout.nodes.values() if node.name in layout.visited]
    routing = np.array([[node.routes.get(other.name, 0.0) for other in nodes] for node in nodes])
    service = np.array([node.service.mean for node in nodes])
    servers = np.array([min(node.servers or math.inf, node.capacity or math.inf) for node in nodes])
    endless = np.zeros(len(nodes), dtype=bool)
    if layout.home is None:
        outside = np.array([1 / node.arrivals.mean if node.arrivals else 0.0 for node in nodes])
        limited = [i for i, node in enumerate(nodes) if node.capacity and node.arrivals]
        admitted = np.ones(len(nodes))
        with np.errstate(divide="ignore", over="ignore"):
            for _ in range(12 if limited else 1):
                flows = _open_flows(outside * admitted, routing, servers / service)
                work, offered = flows * service, (flows + outside * (1 - admitted)) * service
                for i in limited:
                    admitted[i] = 1 - _chance_of_full(offered[i], servers[i], nodes[i].capacity or 0)
        endless = np.array([node.capacity is None for node in nodes]) & (work >= servers * (1 - 1e-9))
    else:
        home = [node.name for node in nodes].index(layout.home)
        routing[:, home] = 0
        demand = np.linalg.solve(np.eye(len(nodes)) - routing.T, np.eye(len(nodes))[home]) * service
        work = demand * _closed_throughput(demand, servers, layout.population)
    found = {
        node.name: Load(float(busy), None if node.servers is None else busy / node.servers, bool(over))
        for node, busy, over in zip(nodes, work, endless, strict=True)
    }
    return {name: found.get(name, Load(0.0, 0.0, False)) for name in layout.nodes}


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
