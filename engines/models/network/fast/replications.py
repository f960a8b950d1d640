"""Running the fast kernel: laying out its memory, growing it, and explaining why it could not finish."""

from collections.abc import Mapping

import numpy as np

from engines.core import limits
from engines.inputs.families.constant import constant_law
from engines.inputs.scores import Source
from engines.inputs.sources import make_sources
from engines.inputs.state import TALLIES
from engines.models.base import Request, Tick
from engines.models.network.counted import Counted, histograms, ranked_stations
from engines.models.network.fast import kernel
from engines.models.network.fast.state import (
    NETWORK_RESPONSES,
    NONE,
    STATION_RESPONSES,
    Clock,
    QueuedJob,
    Results,
    Slot,
    State,
    StationState,
    TreeNode,
)
from engines.models.network.kernel.percentiles import BINS, Bin
from engines.models.network.layout import Layout
from engines.models.network.responses import Response
from engines.models.network.timetable import TIE, UNLIMITED
from engines.models.network.troubles import (
    blocking_deadlock,
    no_progress,
    no_time_passed,
    out_of_jobs,
    too_many_jobs,
)
from engines.models.percentiles import Percentile
from engines.models.ratios import Ratio
from engines.sampling.bits import Words
from engines.sampling.records import Records, new_records

_EVENTS_BETWEEN_TICKS = 400_000  # some hundredths of a second, so that Stop is felt at once
_FIRST_QUEUE_ROOM = 1024  # it is doubled when it runs out


def sources(layout: Layout, scored: bool = False) -> list[Source]:
    """Three for each station: its arrivals, its service and its routing."""
    numbers = {name: number for number, name in enumerate(layout.nodes)}
    found = []
    for stream, step in zip(layout.streams, layout.steps.values(), strict=True):
        assert step.service
        found += [
            stream.gaps.source(layout.x, scored) if stream.gaps else Source(stream.name, constant_law(0), {}),
            step.service.source(layout.x, scored),
            step.route.source(layout.x, numbers, len(numbers)),
        ]
    return found


def replicate(layout: Layout, responses: Mapping[str, Response], request: Request, tick: Tick) -> Counted:
    """With a percentile, one replication at a time, as the kernel keeps the histogram of one only."""
    scored = request.controls != "none"
    inputs, length = sources(layout, scored), layout.length
    state = new_state(layout, inputs, scored)
    clock = state.clocks[0]
    clock["warmup"], clock["completions"] = length.warmup, length.completions
    keys, source_keys = request.streams.keys(request.replications, [source.name for source in inputs])
    jobs, ranked, parts = length.warmup + length.completions, ranked_stations(layout, responses), []
    results = new_results(state, len(keys), scored=request.controls == "scores")
    size = 1 if ranked else len(keys)
    for first in range(0, len(keys), size):

        def tell(row: float, first: int = first) -> None:
            tick(first + row + clock["completed"] / jobs)

        clock["row"], rows = 0, slice(first, first + size)
        state = fill(
            Results(*(each[rows] for each in results)), layout, state, (keys[rows], source_keys), tell
        )
        parts.append(histograms(ranked, state.stations, state.bins))
        tick(first + size)
    if not (
        np.isfinite(results.totals).all() and results.weights[:, NETWORK_RESPONSES.index("throughput")].all()
    ):
        raise no_time_passed()
    ratios = ratios_of(layout, results, responses)
    percentiles = {name: Percentile.join([part[name] for part in parts]) for name in ranked}
    return Counted(ratios, inputs, results.tallies, results.outcomes, results.backlog, percentiles)


def ratios_of(layout: Layout, results: Results, responses: Mapping[str, Response]) -> dict[str, Ratio]:
    """Nobody gives up here and nothing fails, so some responses are the same as others."""
    firsts = {
        name: len(NETWORK_RESPONSES) + len(STATION_RESPONSES) * at for at, name in enumerate(layout.nodes)
    }

    def column(response: Response) -> int:
        if response.station is None or response.part in ("abandon", "down"):
            return NETWORK_RESPONSES.index("abandoned" if response.station else response.part)
        return firsts[response.station] + STATION_RESPONSES.index(response.part.removesuffix("_all"))

    columns = {name: column(response) for name, response in responses.items()}
    return {name: Ratio(results.totals[:, i], results.weights[:, i]) for name, i in columns.items()}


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


def set_stations(stations: Records[StationState], clock: Clock, layout: Layout) -> None:
    """The settings that may change while a network runs."""
    nodes = layout.nodes.values()
    stations["servers"] = [layout.timetable.levels[node.name][0] for node in nodes]
    stations["capacity"] = [node.capacity or UNLIMITED for node in nodes]
    stations["initial"] = [node.jobs for node in nodes]
    stations["late_after"] = [step.late_after or 0 for step in layout.steps.values()]
    stations["quantile"] = [(node.percentile or 0) / 100 for node in nodes]
    may_tie = any(each.law.family.has_atoms for each in layout.inputs.values())
    clock["tolerance"] = TIE if may_tie else 0.0


def new_state(layout: Layout, inputs: list[Source], scored: bool = False) -> State:
    """An empty network, with room for its first jobs."""
    nodes = layout.nodes.values()
    clock = new_records(Clock, 1)
    clock["home"] = NONE if layout.network.home is None else list(layout.nodes).index(layout.network.home)
    stations = new_records(StationState, len(nodes))
    set_stations(stations, clock[0], layout)
    clock["tie"] = 2 * int(clock["tolerance"][0] / np.finfo(float).eps)  # a key is twice the time's bits
    stations["open"] = [stream.gaps is not None for stream in layout.streams]
    ranked = [i for i, node in enumerate(nodes) if node.percentile]
    if ranked:
        stations["first_bin"][ranked] = BINS * np.arange(len(ranked))
        stations["per_unit"][ranked] = [
            1 / layout.typical_time(node.name) for node in nodes if node.percentile
        ]
    # The event list starts with just enough room, because its depth is the cost of every event.
    first_events = stations["open"].sum() + np.minimum(stations["initial"], stations["servers"]).sum()
    slots = 1 << int(first_events).bit_length()
    return State(
        clock,
        stations,
        *make_sources([source.law for source in inputs], scored),
        new_records(QueuedJob, layout.population + _FIRST_QUEUE_ROOM),
        new_records(Slot, slots),
        new_records(TreeNode, 2 * slots),
        new_records(Bin, BINS * len(ranked)),
    )


def _check_progress(status: int, layout: Layout, state: State) -> None:
    names, stations, clock = list(layout.nodes), state.stations, state.clocks[0]
    if status == kernel.DEADLOCK:
        raise blocking_deadlock([names[i] for i in np.flatnonzero(stations["deadlocked"])])
    if status == kernel.EMPTY:
        raise out_of_jobs()
    present = stations["busy"] + stations["waiting"]
    if present.sum() > limits.JOBS_PRESENT:
        raise too_many_jobs(names[int(present.argmax())], limits.JOBS_PRESENT, "completions")
    if clock["events"] > limits.SPARE_EVENTS + limits.EVENTS_PER_COMPLETION * int(clock["completed"]):
        cause = "is lost" if 2 * clock["lost"] > clock["arrived"] else "keeps circling"
        raise no_progress(cause, clock["completed"], clock["events"])
