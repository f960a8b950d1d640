"""A network that runs on while its variables change."""

from collections.abc import Callable, Mapping

import numpy as np

from engines.core.arrays import Design, Floats
from engines.inputs.sources import change_laws
from engines.models.base import Tick
from engines.models.capabilities import Continuation
from engines.models.network import kernel
from engines.models.network.layout import Layout
from engines.models.network.replications import fill, new_results, new_state, set_stations
from engines.models.ratios import by_window
from engines.sampling.streams import Streams


class RunningNetwork(Continuation):
    """Jobs stay where they are. A service under way keeps its time, also if its server is taken away."""

    def __init__(
        self, layout_at: Callable[[Design], Layout], columns: Mapping[str, int], x: Design, streams: Streams
    ) -> None:
        self._layout_at, self._columns, self._layout = layout_at, columns, layout_at(x)
        self._keys = streams.keys(range(1), [source.name for source in self._layout.sources])
        self.state = new_state(self._layout)
        self.state.clocks["runs_on"] = 1
        self._go(1, 0, lambda rows: None)  # lays out the first jobs and arrivals

    def advance(self, x: Design, windows: int, size: int, tick: Tick) -> Mapping[str, Floats]:
        self._change_to(self._layout_at(x))
        totals, weights = self._go(windows, size, tick)
        columns = self._columns
        record = by_window(columns, totals[:, list(columns.values())], weights[:, list(columns.values())])
        for name in (name for name in record if name.endswith(".wait_percentile")):
            record[name] = np.full(windows, totals[-1, columns[name]])
        return record

    def _go(self, windows: int, size: int, tick: Tick) -> tuple[Floats, Floats]:
        clock = self.state.clocks[0]
        clock["row"], clock["completions"] = 0, size
        results = new_results(self.state, windows)
        self.state = fill(results, self._layout, self.state, self._keys, tick)
        return results.totals, results.weights

    def _change_to(self, layout: Layout) -> None:
        state, old, self._layout = self.state, self._layout, layout
        stations, clock = state.stations, state.clocks[0]
        set_stations(stations, layout)
        if layout.home is not None:
            # Jobs join a closed network where it has gained them, and leave it when they next come home.
            gained = [node.jobs - old.nodes[name].jobs for name, node in layout.nodes.items()]
            stations["joining"] += np.maximum(gained, 0)
            clock["surplus"] -= np.minimum(gained, 0).sum()
            for station in stations:
                cancelled = min(station["joining"], clock["surplus"])
                station["joining"] -= cancelled
                clock["surplus"] -= cancelled
        laws = ([source.law for source in each.sources] for each in (old, layout))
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
