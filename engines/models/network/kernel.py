"""The event-driven kernel of the network model.

All state lives in arrays, so the kernel can return at any event, for Python to look for Stop or to grow
an array, and then carry on exactly where it was.
"""

from typing import Any

import numpy as np
from numpy import uint64

from engines.models.compiling import compiled, inlined, keep_apart, kernel, select
from engines.models.draws import draw, seed, tally
from engines.models.network.state import ARRIVALS, NEVER, NONE, ROUTING, SERVICE, UNLIMITED

DONE, PAUSED, OUT_OF_JOBS, OUT_OF_SLOTS, DEADLOCK, EMPTY = range(6)
_ONE = uint64(1)


@inlined
def _key(time: float, arrival: int) -> Any:
    """Times sort as their bits do. The spare bit puts a departure before an arrival at the same instant."""
    return (np.float64(time).view(uint64) << _ONE) | uint64(arrival)


@inlined
def _schedule(tree: Any, slot: Any, key: Any) -> None:
    """Set a leaf of the tournament tree, whose root is the next event."""
    node = slot + (uint64(len(tree)) >> _ONE)
    tree[node]["key"], tree[node]["slot"] = key, slot
    while node > _ONE:
        rival = tree[node ^ _ONE]
        sooner = rival["key"] < key
        key, slot = select(sooner, rival["key"], key), select(sooner, rival["slot"], slot)
        node >>= _ONE
        tree[node]["key"], tree[node]["slot"] = key, slot


@inlined
def _source(sources: Any, station: Any, role: int) -> Any:
    return sources[uint64(3) * station + uint64(role)]


@inlined
def _enter(
    at: Any, born: float, now: float, clock: Any, stations: Any, sources: Any, tables: Any,
    jobs: Any, slots: Any, tree: Any,
) -> None:  # fmt: skip
    """A job comes to a station that has room for it."""
    station = stations[at]
    if station["busy"] < station["servers"]:
        slot = clock["free_slot"]
        if slot == NONE:
            slot = clock["slots_used"]
            clock["slots_used"] += _ONE
        else:
            clock["free_slot"] = slots[slot]["next"]
        slots[slot]["born"], slots[slot]["station"] = born, at
        station["busy"] += 1
        station["started"] += 1
        station["busy_area"] -= now
        _schedule(tree, slot, _key(now + draw(_source(sources, at, SERVICE), tables), 0))
        return
    job = clock["free_job"]
    if job == NONE:
        job = clock["jobs_used"]
        clock["jobs_used"] += _ONE
    else:
        clock["free_job"] = jobs[job]["next"]
    jobs[job]["born"], jobs[job]["queued"] = born, now
    # An empty queue's tail is job 0, which is nobody, so there is no case to tell apart.
    jobs[station["tail"]]["next"] = job
    station["head"] = select(station["waiting"] > 0, station["head"], job)
    station["tail"] = job
    station["waiting"] += 1
    station["waiting_area"] -= now


@inlined
def _release(
    slot: Any, at: Any, now: float, clock: Any, stations: Any, sources: Any, tables: Any,
    jobs: Any, slots: Any, tree: Any,
) -> None:  # fmt: skip
    """A job leaves its server, which takes the next in the queue or falls idle."""
    station = stations[at]
    key = NEVER
    if station["waiting"]:
        job = station["head"]
        station["head"] = jobs[job]["next"]
        station["waiting"] -= 1
        station["tail"] = select(station["waiting"] > 0, station["tail"], uint64(0))
        station["waiting_area"] += now
        station["wait"] += now - jobs[job]["queued"]
        station["started"] += 1
        slots[slot]["born"] = jobs[job]["born"]
        jobs[job]["next"], clock["free_job"] = clock["free_job"], job
        key = _key(now + draw(_source(sources, at, SERVICE), tables), 0)
    else:
        station["busy"] -= 1
        station["busy_area"] += now
        slots[slot]["next"], clock["free_slot"] = clock["free_slot"], slot
    _schedule(tree, slot, key)


@inlined
def _is_full(station: Any) -> Any:
    return station["busy"] + station["waiting"] >= station["capacity"]


@compiled
def _run_events(
    goal: int, quota: int, clock: Any, stations: Any, sources: Any, tables: Any,
    jobs: Any, slots: Any, tree: Any,
) -> int:  # fmt: skip
    """Go on until `goal` jobs have completed, or for `quota` events."""
    keep_apart()
    home, outside, now, events, status = clock["home"], uint64(len(stations)), clock["now"], 0, DONE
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
        now = uint64(key >> _ONE).view(np.float64)
        at = uint64(slots[slot]["station"])

        if key & _ONE:
            _schedule(tree, slot, _key(now + draw(_source(sources, at, ARRIVALS), tables), 1))
            clock["arrived"] += 1
            if _is_full(stations[at]):
                clock["lost"] += 1
            else:
                _enter(at, now, now, clock, stations, sources, tables, jobs, slots, tree)
            continue

        to = uint64(np.int64(draw(_source(sources, at, ROUTING), tables)))
        if to != outside and _is_full(stations[to]) and to != at:
            _block(slot, stations[at], stations[to], now, slots, tree)
            continue
        # The place that a job leaves may free a blocked job, whose place may free another.
        while True:
            born = now if at == home else slots[slot]["born"]
            _release(slot, at, now, clock, stations, sources, tables, jobs, slots, tree)
            if (to == outside) | (to == home):
                clock["time_in_system"] += now - born
                clock["completed"] += 1
            if to != outside:
                _enter(to, born, now, clock, stations, sources, tables, jobs, slots, tree)
            slot = stations[at]["held_head"]
            if slot == NONE or to == at:
                break
            stations[at]["held_head"] = slots[slot]["next"]
            to, at = at, uint64(slots[slot]["station"])
            stations[at]["blocked"] -= 1
            stations[at]["blocked_area"] += now
    clock["now"] = now
    clock["events"] += events
    return status


@inlined
def _block(slot: Any, station: Any, full: Any, now: float, slots: Any, tree: Any) -> None:
    """A finished job keeps its server, and lines up for a place at a full station."""
    if full["held_head"] == NONE:
        full["held_head"] = slot
    else:
        slots[full["held_tail"]]["next"] = slot
    full["held_tail"], slots[slot]["next"] = slot, NONE
    station["blocked"] += 1
    station["blocked_area"] -= now
    _schedule(tree, slot, NEVER)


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
def _forget(clock: Any, stations: Any) -> None:
    """Measure from now on."""
    now = clock["since"] = clock["now"]
    clock["time_in_system"], clock["arrived"], clock["lost"] = 0.0, 0, 0
    clock["warmed"] = clock["completed"]
    for at in range(len(stations)):
        station = stations[at]
        station["wait"], station["started"] = 0.0, 0
        station["waiting_area"] = -now * station["waiting"]
        station["busy_area"] = -now * station["busy"]
        station["blocked_area"] = -now * station["blocked"]


@compiled
def _begin(
    key: Any, source_keys: Any, clock: Any, stations: Any, sources: Any, tables: Any,
    jobs: Any, slots: Any, tree: Any,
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
    _forget(clock, stations)
    for index in range(len(stations)):
        at: Any = uint64(index)
        if stations[at]["open"]:
            slot = clock["slots_used"]
            clock["slots_used"] += _ONE
            slots[slot]["station"] = at
            _schedule(tree, slot, _key(draw(_source(sources, at, ARRIVALS), tables), 1))
        for _ in range(stations[at]["initial"]):
            _enter(at, 0.0, 0.0, clock, stations, sources, tables, jobs, slots, tree)


@compiled
def _record(clock: Any, stations: Any, sources: Any, tables: Any, results: Any) -> None:
    responses, backlog, tallies, counts = results
    row, now = clock["replication"], clock["now"]
    span, completed = now - clock["since"], clock["completed"] - clock["warmed"]
    responses[row, 0] = clock["time_in_system"] / completed
    responses[row, 1] = completed / span
    responses[row, 2] = clock["lost"] / max(clock["arrived"], 1)
    for at in range(len(stations)):
        station, column = stations[at], 3 + 4 * at
        server_time = span * (1 if station["servers"] == UNLIMITED else station["servers"])
        responses[row, column] = station["wait"] / max(station["started"], 1)
        responses[row, column + 1] = (station["waiting_area"] + now * station["waiting"]) / span
        responses[row, column + 2] = (station["busy_area"] + now * station["busy"]) / server_time
        responses[row, column + 3] = (station["blocked_area"] + now * station["blocked"]) / server_time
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
    """Work through one replication for each of `keys`, returning after about `quota` events."""
    clocks, stations, sources, tables, jobs, slots, tree = state
    clock = clocks[0]
    while clock["replication"] < len(keys):
        if not clock["running"]:
            _begin(
                keys[clock["replication"]], source_keys, clock, stations, sources, tables, jobs, slots, tree
            )
            clock["running"] = 1
            quota -= len(tree) + 20 * len(sources) + int(np.int64(clock["jobs_used"]))
        warming = clock["completed"] < clock["warmup"]
        goal = clock["warmup"] if warming else clock["warmed"] + clock["completions"]
        quota += clock["events"]
        status = _run_events(
            goal, quota - clock["events"], clock, stations, sources, tables, jobs, slots, tree
        )
        quota -= clock["events"]
        # A deadlock lasts, so looking for one here, and not at each event, misses none.
        if _is_deadlocked(stations, slots):
            return DEADLOCK
        if status != DONE:
            return status
        if warming:
            _forget(clock, stations)
        else:
            _record(clock, stations, sources, tables, results)
            clock["replication"] += 1
            clock["running"] = 0
    return DONE
