"""Running the inventory kernel, for replications or for one run that goes on."""

from collections.abc import Callable, Mapping

import numpy as np

from engines.core import limits
from engines.core.arrays import Design, Floats
from engines.core.errors import InputError
from engines.inputs.sources import change_laws, make_sources
from engines.inputs.state import TALLIES
from engines.models.base import Tick
from engines.models.capabilities import Continuation
from engines.models.inventory import kernel
from engines.models.inventory.setup import MEANINGS, Setup
from engines.models.inventory.state import SOURCES, TOTALS, Order, Results, State, Store
from engines.models.ratios import by_window
from engines.sampling.records import doubled, new_records
from engines.sampling.streams import Streams

_EVENTS_BETWEEN_TICKS = 1_000_000  # some hundredths of a second, so that Stop is felt at once
_FIRST_ORDER_ROOM = 16  # it is doubled when it runs out
_BURST = 10  # how far past the limit on the mean rate the customers of a run may go


class RunningInventory(Continuation):
    """When it runs on, the stock and the orders on their way stay, and the next review has the new policy."""

    def __init__(
        self, setup_at: Callable[[Design], Setup], x: Design, streams: Streams, replications: range
    ) -> None:
        self._setup_at, self.setup = setup_at, setup_at(x)
        self._keys = streams.keys(replications, SOURCES)
        sources, tables = make_sources(self.setup.laws, scored=False)
        self._state = State(new_records(Store, 1), sources, tables, new_records(Order, _FIRST_ORDER_ROOM))
        self.store = self._state.stores[0]

    def fill(self, rows: int, warmup: int, periods: int, tick: Tick) -> Results:
        store = self.store
        store["reorder_point"], store["order_up_to"] = self.setup.reorder_point, self.setup.order_up_to
        store["initial_stock"] = self.setup.initial_stock
        store["row"], store["warmup"], store["periods"] = 0, warmup, periods
        store["end"] = store["period"] + periods
        results = Results(np.empty((rows, len(TOTALS))), np.empty((rows, len(SOURCES), len(TALLIES))))
        while status := kernel.keep_stock(self._state, *self._keys, results, _EVENTS_BETWEEN_TICKS):
            self._check_progress()
            if status == kernel.OUT_OF_ORDERS:
                self._state = self._state._replace(orders=doubled(self._state.orders))
            tick(float(store["row"] + 1 - (store["end"] - store["period"]) / (warmup + periods)))
        return results

    def _check_progress(self) -> None:
        if self.store["outstanding"] > limits.ORDERS_OUTSTANDING:
            message = (
                f"is so long that the orders on their way passed the limit of {limits.ORDERS_OUTSTANDING:,}"
            )
            raise InputError.at(("model", "lead_time"), message + "; it is counted in periods")
        if self.store["customers"] > limits.CUSTOMERS_PER_PERIOD * _BURST * (int(self.store["period"]) + 1):
            message = f"the customers passed the limit of {limits.CUSTOMERS_PER_PERIOD:,} in a period"
            raise InputError.at(("model", "arrivals"), message)

    def advance(self, x: Design, windows: int, size: int, tick: Tick) -> Mapping[str, Floats]:
        old, self.setup = self.setup, self._setup_at(x)
        tables = change_laws(self._state.sources, self._state.tables, old.laws, self.setup.laws)
        self._state = self._state._replace(tables=tables)
        self.store["runs_on"] = 1
        totals, _ = self.fill(windows, 0, size, tick)
        record = by_window(MEANINGS, *self.setup.priced(totals, size))
        return record | {"fill_rate": 1 - record["fill_rate"]}
