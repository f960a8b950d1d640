"""Running the kernel: laying out its memory, growing it, and explaining why it could not finish."""

import numpy as np

from engines.core import limits
from engines.core.errors import InputError
from engines.inputs.sources import make_sources
from engines.inputs.state import TALLIES
from engines.models.base import Request, Tick
from engines.models.network import kernel
from engines.models.network.layout import Layout, station_key
from engines.models.network.state import (
    BINS,
    NETWORK_RESPONSES,
    NONE,
    STATION_RESPONSES,
    UNLIMITED,
    Bin,
    Clock,
    QueuedJob,
    Results,
    Slot,
    State,
    StationState,
    TreeNode,
)
from engines.sampling.bits import Words
from engines.sampling.records import Records, new_records

_EVENTS_BETWEEN_TICKS = 400_000  # some hundredths of a second, so that Stop is felt at once
_FIRST_QUEUE_ROOM = 1024  # it is doubled when it runs out


def replicate(layout: Layout, warmup: int, completions: int, request: Request, tick: Tick) -> Results:
    state = new_state(layout, scored=request.controls != "none")
    clock = state.clocks[0]
    clock["warmup"], clock["completions"] = warmup, completions
    results = new_results(state, len(request.replications), scored=request.controls == "scores")
    keys = request.streams.keys(request.replications, [source.name for source in layout.sources])
    fill(results, layout, state, keys, lambda row: tick(row + clock["completed"] / (warmup + completions)))
    return results


def fill(results: Results, layout: Layout, state: State, keys: tuple[Words, Words], tick: Tick) -> State:
    """Gives the state at the end, which may have grown. `tick` is told the rows done."""
    while status := kernel.replicate(state, *keys, results, _EVENTS_BETWEEN_TICKS):
        _check_progress(status, layout, state)
        if status == kernel.OUT_OF_JOBS:
            state = state.with_more_jobs()
        elif status == kernel.OUT_OF_SLOTS:
            state = state.with_more_slots()
        tick(float(state.clocks[0]["row"]))
    return state


def new_results(state: State, rows: int, scored: bool = False) -> Results:
    stations = len(state.stations)
    totals, weights = np.empty((2, rows, len(NETWORK_RESPONSES) + stations * len(STATION_RESPONSES)))
    return Results(
        totals,
        weights,
        np.empty((rows, stations, 2)),
        np.empty((rows, len(state.sources), len(TALLIES))),
        np.empty((rows, len(state.tables.outcomes) if scored else 0)),
    )


def set_stations(stations: Records[StationState], layout: Layout) -> None:
    """The settings that may change while a network runs."""
    nodes = layout.nodes.values()
    stations["servers"] = [node.servers or UNLIMITED for node in nodes]
    stations["capacity"] = [node.capacity or UNLIMITED for node in nodes]
    stations["initial"] = [node.jobs for node in nodes]
    stations["late_after"] = [node.late_after or 0 for node in nodes]
    stations["quantile"] = [(node.percentile or 0) / 100 for node in nodes]


def new_state(layout: Layout, scored: bool = False) -> State:
    nodes = layout.nodes.values()
    clock = new_records(Clock, 1)
    clock["home"] = NONE if layout.home is None else list(layout.nodes).index(layout.home)
    stations = new_records(StationState, len(nodes))
    set_stations(stations, layout)
    stations["open"] = [node.arrivals is not None for node in nodes]
    ranked = [i for i, node in enumerate(nodes) if node.percentile]
    if ranked:
        stations["first_bin"][ranked] = BINS * np.arange(len(ranked))
        longest = max(node.service.mean for node in nodes) or 1.0
        stations["per_unit"] = [1 / (node.service.mean or longest) for node in nodes]
    # The event list starts with just enough room, because its depth is the cost of every event.
    first_events = stations["open"].sum() + np.minimum(stations["initial"], stations["servers"]).sum()
    slots = 1 << int(first_events).bit_length()
    return State(
        clock,
        stations,
        *make_sources([source.law for source in layout.sources], scored),
        new_records(QueuedJob, layout.population + _FIRST_QUEUE_ROOM),
        new_records(Slot, slots),
        new_records(TreeNode, 2 * slots),
        new_records(Bin, BINS * len(ranked)),
    )


def _check_progress(status: int, layout: Layout, state: State) -> None:
    names, stations, clock = list(layout.nodes), state.stations, state.clocks[0]
    if status == kernel.DEADLOCK:
        stuck = [names[i] for i in np.flatnonzero(stations["deadlocked"])]
        raise InputError.at(
            station_key(stuck[0], "capacity"),
            f"blocking deadlock: {' and '.join(stuck[:6])} are full, and every "
            "job in service there waits for a place at another of them; raise a capacity or remove one",
        )
    if status == kernel.EMPTY:
        raise InputError.at(("model", "completions"), "the network ran out of jobs before so many completed")
    present = stations["busy"] + stations["waiting"]
    if present.sum() > limits.JOBS_PRESENT:
        raise InputError.at(
            station_key(names[int(present.argmax())]),
            f"is so overloaded that the jobs present passed the limit of {limits.JOBS_PRESENT:,}; "
            "check that its times are in the same unit, or lower model.completions",
        )
    if clock["events"] > limits.SPARE_EVENTS + limits.EVENTS_PER_COMPLETION * int(clock["completed"]):
        cause = "is lost" if 2 * clock["lost"] > clock["arrived"] else "keeps circling"
        raise InputError.at(
            ("model", "stations"),
            f"nearly every job {cause}: only {clock['completed']:,} completed in {clock['events']:,} events, "
            f"past the limit of {limits.EVENTS_PER_COMPLETION:,} events for each",
        )
