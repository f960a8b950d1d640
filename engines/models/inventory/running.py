"""Running the inventory kernel, for replications or for one run that goes on."""

from collections.abc import Callable, Mapping

import numpy as np

from engines.core import limits
from engines.core.arrays import Design, Floats
from engines.core.errors import InputError
from engines.inputs.draws import change_laws, make_sources
from engines.models.base import Tick
from engines.models.capabilities import Continuation
from engines.models.inventory import kernel
from engines.models.inventory.setup import MEANINGS, Setup
from engines.models.inventory.state import ORDER, POLICY, SOURCES, STORE, TOTALS
from engines.models.ratios import by_window
from engines.sampling.streams import Streams

_EVENTS_BETWEEN_TICKS = 1_000_000


class RunningInventory(Continuation):
    """When it runs on, the stock and the orders on their way stay, and the next review has the new policy."""

    def __init__(
        self, setup_at: Callable[[Design], Setup], x: Design, streams: Streams, replications: range
    ) -> None:
        self._setup_at, self.setup = setup_at, setup_at(x)
        self._keys = streams.keys(replications, SOURCES)
        self._stores, self._orders = np.zeros(1, STORE), np.empty(16, ORDER)
        self._sources, self._tables = make_sources(self.setup.laws, tallied=False)
        self.store = self._stores[0]

    def fill(self, rows: int, warmup: int, periods: int, tick: Tick) -> tuple[Floats, Floats]:
        """Each row's totals, and each source's draws and negative draws."""
        store = self.store
        for name in POLICY:
            store[name] = getattr(self.setup, name)
        store["row"], store["warmup"], store["periods"] = 0, warmup, periods
        store["end"] = store["period"] + periods
        results = np.empty((rows, len(TOTALS))), np.empty((rows, len(SOURCES), 2))
        while status := kernel.keep_stock(
            (self._stores, self._sources, self._tables, self._orders),
            *self._keys,
            results,
            _EVENTS_BETWEEN_TICKS,
        ):
            self._check_progress()
            if status == kernel.OUT_OF_ORDERS:
                self._orders = np.concatenate([self._orders, np.empty_like(self._orders)])
            tick(float(store["row"] + 1 - (store["end"] - store["period"]) / (warmup + periods)))
        return results

    def _check_progress(self) -> None:
        if self.store["outstanding"] > limits.ORDERS_OUTSTANDING:
            message = (
                f"is so long that the orders on their way passed the limit of {limits.ORDERS_OUTSTANDING:,}"
            )
            raise InputError.at(("model", "lead_time"), message + "; it is counted in periods")
        if self.store["customers"] > limits.CUSTOMERS_PER_PERIOD * 10 * (int(self.store["period"]) + 1):
            message = f"the customers passed the limit of {limits.CUSTOMERS_PER_PERIOD:,} in a period"
            raise InputError.at(("model", "arrivals"), message)

    def advance(self, x: Design, windows: int, size: int, tick: Tick) -> Mapping[str, Floats]:
        old, self.setup = self.setup, self._setup_at(x)
        self._tables = change_laws(self._sources, self._tables, old.laws, self.setup.laws)
        self.store["runs_on"] = 1
        totals, _ = self.fill(windows, 0, size, tick)
        record = by_window(MEANINGS, *self.setup.priced(totals, size))
        return record | {"fill_rate": 1 - record["fill_rate"]}
