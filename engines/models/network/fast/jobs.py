"""What happens to a job inside the network kernel: it enters, waits, is served, is blocked and moves on."""

import numpy as np

from engines.inputs.sources import draw
from engines.models.network.fast.state import (
    NEVER,
    NONE,
    ROLES,
    SERVICE,
    Clock,
    State,
    StationState,
    TreeNode,
)
from engines.models.network.kernel.percentiles import count_wait
from engines.sampling.compiling import inlined, select
from engines.sampling.records import Records, unsigned

ONE = unsigned(1)
_ROLES = unsigned(len(ROLES))


@inlined
def event_key(time: float, is_arrival: int) -> int:
    """Times sort as their bits do. The spare bit puts a departure before an arrival at the same instant."""
    bits: int = np.float64(time).view(np.uint64)  # type: ignore[assignment]
    return (bits << ONE) | unsigned(is_arrival)


@inlined
def arrival_key(clock: Clock, time: float) -> int:
    return event_key(time, 1) + clock["tie"]


@inlined
def event_time(key: int) -> float:
    return np.uint64(key >> ONE).view(np.float64)


@inlined
def schedule(tree: Records[TreeNode], slot: int, key: int) -> None:
    """Set a leaf of the tournament tree, whose root is the next event."""
    node = slot + (unsigned(len(tree)) >> ONE)
    tree[node]["key"], tree[node]["slot"] = key, slot
    while node > ONE:
        rival = tree[node ^ ONE]
        sooner = rival["key"] < key
        key, slot = select(sooner, rival["key"], key), select(sooner, rival["slot"], slot)
        node >>= ONE
        tree[node]["key"], tree[node]["slot"] = key, slot


@inlined
def draw_at(state: State, at: int, role: int) -> float:
    return draw(state.sources[_ROLES * at + unsigned(role)], state.tables)


@inlined
def take_slot(state: State, clock: Clock) -> int:
    slot = clock["free_slot"]
    if slot == NONE:
        slot = clock["slots_used"]
        clock["slots_used"] += ONE
    else:
        clock["free_slot"] = state.slots[slot]["next"]
    return slot


@inlined
def enter(state: State, clock: Clock, at: int, born: float, now: float) -> None:
    """A job comes to a station that has room for it."""
    station, jobs = state.stations[at], state.jobs
    if station["busy"] < station["servers"]:
        slot = take_slot(state, clock)
        state.slots[slot]["born"], state.slots[slot]["station"] = born, at
        station["busy"] += 1
        station["started"] += 1
        station["busy_area"] -= now
        station["full_area"] -= select(station["busy"] == station["servers"], now, 0.0)
        schedule(state.tree, slot, event_key(now + draw_at(state, at, SERVICE), 0))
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
def release(state: State, clock: Clock, slot: int, at: int, now: float) -> None:
    """A job leaves its server, which takes the next in the queue, falls idle, or is taken away."""
    station, jobs, slots = state.stations[at], state.jobs, state.slots
    key = NEVER
    if (station["waiting"] > 0) & (station["busy"] <= station["servers"]):
        job = station["head"]
        station["head"] = jobs[job]["next"]
        station["waiting"] -= 1
        station["tail"] = select(station["waiting"] > 0, station["tail"], unsigned(0))
        station["waiting_area"] += now
        wait = now - jobs[job]["queued"]
        station["wait"] += wait
        station["late"] += wait > station["late_after"] + now * clock["tolerance"]
        if station["quantile"]:
            count_wait(state.bins, station["first_bin"], station["per_unit"], wait)
        station["started"] += 1
        slots[slot]["born"] = jobs[job]["born"]
        jobs[job]["next"], clock["free_job"] = clock["free_job"], job
        key = event_key(now + draw_at(state, at, SERVICE), 0)
    else:
        station["full_area"] += select(station["busy"] == station["servers"], now, 0.0)
        station["busy"] -= 1
        station["busy_area"] += now
        slots[slot]["next"], clock["free_slot"] = clock["free_slot"], slot
    schedule(state.tree, slot, key)


@inlined
def is_full(station: StationState) -> bool:
    return station["busy"] + station["waiting"] >= station["capacity"]


@inlined
def block(state: State, slot: int, station: StationState, full: StationState, now: float) -> None:
    """A finished job keeps its server, and lines up for a place at a full station."""
    if full["first_blocked"] == NONE:
        full["first_blocked"] = slot
    else:
        state.slots[full["last_blocked"]]["next"] = slot
    full["last_blocked"], state.slots[slot]["next"] = slot, NONE
    station["blocked"] += 1
    station["blocked_area"] -= now
    schedule(state.tree, slot, NEVER)


@inlined
def unblock(state: State, at: int, now: float) -> tuple[int, int]:
    """The first job that a station blocks: its slot, and the station where it is."""
    stations, slots = state.stations, state.slots
    slot = stations[at]["first_blocked"]
    stations[at]["first_blocked"] = slots[slot]["next"]
    upstream = unsigned(slots[slot]["station"])
    stations[upstream]["blocked"] -= 1
    stations[upstream]["blocked_area"] += now
    return slot, upstream


@inlined
def move(state: State, clock: Clock, slot: int, at: int, to: int, now: float) -> None:
    """A finished job moves on. Its place may free a blocked job, whose place may free another."""
    home, outside = clock["home"], unsigned(len(state.stations))
    while True:
        born = now if at == home else state.slots[slot]["born"]
        release(state, clock, slot, at, now)
        if (to == outside) | (to == home):
            clock["time_in_system"] += now - born
            clock["completed"] += 1
            if clock["surplus"]:
                clock["surplus"] -= 1
                to = outside
        if to != outside:
            enter(state, clock, to, born, now)
        if state.stations[at]["first_blocked"] == NONE or is_full(state.stations[at]):
            return
        to = at
        slot, at = unblock(state, at, now)
