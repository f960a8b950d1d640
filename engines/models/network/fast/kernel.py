"""The fast kernel's event loop.

All state lives in arrays, so the kernel can return at any event, for Python to look for Stop or to grow
an array, and then carry on exactly where it was.
"""

import numpy as np

from engines.inputs.sources import seed, write_tallies
from engines.models.network.fast.jobs import (
    ONE,
    arrival_key,
    block,
    draw_at,
    enter,
    event_time,
    is_full,
    move,
    release,
    schedule,
    take_slot,
    unblock,
)
from engines.models.network.fast.state import (
    ARRIVALS,
    NETWORK_RESPONSES,
    NEVER,
    NONE,
    ROUTING,
    STATION_RESPONSES,
    Clock,
    Results,
    State,
)
from engines.models.network.kernel.percentiles import percentile
from engines.models.network.timetable import UNLIMITED
from engines.sampling.bits import Words
from engines.sampling.compiling import compiled, keep_apart, kernel
from engines.sampling.records import unsigned

DONE, PAUSED, OUT_OF_JOBS, OUT_OF_SLOTS, DEADLOCK, EMPTY = range(6)

_NETWORK_COLUMNS, _STATION_COLUMNS = len(NETWORK_RESPONSES), len(STATION_RESPONSES)
_TIME_IN_SYSTEM, _THROUGHPUT, _LOSS, _ABANDONED, _ARRIVED, _COMPLETED, _INSIDE = range(_NETWORK_COLUMNS)
_WAIT, _QUEUE, _UTILIZATION, _BLOCKED, _LATE, _PERCENTILE, _LOST, _ARRIVALS, _FULL, _SERVER_TIME = range(
    _STATION_COLUMNS
)
_EVENTS_TO_SEED = 20  # about what starting a source costs, so that short replications also return in time


@compiled
def _run_events(state: State, clock: Clock, goal: int, quota: int) -> int:
    """Go on until `goal` jobs have completed, or for `quota` events."""
    keep_apart()
    stations, tree = state.stations, state.tree
    outside, now, events, status = unsigned(len(stations)), clock["now"], 0, DONE
    while clock["completed"] < goal:
        key, slot = tree[1]["key"], tree[1]["slot"]
        if events >= quota:
            status = PAUSED
        elif key == NEVER:
            status = EMPTY
        elif clock["jobs_used"] == unsigned(len(state.jobs)) and clock["free_job"] == NONE:
            status = OUT_OF_JOBS
        elif clock["slots_used"] == unsigned(len(state.slots)) and clock["free_slot"] == NONE:
            status = OUT_OF_SLOTS
        if status != DONE:
            break
        events += 1
        now = event_time(key)
        at = unsigned(state.slots[slot]["station"])
        if key & ONE:
            if clock["tie"]:
                now = event_time(key - clock["tie"])
            schedule(tree, slot, arrival_key(clock, now + draw_at(state, at, ARRIVALS)))
            clock["arrived"] += 1
            if is_full(stations[at]):
                clock["lost"] += 1
                stations[at]["lost"] += 1
            else:
                enter(state, clock, at, now, now)
            continue
        to = unsigned(np.int64(draw_at(state, at, ROUTING)))
        if to != outside and is_full(stations[to]) and to != at:
            block(state, slot, stations[at], stations[to], now)
        else:
            move(state, clock, slot, at, to, now)
    clock["now"] = now
    clock["events"] += events
    return status


@compiled
def _is_deadlocked(state: State) -> bool:
    """Mark the largest set of stations whose jobs in service are all blocked by stations of the set."""
    stations, slots = state.stations, state.slots
    for at in range(len(stations)):
        station = stations[at]
        station["deadlocked"] = station["first_blocked"] != NONE and station["blocked"] == station["busy"]
    changed = True
    while changed:
        changed = False
        for at in range(len(stations)):
            slot = unsigned(NONE) if stations[at]["deadlocked"] else stations[at]["first_blocked"]
            while slot != NONE:
                owner = stations[slots[slot]["station"]]
                changed |= owner["deadlocked"] != 0
                owner["deadlocked"] = 0
                slot = unsigned(slots[slot]["next"])
    deadlocked = 0
    for at in range(len(stations)):
        deadlocked += stations[at]["deadlocked"]
    return deadlocked > 0


@compiled
def _reset_statistics(state: State, clock: Clock, percentiles_too: bool | np.bool_) -> None:
    """Measure from now on. Percentiles may go on gathering, as a window is too short for one."""
    now = clock["since"] = clock["now"]
    clock["time_in_system"], clock["arrived"], clock["lost"] = 0.0, 0, 0
    clock["completed_before"] = clock["completed"]
    for at in range(len(state.stations)):
        station = state.stations[at]
        station["wait"], station["started"], station["late"] = 0.0, 0, 0
        station["waiting_before"], station["lost"] = station["waiting"], 0
        station["full_area"] = -now * (station["busy"] >= station["servers"])
        station["waiting_area"] = -now * station["waiting"]
        station["busy_area"] = -now * station["busy"]
        station["blocked_area"] = -now * station["blocked"]
        if percentiles_too:
            station["ranked"] = 0
    for i in range(len(state.bins) if percentiles_too else 0):
        state.bins[i]["count"] = state.bins[i]["total"] = 0.0


@compiled
def _begin(state: State, clock: Clock, replication_key: Words, source_keys: Words) -> None:
    """Empty the network, then lay out the first jobs and the first arrivals."""
    stations = state.stations
    for i in range(len(state.sources)):
        seed(state.sources[i], replication_key, source_keys[i])
    for i in range(len(state.tables.outcomes)):
        state.tables.outcomes[i]["count"] = 0
    for i in range(len(state.tree)):
        state.tree[i]["key"] = NEVER
    clock["now"], clock["events"], clock["completed"] = 0.0, 0, 0
    clock["free_job"], clock["jobs_used"], clock["free_slot"], clock["slots_used"] = NONE, 1, NONE, 0
    for i in range(len(stations)):
        station = stations[i]
        station["busy"] = station["waiting"] = station["blocked"] = 0
        station["tail"], station["first_blocked"] = 0, NONE
    _reset_statistics(state, clock, np.bool_(True))
    for index in range(len(stations)):
        at = unsigned(index)
        if stations[at]["open"]:
            slot = take_slot(state, clock)
            state.slots[slot]["station"] = at
            schedule(state.tree, slot, arrival_key(clock, draw_at(state, at, ARRIVALS)))
        for _ in range(stations[at]["initial"]):
            enter(state, clock, at, 0.0, 0.0)


@compiled
def _record(state: State, clock: Clock, results: Results) -> None:
    """Each response's total and weight, for the row in hand."""
    row, now = clock["row"], clock["now"]
    totals, weights = results.totals[row], results.weights[row]
    span, completed = now - clock["since"], clock["completed"] - clock["completed_before"]
    totals[_TIME_IN_SYSTEM], weights[_TIME_IN_SYSTEM] = clock["time_in_system"], completed
    totals[_THROUGHPUT], weights[_THROUGHPUT] = completed, span
    totals[_LOSS], weights[_LOSS] = clock["lost"], clock["arrived"]
    totals[_ABANDONED], totals[_ARRIVED], totals[_COMPLETED] = 0, clock["arrived"], completed
    weights[_ABANDONED] = weights[_ARRIVED] = weights[_COMPLETED] = weights[_INSIDE] = 1
    totals[_INSIDE] = 0
    for at in range(len(state.stations)):
        station, first = state.stations[at], _NETWORK_COLUMNS + _STATION_COLUMNS * at
        station["ranked"] += station["started"]
        totals[_INSIDE] += station["busy"] + station["waiting"]
        totals[first + _WAIT] = station["wait"]
        totals[first + _QUEUE] = station["waiting_area"] + now * station["waiting"]
        totals[first + _UTILIZATION] = station["busy_area"] + now * station["busy"]
        totals[first + _BLOCKED] = station["blocked_area"] + now * station["blocked"]
        totals[first + _LATE] = station["late"]
        totals[first + _PERCENTILE] = 0.0
        if station["quantile"]:
            totals[first + _PERCENTILE] = percentile(
                state.bins, station["first_bin"], station["quantile"], station["ranked"]
            )
        server_time = span * (1 if station["servers"] == UNLIMITED else station["servers"])
        weights[first + _WAIT] = weights[first + _LATE] = station["started"]
        weights[first + _UTILIZATION] = weights[first + _BLOCKED] = server_time
        weights[first + _QUEUE], weights[first + _PERCENTILE] = span, 1
        visits = station["started"] + station["waiting"] - station["waiting_before"] + station["lost"]
        totals[first + _LOST], weights[first + _LOST] = station["lost"], visits
        totals[first + _ARRIVALS], weights[first + _ARRIVALS] = visits, 1
        totals[first + _FULL] = station["full_area"] + now * (station["busy"] >= station["servers"])
        totals[first + _SERVER_TIME] = (
            totals[first + _UTILIZATION] if station["servers"] == UNLIMITED else server_time
        )
        weights[first + _FULL], weights[first + _SERVER_TIME] = span, 1
        results.backlog[row, at, 0], results.backlog[row, at, 1] = station["waiting"], station["started"]
    for i in range(len(state.sources)):
        write_tallies(state.sources[i], state.tables, results.tallies[row, i])
    for i in range(results.outcomes.shape[1]):
        results.outcomes[row, i] = state.tables.outcomes[i]["count"]


@kernel
def replicate(state: State, replication_keys: Words, source_keys: Words, results: Results, quota: int) -> int:
    """Fill the rows of `results`, returning after about `quota` events.

    Each row is a replication from one of the keys; or, if the clock `runs_on`, the next window of the first.
    """
    clock = state.clocks[0]
    while clock["row"] < len(results.totals):
        if not clock["running"]:
            _begin(state, clock, replication_keys[clock["row"]], source_keys)
            clock["running"] = 1
            quota -= len(state.tree) + len(state.bins) + _EVENTS_TO_SEED * len(state.sources)
            quota -= int(np.int64(clock["jobs_used"]))
        warming = clock["completed"] < clock["warmup"]
        goal = clock["warmup"] if warming else clock["completed_before"] + clock["completions"]
        events_before = clock["events"]
        status = _run_events(state, clock, goal, quota)
        quota -= clock["events"] - events_before
        # A deadlock lasts, so looking for one here, and not at each event, misses none.
        if _is_deadlocked(state):
            return DEADLOCK
        if status != DONE:
            return status
        if not warming:
            _record(state, clock, results)
            clock["row"] += 1
            clock["running"] = clock["runs_on"]
        if clock["running"]:
            _reset_statistics(state, clock, warming)
    return DONE


@kernel
def use_added_capacity(state: State) -> None:
    """Between two events, let jobs take the servers and places that have been added, and new jobs join."""
    clock, stations = state.clocks[0], state.stations
    now = clock["now"]
    _reset_statistics(state, clock, np.bool_(True))
    for index in range(len(stations)):
        at = unsigned(index)
        station = stations[at]
        while station["waiting"] and station["busy"] < station["servers"]:
            slot = take_slot(state, clock)
            state.slots[slot]["station"] = at
            station["busy"] += 1
            station["busy_area"] -= now
            station["full_area"] -= now * (station["busy"] == station["servers"])
            release(state, clock, slot, at, now)
    for index in range(len(stations)):
        at = unsigned(index)
        station = stations[at]
        while station["first_blocked"] != NONE and not is_full(station):
            slot, upstream = unblock(state, at, now)
            move(state, clock, slot, upstream, at, now)
        while station["joining"] > 0 and not is_full(station):
            station["joining"] -= 1
            enter(state, clock, at, now, now)
