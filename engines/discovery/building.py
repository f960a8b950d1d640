"""Putting a log's parts together as the `[model]` table of a network."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from engines.core.arrays import Floats, Ints
from engines.core.drafts import Data
from engines.core.errors import Key
from engines.discovery.account import Account, figure, some_of
from engines.discovery.arrivals import arrival_tables
from engines.discovery.calendar import Calendar
from engines.discovery.classes import FEWEST_TO_FIT, do_times_differ, does_patience_differ, priorities
from engines.discovery.labels import study_name
from engines.discovery.pools import Pool, pools_of
from engines.discovery.routes import route_tables, shares
from engines.discovery.staffing import Staffing, staffing_of, time_open
from engines.discovery.times import Fitter
from engines.discovery.timing import clock_text
from engines.discovery.visits import Log, Visits

_STAYS_OF_WARM_UP = 3
"""Times the 90th percentile of the jobs' stays."""
_MOST_JOBS = 50_000
"""In a replication of a long run. Fewer than the log has may do, as there are many replications."""
_LEAST_CYCLES = 2


@dataclass(frozen=True, eq=False)
class Servers:
    """Those of a station, or of a pool."""

    key: Key
    """Of their table in the model."""
    stations: tuple[str, ...]
    visits: Visits
    staffing: Staffing
    work: float
    """All their service time."""

    @property
    def name(self) -> str:
        return str(self.key[-1])


@dataclass(frozen=True, eq=False)
class Built:
    model: Data
    servers: list[Servers]
    lengths: Data
    """The keys that give a replication a fixed length, if the model leaves that open."""
    visits: float
    """In such a replication, on average. A place's change of period counts as one, as it is as much work."""

    @property
    def fixed(self) -> Data:
        return self.model | self.lengths


def levels_entry(levels: Ints) -> int | list[int]:
    return levels.tolist() if np.ptp(levels) else int(levels[0])


def build_model(log: Log, calendar: Calendar, account: Account, checkpoint: Callable[[], object]) -> Built:
    fitter, pools = Fitter(log.scale, checkpoint), pools_of(log)
    arrivals, routes = arrival_tables(log, calendar, fitter, account), route_tables(log, account)
    stations: dict[int, Data] = {step: {} for step in log.at_steps}
    for step, table in arrivals.items():
        kinds = log.visits.kind[log.visits.is_first & (log.visits.step == step)]
        mix = {"mix": shares(np.bincount(kinds).astype(float), log.classes)} if log.classes else {}
        stations[step] |= {"arrivals": table} | mix
    shared, servers = dict[str, Data](), []
    for pool in pools:
        checkpoint()
        staffing = staffing_of(_within(pool.visits, calendar), calendar, log.scale)
        key, table = _staffed(pool, staffing, log, stations, shared)
        work = 0.0
        for step in pool.steps:
            times = _service_times(log.at_steps[step].served, staffing, calendar)
            stations[step] |= _station(log, step, times, routes, fitter)
            work += times.sum()
        if table["servers"] != "infinite":
            servers.append(
                Servers(key, tuple(log.steps[step] for step in pool.steps), pool.visits, staffing, work)
            )
    fitter.tell(account)
    _tell_of_pools(log, pools, account)
    clock, lengths, blocks = _clock(log, calendar)
    model = {"kind": "network", **clock}
    model |= {"classes": _classes(log, pools, account)} if log.classes else {}
    model |= {"pools": shared} if shared else {}
    model["stations"] = {log.steps[step]: table for step, table in stations.items()}
    changes = calendar.periods * (len(pools) + len(stations))
    return Built(model, servers, lengths, blocks * (len(log.visits) / _blocks_seen(calendar) + changes))


def _within(visits: Visits, calendar: Calendar) -> Visits:
    """After the last arrival, a long run empties, which says nothing of its staff."""
    end = calendar.origin + (calendar.blocks[-1] + 1) * calendar.stride
    is_within = visits.arrival < end
    return visits if is_within.all() or not is_within.any() else visits[is_within]


def _staffed(
    pool: Pool, staffing: Staffing, log: Log, stations: dict[int, Data], shared: dict[str, Data]
) -> tuple[Key, Data]:
    """Enters a pool's servers, and gives their place and their table.

    A later step at which nobody ever waited, and nobody is named as serving, is a mere delay.
    """
    visits = pool.visits
    is_delay = staffing.basis == "never full" and len(log.steps) > 1 and visits.resource.max() < 0
    is_delay &= bool(visits.is_timed.all() and staffing.levels.max() > 1)
    table: Data = {"servers": "infinite" if is_delay else levels_entry(staffing.rounded())}
    table |= {"shift_end": "interrupt"} if staffing.interrupts and not is_delay else {}
    if len(pool.steps) == 1:
        stations[pool.steps[0]] |= table
        return ("stations", log.steps[pool.steps[0]]), table
    name = study_name("staff", [*log.steps, *log.classes, *shared])
    shared[name] = table
    for step in pool.steps:
        stations[step]["pool"] = name
    return ("pools", name), table


def _service_times(served: Visits, staffing: Staffing, calendar: Calendar) -> Floats:
    """Without the time for which a job was put aside."""
    return (
        time_open(served, calendar, staffing.levels > 0) if staffing.interrupts else served.end - served.start
    )


def _station(
    log: Log, step: int, times: Floats, routes: dict[tuple[int, int | None], Data], fitter: Fitter
) -> Data:
    visits, where = log.at_steps[step], some_of([log.steps[step]])
    kinds = visits.served.kind
    service = fitter.table(times, "service times", where) if len(times) else {"dist": "constant", "value": 0}
    table: Data = {"service": service, **fitter.giving_up(visits, where)}
    table |= {"next": routes[step, None]} if routes[step, None] else {}
    has_own_times = bool(log.classes) and do_times_differ(times, kinds)
    has_own_patience = bool(log.classes) and does_patience_differ(visits)
    for kind, name in enumerate(log.classes):
        own, whose, its = Data(), f"{where} for {some_of([name])}", visits[visits.kind == kind]
        if has_own_times and np.count_nonzero(kinds == kind) >= FEWEST_TO_FIT:
            own["service"] = fitter.table(times[kinds == kind], "service times", whose)
        if has_own_patience and np.count_nonzero(its.gave_up & (its.wait > 0)) >= FEWEST_TO_FIT:
            own["patience"] = fitter.giving_up(its, whose)["patience"]
        own |= (
            {"next": routes[step, kind]}
            if routes.get((step, kind), routes[step, None]) != routes[step, None]
            else {}
        )
        if own:
            table.setdefault("classes", {})[name] = own
    return table


def _classes(log: Log, pools: list[Pool], account: Account) -> Data:
    ranks = priorities(log, pools)
    order = [
        some_of([n for n, own in zip(log.classes, ranks, strict=True) if own == rank])
        for rank in range(max(ranks) + 1)
    ]
    account.assumed.append(
        f"By who overtook whom, the classes are served in strict order: {', then '.join(order)}."
        if max(ranks)
        else "No class clearly overtakes another, so all are served in order of arrival."
    )
    return {
        name: {"priority": rank} if max(ranks) else {} for name, rank in zip(log.classes, ranks, strict=True)
    }


def _tell_of_pools(log: Log, pools: list[Pool], account: Account) -> None:
    for pool in (pool for pool in pools if len(pool.steps) > 1):
        names = some_of([log.steps[step] for step in pool.steps])
        account.assumed.append(f"{names} share their staff, and any of those can do any of these steps.")
    if len(log.steps) > 1 and log.visits.resource.max() < 0:
        account.assumed.append("The log does not say who served, so each station has servers of its own.")


def _blocks_seen(calendar: Calendar) -> float:
    return float(calendar.exposure.sum() / calendar.length)


def _clock(log: Log, calendar: Calendar) -> tuple[Data, Data, float]:
    """The model's keys on time; its `lengths`; and the blocks in a replication, with its warm-up."""
    scale, visits = log.scale, log.visits

    def written(time: float) -> float:
        return figure(time / scale.size, 12)

    keys: Data = {"time_unit": scale.unit} if scale.unit else {}
    if calendar.form != "steady":
        keys |= {"opens": clock_text(calendar.origin % 86_400)} if scale.has_clock else {}
        keys["period"] = written(calendar.period)
    if calendar.form == "days":
        return keys | {"duration": written(calendar.length)}, {}, 1
    seen = _blocks_seen(calendar)
    measured = min(seen, seen * _MOST_JOBS / len(visits))
    warm_up = min(
        _STAYS_OF_WARM_UP * float(np.quantile(visits.exits - visits.entries, 0.9)) / calendar.stride, seen
    )
    if calendar.form == "steady":
        warm_up = max(warm_up, measured / 10)
    else:
        measured, warm_up = max(round(measured), _LEAST_CYCLES), max(np.ceil(warm_up), 1)
    lengths = {
        "warmup_time": written(warm_up * calendar.stride),
        "duration": written(measured * calendar.stride),
    }
    if calendar.form == "steady":
        return keys, lengths, warm_up + measured
    return keys | {"cycle": written(calendar.stride), **lengths, "ending": "cut"}, {}, warm_up + measured
