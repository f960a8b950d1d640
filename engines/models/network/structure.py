"""What a network's form tells a search: the rules that it implies, what is whole, and which way helps."""

import math
from collections.abc import Iterator, Mapping
from itertools import pairwise

from engines.core.errors import Key
from engines.core.expressions import Expression, Relation
from engines.models.network.paths import possible_places
from engines.models.network.resources import Staffed
from engines.models.network.responses import Response
from engines.models.network.settings import ROUNDING, NetworkSettings, fixed
from engines.models.network.station import ClassAtStation, Station

_CONGESTION = ("wait", "queue", "utilization", "late", "wait_percentile", "wait_all", "abandon", "full")
_ZERO, _ONE = Expression.of(0), Expression.of(1)


def implied_constraints(network: NetworkSettings) -> list[Relation]:
    """Those that are linear, and on variables."""
    rules = []
    if network.home:
        rules.append(_rule(_ONE, Expression.total([station.jobs for station in network.stations.values()])))
    for name, station in network.stations.items():
        rules += _on_servers(network, name) if station.pool is None else []
        rules += [_rule(_ONE, room) for room in (station.capacity, station.waiting_room) if room]
        tables: list[Station | ClassAtStation] = [station, *station.classes.values()]
        for table in tables if station.choose == "random" else ():
            rules += _on_shares(table.next or {}, exhaustive=bool(network.home))
        rules += _on_shares(station.mix, exhaustive=True)
        for own in station.classes.values():
            rules += _on_shares(own.becomes, exhaustive=False)
        for table in tables:
            for distribution in filter(None, (table.arrivals, table.batch, table.service, table.patience)):
                ends = [getattr(distribution, end) for end in distribution.rising]
                rules += [_rule(low, high) for low, high in pairwise(ends)]
    for pool in network.pools:
        rules += _on_servers(network, pool)
    return [rule for rule in rules if rule.names and all(side.is_linear for side in rule.sides)]


def _rule(smaller: Expression, larger: Expression, sign: str = "<=") -> Relation:
    return Relation("", (smaller, larger), (sign,))


def _on_shares(shares: Mapping[str, Expression], exhaustive: bool) -> list[Relation]:
    chances = list(shares.values())
    if not chances or not all(chance.is_linear for chance in chances):
        return []
    return [
        _rule(Expression.total(chances), _ONE, "==" if exhaustive else "<="),
        *(_rule(_ZERO, c) for c in chances),
    ]


def _on_servers(network: NetworkSettings, name: str) -> Iterator[Relation]:
    """One server for all time; or, by period, none or more, and one at closing for a drain."""
    _, staffed = network.staffed[name]
    if isinstance(staffed.servers, Expression) and not staffed.shifts:
        yield _rule(_ONE, staffed.servers)
        return
    levels = [shift.count for shift in staffed.shifts or ()] or staffed.servers or ()
    assert not isinstance(levels, Expression)
    yield from (_rule(_ZERO, level) for level in levels)
    last = _on_at_closing(network, staffed) if network.ending == "drain" else []
    if last and _serves_the_patient(network, name):
        yield _rule(_ONE, Expression.total(last))


def _serves_the_patient(network: NetworkSettings, pool: str) -> bool:
    """Whether a job that never gives up may wait for it."""
    for name, kind in possible_places(network):
        if (station := network.stations.get(name)) and pool in (station.pool or name, station.take):
            table, _ = station.for_class(kind, "patience")
            if table.patience is None:
                return True
    return False


def _on_at_closing(network: NetworkSettings, staffed: Staffed) -> list[Expression]:
    """The levels that add up to the last one, if the times are the same at every design."""
    duration, warmup, period = fixed(network.duration), fixed(network.warmup_time), fixed(network.period)
    if duration is None or warmup is None:
        return []
    just_before = (warmup + duration) * (1 - ROUNDING)
    if isinstance(staffed.servers, tuple):
        last = just_before // period if period else math.nan  # a time such as 1 / 0 is refused later
        return [staffed.servers[int(last) % len(staffed.servers)]] if math.isfinite(last) else []
    listed = max(network.lists.values(), default=0)
    cycle = fixed(network.cycle) or (listed * (period or 0) if listed > 1 else 0) or network.day or math.inf
    hours = [(fixed(shift.start), fixed(shift.length), shift.count) for shift in staffed.shifts or ()]
    if any(start is None or length is None for start, length, _ in hours):
        return []
    return [count for start, length, count in hours if (just_before - (start or 0)) % cycle < (length or 0)]


def whole_numbers(network: NetworkSettings) -> dict[str, Key]:
    places: list[Key] = [("model", "completions"), ("model", "warmup")]
    for name in network.stations:
        places += [("model", "stations", name, setting) for setting in ("capacity", "waiting_room", "jobs")]
    counts: set[Key] = {*places, *((*key, "servers") for key, _ in network.staffed.values())}
    for key, staffed in network.staffed.values():
        counts.update((*key, "shifts", i, "count") for i in range(len(staffed.shifts or ())))
    for name, (key, _) in network.distributions.items():
        if name.endswith(".batch"):
            counts.update([(*key, "value"), (*key, "values")])
    return {
        name: key
        for key, expression in network.expressions(("model",))
        if key in counts or (isinstance(key[-1], int) and key[:-1] in counts)
        for name in expression.names
    }


def staffed_by(network: NetworkSettings, response: Response) -> tuple[str, int] | None:
    """A job's whole time in a network with one pool is decided by that pool too."""
    station = network.stations.get(response.station or "")
    pool = (station.pool if station else None) or response.station or response.pool
    if (
        pool is None
        and len(network.staffed) == 1
        and response.part in ("time_in_system", "abandoned", "loss")
    ):
        pool = next(iter(network.staffed))
    elif response.part not in (*_CONGESTION, "lost") or (station and station.take):
        return None
    if pool not in network.staffed or (response.period is None and network.periods > 1):
        return None
    return str(pool), (response.period or 1) - 1


def effect(network: NetworkSettings, key: Key, response: str) -> int | None:
    """The sign of the effect of raising one setting. Only what holds in every network is claimed."""
    if len(key) < 4:
        return None
    station, setting = key[2], key[3]
    owner, _, part = response.rpartition(".")
    if not network.is_plain:
        is_simple = len(network.staffed) == 1 and len(network.kinds) == 1 and not network.lists
        is_waiting = part in (*_CONGESTION, "abandoned")
        return -1 if setting == "servers" and is_waiting and (owner == station or is_simple) else None
    # Without capacities, every job that arrives gets through, however the other stations are staffed.
    is_free = network.home is None and not any(each.capacity for each in network.stations.values())
    is_alone = network.home is None and len(network.stations) == 1
    if part == "server_time":
        return None
    if setting == "servers" or (setting == "service" and key[-1] in ("mean", "value")):
        speed = 1 if setting == "servers" else -1
        if owner == station and part in _CONGESTION and (is_free or is_alone or network.home):
            return -speed
        if is_free:
            return -speed if response == "time_in_system" else 0
        if is_alone:
            return {"time_in_system": -speed, "loss": -speed, "lost": -speed, "throughput": speed}.get(part)
    if part in ("arrived", "completed", "arrivals"):
        return None
    if setting == "capacity" and is_alone:
        return -1 if part in ("loss", "lost") else 1
    return 1 if setting == "jobs" and network.home and part != "blocked" else None
