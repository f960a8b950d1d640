"""The event-driven kernel of the network model.

All state lives in arrays, so the kernel can return at any event, for Python to look for Stop or to grow
an array, and then carry on exactly where it was.
"""

from typing import Any

import numpy as np
from numpy import uint64

from engines.inputs.draws import draw, seed, tally
from engines.models.network.jobs import (
    ONE,
    block,
    enter,
    event_key,
    is_full,
    move,
    release,
    schedule,
    source_of,
    take_slot,
    unblock,
)
from engines.models.network.state import (
    ARRIVALS,
    BINS,
    NEVER,
    NONE,
    ROUTING,
    STATION_RESPONSES,
    UNLIMITED,
)
from engines.sampling.compiling import compiled, keep_apart, kernel

DONE, PAUSED, OUT_OF_JOBS, OUT_OF_SLOTS, DEADLOCK, EMPTY = range(6)
_COLUMNS = len(STATION_RESPONSES)


@compiled
def _run_events(
    goal: int, quota: int, clock: Any, stations: Any, sources: Any, tables: Any,
    jobs: Any, slots: Any, tree: Any, bins: Any,
) -> int:  # fmt: skip
    """Go on until `goal` jobs have completed, or for `quota` events."""
    keep_apart()
    outside, now, events, status = uint64(len(stations)), clock["now"], 0, DONE
    while clock["completed"] < goal:
        key, slot = tree[1]["key"], tree[1]["slot"]
        if events >= quota:
            status = PAUSED
        elif key == NEVER:
            status = EMPTY
        elif clock["jobs_used"] == uint64(len(jobs)) and clock["free_job"] == NONE:
            status = OUT_OF_JOBS
        elif clock["slots_used"] == uint64(len(slots)) and clock["free_slot"] == NONE:
            status = OUT_OF_SLOTS
        if status != DONE:
            break
        events += 1
        now = uint64(key >> ONE).view(np.float64)
        at = uint64(slots[slot]["station"])

        if key & ONE:
            schedule(tree, slot, event_key(now + draw(source_of(sources, at, ARRIVALS), tables), 1))
            clock["arrived"] += 1
            if is_full(stations[at]):
                clock["lost"] += 1
            else:
                enter(at, now, now, clock, stations, sources, tables, jobs, slots, tree)
            continue

        to = uint64(np.int64(draw(source_of(sources, at, ROUTING), tables)))
        if to != outside and is_full(stations[to]) and to != at:
            block(slot, stations[at], stations[to], now, slots, tree)
        else:
            move(slot, at, to, now, clock, stations, sources, tables, jobs, slots, tree, bins)
    clock["now"] = now
    clock["events"] += events
    return status


@compiled
def _is_deadlocked(stations: Any, slots: Any) -> bool:
    """Mark as `stuck` the stations whose jobs are all blocked by other stuck stations."""
    for at in range(len(stations)):
        station = stations[at]
        station["stuck"] = station["held_head"] != NONE and station["blocked"] == station["busy"]
    changed = True
    while changed:
        changed = False
        for at in range(len(stations)):
            slot = uint64(NONE) if stations[at]["stuck"] else stations[at]["held_head"]
            while slot != NONE:
                owner = stations[slots[slot]["station"]]
                changed |= owner["stuck"] != 0
                owner["stuck"] = 0
                slot = uint64(slots[slot]["next"])
    stuck = 0
    for at in range(len(stations)):
        stuck += stations[at]["stuck"]
    return stuck > 0


@compiled
def _forget(clock: Any, stations: Any, bins: Any, waits: Any) -> None:
    """Measure from now on. Unless `waits`, percentiles go on gathering: a window is too short for one."""
    now = clock["since"] = clock["now"]
    clock["time_in_system"], clock["arrived"], clock["lost"] = 0.0, 0, 0
    clock["warmed"] = clock["completed"]
    for at in range(len(stations)):
        station = stations[at]
        station["wait"], station["started"], station["late"] = 0.0, 0, 0
        station["ranked"] *= not waits
        station["waiting_area"] = -now * station["waiting"]
        station["busy_area"] = -now * station["busy"]
        station["blocked_area"] = -now * station["blocked"]
    for i in range(len(bins) * waits):
        bins[i]["count"] = bins[i]["total"] = 0.0


@compiled
def _begin(
    key: Any, source_keys: Any, clock: Any, stations: Any, sources: Any, tables: Any,
    jobs: Any, slots: Any, tree: Any, bins: Any,
) -> None:  # fmt: skip
    for i in range(len(sources)):
        seed(sources[i], key, source_keys[i])
    for i in range(len(tables[0])):
        tables[0][i]["count"] = 0
    for i in range(len(tree)):
        tree[i]["key"] = NEVER
    clock["now"], clock["events"], clock["completed"] = 0.0, 0, 0
    clock["free_job"], clock["jobs_used"], clock["free_slot"], clock["slots_used"] = NONE, 1, NONE, 0
    for i in range(len(stations)):
        station = stations[i]
        station["busy"] = station["waiting"] = station["blocked"] = 0
        station["tail"], station["held_head"] = 0, NONE
    _forget(clock, stations, bins, np.bool_(True))
    for index in range(len(stations)):
        at: Any = uint64(index)
        if stations[at]["open"]:
            slot = take_slot(clock, slots)
            slots[slot]["station"] = at
            schedule(tree, slot, event_key(draw(source_of(sources, at, ARRIVALS), tables), 1))
        for _ in range(stations[at]["initial"]):
            enter(at, 0.0, 0.0, clock, stations, sources, tables, jobs, slots, tree)


@compiled
def _percentile(station: Any, bins: Any) -> float:
    """The mean of the bin that holds it. Jobs that did not queue are in no bin, so count from the top."""
    longer = (1 - station["quantile"]) * station["ranked"] + 1e-9
    for i in range(station["first_bin"] + BINS - 1, station["first_bin"] - 1, -1):
        longer -= bins[i]["count"]
        if longer < 0:
            return float(bins[i]["total"] / bins[i]["count"])
    return 0.0


@compiled
def _record(clock: Any, stations: Any, sources: Any, tables: Any, bins: Any, results: Any) -> None:
    totals, weights, backlog, tallies, counts = results
    row, now = clock["replication"], clock["now"]
    span, completed = now - clock["since"], clock["completed"] - clock["warmed"]
    totals[row, 0], weights[row, 0] = clock["time_in_system"], completed
    totals[row, 1], weights[row, 1] = completed, span
    totals[row, 2], weights[row, 2] = clock["lost"], clock["arrived"]
    for at in range(len(stations)):
        station, column = stations[at], 3 + _COLUMNS * at
        station["ranked"] += station["started"]
        totals[row, column] = station["wait"]
        totals[row, column + 1] = station["waiting_area"] + now * station["waiting"]
        totals[row, column + 2] = station["busy_area"] + now * station["busy"]
        totals[row, column + 3] = station["blocked_area"] + now * station["blocked"]
        totals[row, column + 4] = station["late"]
        totals[row, column + 5] = _percentile(station, bins) if station["quantile"] else 0.0
        server_time = span * (1 if station["servers"] == UNLIMITED else station["servers"])
        weights[row, column] = weights[row, column + 4] = station["started"]
        weights[row, column + 2] = weights[row, column + 3] = server_time
        weights[row, column + 1], weights[row, column + 5] = span, 1
        backlog[row, at, 0], backlog[row, at, 1] = station["waiting"], station["started"]
    for i in range(len(sources)):
        source = sources[i]
        tally(source, tables[0])
        tallies[row, i, 0], tallies[row, i, 1] = source["drawn"], source["negative"]
        tallies[row, i, 2], tallies[row, i, 3] = source["total"], source["first"]
        tallies[row, i, 4] = source["second"]
    for i in range(counts.shape[1]):
        counts[row, i] = tables[0][i]["count"]


@kernel
def replicate(state: Any, keys: Any, source_keys: Any, results: Any, quota: int) -> int:
    """Fill the rows of `results`, returning after about `quota` events.

    Each row is a replication from one of `keys`; or, if the clock `runs_on`, the next window of the first.
    """
    clocks, stations, sources, tables, jobs, slots, tree, bins = state
    clock = clocks[0]
    while clock["replication"] < len(results[0]):
        if not clock["running"]:
            key = keys[clock["replication"]]
            _begin(key, source_keys, clock, stations, sources, tables, jobs, slots, tree, bins)
            clock["running"] = 1
            quota -= len(tree) + len(bins) + 20 * len(sources) + int(np.int64(clock["jobs_used"]))
        warming = clock["completed"] < clock["warmup"]
        goal = clock["warmup"] if warming else clock["warmed"] + clock["completions"]
        quota += clock["events"]
        status = _run_events(
            goal, quota - clock["events"], clock, stations, sources, tables, jobs, slots, tree, bins
        )
        quota -= clock["events"]
        # A deadlock lasts, so looking for one here, and not at each event, misses none.
        if _is_deadlocked(stations, slots):
            return DEADLOCK
        if status != DONE:
            return status
        if not warming:
            _record(clock, stations, sources, tables, bins, results)
            clock["replication"] += 1
            clock["running"] = clock["runs_on"]
        if clock["running"]:
            _forget(clock, stations, bins, warming)
    return DONE


@kernel
def take_up_room(state: Any) -> None:
    """Between two events, let jobs take the servers and places that have been added, and new jobs join."""
    clocks, stations, sources, tables, jobs, slots, tree, bins = state
    clock = clocks[0]
    now = clock["now"]
    _forget(clock, stations, bins, np.bool_(True))
    for index in range(len(stations)):
        at: Any = uint64(index)
        station = stations[at]
        while station["waiting"] and station["busy"] < station["servers"]:
            slot = take_slot(clock, slots)
            slots[slot]["station"] = at
            station["busy"] += 1
            station["busy_area"] -= now
            release(slot, at, now, clock, stations, sources, tables, jobs, slots, tree, bins)
    for index in range(len(stations)):
        at = uint64(index)
        station = stations[at]
        while station["held_head"] != NONE and not is_full(station):
            slot, held = unblock(at, now, stations, slots)
            move(slot, held, at, now, clock, stations, sources, tables, jobs, slots, tree, bins)
        while station["owed"] > 0 and not is_full(station):
            station["owed"] -= 1
            enter(at, now, now, clock, stations, sources, tables, jobs, slots, tree)
