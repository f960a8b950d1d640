"""Replications on the general kernel, and one run that goes on."""

from collections.abc import Callable, Mapping

import numpy as np

from engines.core.arrays import Design, Floats
from engines.inputs.scores import Source
from engines.models.base import Request, Tick
from engines.models.capabilities import Continuation
from engines.models.network.counted import Counted, histograms, ranked_stations
from engines.models.network.general.measures import Measures
from engines.models.network.general.memory import NetMemory, Numbers, sources_of
from engines.models.network.general.running import Rows, fill
from engines.models.network.layout import Layout
from engines.models.network.responses import Response
from engines.models.network.troubles import no_time_passed
from engines.models.network.windows import by_windows, change_of_population
from engines.sampling.streams import Streams

_BYTES_AT_ONCE = 20_000_000  # of the kernel's rows, so that a large model's memory does not grow with a batch


def sources(layout: Layout, scored: bool) -> list[Source]:
    return sources_of(layout, Numbers(layout), scored)


def replicate(layout: Layout, responses: Mapping[str, Response], request: Request, tick: Tick) -> Counted:
    memory = NetMemory(layout, scored=request.controls != "none", first=request.replications.start)
    names = [source.name for source in memory.sources]
    ranked, parts = ranked_stations(layout, responses), []
    size = 1 if ranked else max(1, _BYTES_AT_ONCE // memory.numbers.row.itemsize)
    for first in range(0, len(request.replications), size):
        replications = request.replications[first : first + size]
        keys = request.streams.counted_keys(replications, names)

        def tell(done: float, first: int = first) -> None:
            tick(first + done)

        rows = fill(memory, len(replications), keys, tell, scored=request.controls == "scores")
        percentiles = histograms(ranked, memory.arrays["stations"], memory.arrays["bins"])
        parts.append(_counted(memory, rows, responses)._replace(percentiles=percentiles))
        tick(first + len(replications))
    return Counted.join(parts)


def _counted(memory: NetMemory, rows: Rows, responses: Mapping[str, Response]) -> Counted:
    numbers, measured = memory.numbers, rows.measured
    measures = Measures(memory.layout, numbers, measured)
    if not memory["runs_on"] and not measures.elapsed.sum(axis=1).all():
        raise no_time_passed()
    started = measured["visits"]["started"][:, :, : len(numbers.steps)].sum(axis=1)
    served = started.reshape(len(measured), len(numbers.stations), -1).sum(axis=2)
    backlog = np.stack([measured["endings"]["waiting"], served], axis=2)
    ratios = {name: measures.ratio(response) for name, response in responses.items()}
    return Counted(ratios, memory.sources, rows.tallies, rows.outcomes, backlog)


class RunningNetwork(Continuation):
    """Jobs stay where they are. One that has joined a station keeps its service time and its patience."""

    def __init__(
        self,
        layout_at: Callable[[Design], Layout],
        responses: Mapping[str, Response],
        x: Design,
        streams: Streams,
    ) -> None:
        self._layout_at, self._responses = layout_at, responses
        self.memory = NetMemory(layout_at(x), runs_on=True)
        self._keys = streams.counted_keys(range(1), [source.name for source in self.memory.sources])
        self._go(1, 0, lambda rows: None)  # lays out the first jobs and arrivals

    def advance(self, x: Design, windows: int, size: int, tick: Tick) -> Mapping[str, Floats]:
        memory, old, layout = self.memory, self.memory.layout, self._layout_at(x)
        memory.change_to(layout)
        if layout.network.home is not None:
            streams = memory.arrays["streams"]
            gained = [new.initial - was.initial for was, new in zip(old.streams, layout.streams, strict=True)]
            memory.set(surplus=change_of_population(streams["joining"], int(memory["surplus"]), gained))
            while memory["present"] + streams["joining"].sum() >= memory["job_room"]:
                memory.double_jobs()
        counted = _counted(memory, self._go(windows, size, tick), self._responses)
        return by_windows(counted.ratios, self._responses, size / layout.counted_over)

    def _go(self, windows: int, size: int, tick: Tick) -> Rows:
        self.memory.set(warmup=0, completions=size, goal=self.memory["completed"] + size)
        return fill(self.memory, windows, self._keys, tick)
