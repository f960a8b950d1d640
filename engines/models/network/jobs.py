"""What happens to a job inside the network kernel: it enters, waits, is served, is blocked and moves on."""

from typing import Any

import numpy as np
from numpy import uint64

from engines.inputs.draws import draw
from engines.models.network.state import BIN_BITS, BINS, NEVER, NONE, OCTAVES, SERVICE
from engines.sampling.compiling import compiled, inlined, keep_apart, select

ONE = uint64(1)


@inlined
def event_key(time: float, arrival: int) -> Any:
    """Times sort as their bits do. The spare bit puts a departure before an arrival at the same instant."""
    return (np.float64(time).view(uint64) << ONE) | uint64(arrival)


@inlined
def schedule(tree: Any, slot: Any, key: Any) -> None:
    """Set a leaf of the tournament tree, whose root is the next event."""
    node = slot + (uint64(len(tree)) >> ONE)
    tree[node]["key"], tree[node]["slot"] = key, slot
    while node > ONE:
        rival = tree[node ^ ONE]
        sooner = rival["key"] < key
        key, slot = select(sooner, rival["key"], key), select(sooner, rival["slot"], slot)
        node >>= ONE
        tree[node]["key"], tree[node]["slot"] = key, slot


@inlined
def source_of(sources: Any, station: Any, role: int) -> Any:
    return sources[uint64(3) * station + uint64(role)]


@inlined
def take_slot(clock: Any, slots: Any) -> Any:
    slot = clock["free_slot"]
    if slot == NONE:
        slot = clock["slots_used"]
        clock["slots_used"] += ONE
    else:
        clock["free_slot"] = slots[slot]["next"]
    return slot


@inlined
def enter(
    at: Any, born: float, now: float, clock: Any, stations: Any, sources: Any, tables: Any,
    jobs: Any, slots: Any, tree: Any,
) -> None:  # fmt: skip
    """A job comes to a station that has room for it."""
    station = stations[at]
    if station["busy"] < station["servers"]:
        slot = take_slot(clock, slots)
        slots[slot]["born"], slots[slot]["station"] = born, at
        station["busy"] += 1
        station["started"] += 1
        station["busy_area"] -= now
        schedule(tree, slot, event_key(now + draw(source_of(sources, at, SERVICE), tables), 0))
        return
    job = clock["free_job"]
    if job == NONE:
        job = clock["jobs_used"]
        clock["jobs_used"] += ONE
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
def release(
    slot: Any, at: Any, now: float, clock: Any, stations: Any, sources: Any, tables: Any,
    jobs: Any, slots: Any, tree: Any, bins: Any,
) -> None:  # fmt: skip
    """A job leaves its server, which takes the next in the queue, falls idle, or is taken away."""
    station = stations[at]
    key = NEVER
    if (station["waiting"] > 0) & (station["busy"] <= station["servers"]):
        job = station["head"]
        station["head"] = jobs[job]["next"]
        station["waiting"] -= 1
        station["tail"] = select(station["waiting"] > 0, station["tail"], uint64(0))
        station["waiting_area"] += now
        wait = now - jobs[job]["queued"]
        station["wait"] += wait
        station["late"] += wait > station["late_after"]
        if station["quantile"]:
            _count_wait(station, bins, wait)
        station["started"] += 1
        slots[slot]["born"] = jobs[job]["born"]
        jobs[job]["next"], clock["free_job"] = clock["free_job"], job
        key = event_key(now + draw(source_of(sources, at, SERVICE), tables), 0)
    else:
        station["busy"] -= 1
        station["busy_area"] += now
        slots[slot]["next"], clock["free_slot"] = clock["free_slot"], slot
    schedule(tree, slot, key)


@compiled
def _count_wait(station: Any, bins: Any, wait: float) -> None:
    """A float's leading bits rise with its logarithm, so they number bins that are under 1% wide."""
    keep_apart()
    leading = np.float64(wait * station["per_unit"]).view(np.int64) >> (52 - BIN_BITS)
    held = bins[station["first_bin"] + min(max(leading - ((1023 - OCTAVES // 2) << BIN_BITS), 0), BINS - 1)]
    held["count"] += 1
    held["total"] += wait


@inlined
def is_full(station: Any) -> Any:
    return station["busy"] + station["waiting"] >= station["capacity"]


@inlined
def block(slot: Any, station: Any, full: Any, now: float, slots: Any, tree: Any) -> None:
    """A finished job keeps its server, and lines up for a place at a full station."""
    if full["held_head"] == NONE:
        full["held_head"] = slot
    else:
        slots[full["held_tail"]]["next"] = slot
    full["held_tail"], slots[slot]["next"] = slot, NONE
    station["blocked"] += 1
    station["blocked_area"] -= now
    schedule(tree, slot, NEVER)


@inlined
def unblock(at: Any, now: float, stations: Any, slots: Any) -> tuple[Any, Any]:
    """The first job that is held up by a station: its slot, and the station where it is."""
    slot = stations[at]["held_head"]
    stations[at]["held_head"] = slots[slot]["next"]
    held = uint64(slots[slot]["station"])
    stations[held]["blocked"] -= 1
    stations[held]["blocked_area"] += now
    return slot, held


@inlined
def move(
    slot: Any, at: Any, to: Any, now: float, clock: Any, stations: Any, sources: Any, tables: Any,
    jobs: Any, slots: Any, tree: Any, bins: Any,
) -> None:  # fmt: skip
    """A finished job moves on. Its place may free a blocked job, whose place may free another."""
    home, outside = clock["home"], uint64(len(stations))
    while True:
        born = now if at == home else slots[slot]["born"]
        release(slot, at, now, clock, stations, sources, tables, jobs, slots, tree, bins)
        if (to == outside) | (to == home):
            clock["time_in_system"] += now - born
            clock["completed"] += 1
            if clock["surplus"]:
                clock["surplus"] -= 1
                to = outside
        if to != outside:
            enter(to, born, now, clock, stations, sources, tables, jobs, slots, tree)
        if stations[at]["held_head"] == NONE or is_full(stations[at]):
            return
        to = at
        slot, at = unblock(at, now, stations, slots)
