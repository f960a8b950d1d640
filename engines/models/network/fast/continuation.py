"""A network that runs on while its variables change."""

from collections.abc import Callable, Mapping

import numpy as np

from engines.core.arrays import Design, Floats
from engines.inputs.sources import change_laws
from engines.models.base import Tick
from engines.models.capabilities import Continuation
from engines.models.network.fast import kernel
from engines.models.network.fast.replications import (
    fill,
    new_results,
    new_state,
    ratios_of,
    set_stations,
    sources,
)
from engines.models.network.fast.state import Results
from engines.models.network.layout import Layout
from engines.models.network.responses import Response
from engines.models.network.windows import by_windows, change_of_population
from engines.sampling.streams import Streams


class RunningNetwork(Continuation):
    """Jobs stay where they are. A service under way keeps its time, also if its server is taken away."""

    def __init__(
        self,
        layout_at: Callable[[Design], Layout],
        responses: Mapping[str, Response],
        x: Design,
        streams: Streams,
    ) -> None:
        self._layout_at, self._responses, self._layout = layout_at, responses, layout_at(x)
        self._sources = sources(self._layout)
        self._keys = streams.keys(range(1), [source.name for source in self._sources])
        self.state = new_state(self._layout, self._sources)
        self.state.clocks["runs_on"] = 1
        self._go(1, 0, lambda rows: None)  # lays out the first jobs and arrivals

    def advance(self, x: Design, windows: int, size: int, tick: Tick) -> Mapping[str, Floats]:
        self._change_to(self._layout_at(x))
        ratios = ratios_of(self._layout, self._go(windows, size, tick), self._responses)
        return by_windows(ratios, self._responses, size / self._layout.counted_over)

    def _go(self, windows: int, size: int, tick: Tick) -> Results:
        clock = self.state.clocks[0]
        clock["row"], clock["completions"] = 0, size
        results = new_results(self.state, windows)
        self.state = fill(results, self._layout, self.state, self._keys, tick)
        return results

    def _change_to(self, layout: Layout) -> None:
        state, old, self._layout = self.state, self._layout, layout
        stations, clock = state.stations, state.clocks[0]
        set_stations(stations, clock, layout)
        if layout.network.home is not None:
            gained = [node.jobs - old.nodes[name].jobs for name, node in layout.nodes.items()]
            clock["surplus"] = change_of_population(stations["joining"], clock["surplus"], gained)
        old_sources, self._sources = self._sources, sources(layout)
        laws = ([source.law for source in each] for each in (old_sources, self._sources))
        state = state._replace(tables=change_laws(state.sources, state.tables, *laws))
        # The kernel cannot ask for room in the middle of a change.
        coming = int((stations["blocked"] + stations["joining"]).sum())
        starting = int(
            np.minimum(stations["waiting"], np.maximum(stations["servers"] - stations["busy"], 0)).sum()
        )
        while int((stations["busy"] + stations["open"]).sum()) + starting + coming > len(state.slots):
            state = state.with_more_slots()
        while int(stations["waiting"].sum()) + coming + 1 > len(state.jobs):
            state = state.with_more_jobs()
        self.state = state
        kernel.use_added_capacity(state)
