"""From what the general kernel counted to each response's total and weight."""

from functools import cached_property
from typing import Any

import numpy as np

from engines.core.arrays import Floats
from engines.models.network.general.memory import Numbers
from engines.models.network.kernel import accounts
from engines.models.network.layout import Layout
from engines.models.network.responses import Response
from engines.models.network.timetable import UNLIMITED
from engines.models.ratios import Ratio

_Sums = tuple[Floats, Floats | None]
"""Totals and weights, by row and period. A count has no weights."""


class Measures:
    def __init__(self, layout: Layout, numbers: Numbers, measured: Any) -> None:
        self._layout, self._numbers, self._measured = layout, numbers, measured
        self._known: dict[Response, _Sums] = {}

    @cached_property
    def elapsed(self) -> Floats:
        """The measured time."""
        return np.asarray(self._measured["areas"][:, :, accounts.ELAPSED])

    def ratio(self, response: Response) -> Ratio:
        """By row."""
        ones = np.ones(len(self._measured))
        if response.part == "overtime":
            return Ratio(self._measured["overtime"].copy(), ones)
        if response.part == "still_inside":
            return Ratio(self._measured["endings"]["present"].sum(axis=1), ones)
        if response.part == "wait_percentile":
            at = self._numbers.stations[str(response.station)]
            return Ratio(self._measured["endings"]["percentile"][:, at].copy(), ones)
        whole = response._replace(period=None)
        if whole not in self._known:
            self._known[whole] = self._sums(whole)
        totals, weights = self._known[whole]

        def chosen(sums: Floats) -> Floats:
            return sums.sum(axis=1) if response.period is None else sums[:, response.period - 1].copy()

        return Ratio(chosen(totals), ones if weights is None else chosen(weights))

    def _sums(self, response: Response) -> _Sums:
        if response.pool:
            return self._of_pool(response.pool, response.part)
        if not response.station:
            return self._of_jobs(response.kind, response.part)
        kinds = [response.kind] if response.kind else self._numbers.kinds
        steps = [self._numbers.steps[response.station, kind] for kind in kinds]
        return self._of_visits(steps, response.part) or self._of_station(
            response.station, steps, response.part
        )

    def _of_jobs(self, kind: str | None, part: str) -> _Sums:
        counted = self._measured["fates"]
        rows = counted[:, :, :, self._numbers.kinds[kind]] if kind else counted[:, :, 0, :]
        fates = {field: rows[field].sum(axis=2) for field in counted.dtype.names}
        return {
            "time_in_system": (fates["time_in_system"], fates["completed"]),
            "throughput": (fates["departures"], self.elapsed),
            "loss": (fates["lost"], fates["arrived"]),
            "abandoned": (fates["gave_up"], fates["arrived"]),
            "arrived": (fates["arrived"], None),
            "completed": (fates["completed"], None),
        }[part]

    def _of_visits(self, steps: list[int], part: str) -> _Sums | None:
        """Those that are means over visits. A visit that is still waiting at a cut has no wait yet."""

        def total(*fields: str) -> Floats:
            return np.asarray(
                sum(self._measured["visits"][field][:, :, steps].sum(axis=2) for field in fields)
            )

        fields = {
            "wait": (("wait",), ("started",)),
            "wait_all": (("wait", "wait_in_vain"), ("started", "never_started")),
            "late": (("late",), ("started", "never_started")),
            "abandon": (("gave_up",), ("arrivals",)),
            "lost": (("lost",), ("arrivals",)),
            "arrivals": (("arrivals",), ()),
        }
        if part not in fields:
            return None
        above, below = fields[part]
        return total(*above), total(*below) if below else None

    def _area(self, gauges: list[int]) -> Floats:
        return np.asarray(self._measured["areas"][:, :, gauges].sum(axis=2))

    def _of_station(self, station: str, steps: list[int], part: str) -> _Sums:
        def area(gauge: int) -> Floats:
            return self._area([self._numbers.step_gauge(step) + gauge for step in steps])

        pool = self._layout.nodes[station].pool
        if part == "queue":
            return area(accounts.QUEUE), self.elapsed
        if part == "blocked":
            return area(accounts.HOLDING_FINISHED), self._server_time(pool)
        return self._of_servers(pool, part, area(accounts.WORKING))

    def _of_pool(self, pool: str, part: str) -> _Sums:
        number = self._numbers.pools[pool]
        first = self._numbers.pool_gauge(number)
        if part == "queue":
            return self._area([first + accounts.QUEUE]), self.elapsed
        requests = [len(self._numbers.steps) + number]
        return self._of_visits(requests, part) or self._of_servers(
            pool, part, self._area([first + accounts.WORKING])
        )

    def _is_unlimited(self, pool: str) -> bool:
        return bool(self._layout.timetable.levels[pool][0] == UNLIMITED)

    def _server_time(self, pool: str) -> Floats:
        """What a share of server time is of. With infinite servers it is the time, for a mean count."""
        first = self._numbers.pool_gauge(self._numbers.pools[pool])
        return self.elapsed if self._is_unlimited(pool) else self._area([first + accounts.SCHEDULED])

    def _of_servers(self, pool: str, part: str, working: Floats) -> _Sums:
        """Infinite servers are scheduled just when they work."""
        first, server_time = self._numbers.pool_gauge(self._numbers.pools[pool]), self._server_time(pool)
        scheduled = working if self._is_unlimited(pool) else server_time
        return {
            "utilization": (working, server_time),
            "full": (self._area([first + accounts.FULL]), self.elapsed),
            "down": (self._area([first + accounts.DOWN]), server_time),
            "server_time": (scheduled, None),
            "servers": (scheduled, self.elapsed),
        }[part]
