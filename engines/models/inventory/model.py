"""The `inventory` model: one product under a periodic (s, S) policy, with unmet demand backlogged."""

import math
from collections.abc import Callable, Mapping
from typing import Annotated

from pydantic import Field

from engines.core import limits
from engines.core.arrays import Design
from engines.core.errors import InputError, Key, Notice
from engines.core.fields import Number, NumberOrAuto, Range, Unset, when
from engines.core.intervals import Span
from engines.core.messages import validated
from engines.inputs.checks import arrival_law, draw_notices
from engines.inputs.distribution import Distribution, Law
from engines.inputs.seasons import season_draws, season_time
from engines.inputs.state import DRAWN, NEGATIVE
from engines.inputs.times import Gaps, Size
from engines.models.base import CLUSTER, Lengths, Request, Sample, Tick
from engines.models.capabilities import Compiled, Continuation
from engines.models.directions import combined
from engines.models.inventory.running import RunningInventory
from engines.models.inventory.setup import MEANINGS, Setup
from engines.models.inventory.state import SOURCES
from engines.models.long_run import LongRun, Scales
from engines.models.ratios import ratios
from engines.models.records import HasInputs
from engines.sampling.streams import Streams

_RISES_WITH_STOCK = {"holding_cost": 1, "shortage_cost": -1, "fill_rate": 1, "mean_stock": 1}
_CYCLES = 100
"""Order cycles in an automatic length, so that the part of one at its end counts for under 1%."""
_Price = Annotated[Number, Range(0)]


class Inventory(LongRun, HasInputs, Compiled):
    label = "Inventory"
    observations_are = "periods"
    least_response = 0.0
    length_keys = ("warmup", "periods")
    default_lengths = Lengths(0, 500)

    kind: str = "inventory"
    reorder_point: Number = Field(
        description="s: an order is placed when a period starts with less than this in stock and on order."
    )
    order_up_to: Number = Field(description="S: an order brings the stock and what is on order up to this.")
    initial_stock: Annotated[Number | None, Unset("order up to")] = Field(
        None, description="The stock at the start of a replication."
    )
    arrivals: Gaps = Field(description="The time between customers, in periods.")
    demand: Size = Field(description="How much one customer wants.")
    lead_time: Size = Field(description="The time from an order to its delivery, in periods.")
    order_cost: _Price = Field(0, validate_default=True, description="The fixed cost of placing an order.")
    unit_cost: _Price = Field(0, validate_default=True, description="The cost of each unit ordered.")
    holding_cost: _Price = Field(0, validate_default=True, description="For each unit in stock, per period.")
    shortage_cost: _Price = Field(
        0, validate_default=True, description="For each unit backlogged, per period."
    )
    periods: Annotated[NumberOrAuto, Range(1, limits.COMPLETIONS, whole=True)] = Field(
        500, validate_default=True, description="The periods measured in one replication, or auto."
    )
    warmup: Annotated[NumberOrAuto, Range(0, limits.COMPLETIONS, whole=True)] = Field(
        0,
        validate_default=True,
        title="Warm-up",
        description="The periods that come first and are not measured, or auto.",
    )

    def meanings(self) -> dict[str, str]:
        return MEANINGS

    def setting(self, name: str, x: Design) -> float:
        return self.number(name if getattr(self, name) is not None else "order_up_to", x, ("model",))

    def length(self, x: Design) -> int:
        return int(sum(self.counted_lengths(x)))

    def inputs(self) -> Mapping[str, tuple[Key, Distribution]]:
        return {name: (("model", name), getattr(self, name)) for name in SOURCES}

    def laws(self, x: Design) -> list[Law]:
        arrivals = arrival_law(self.arrivals, x, ("model", "arrivals"))
        if arrivals.mean * limits.CUSTOMERS_PER_PERIOD < 1:
            message = f"brings more customers than the limit of {limits.CUSTOMERS_PER_PERIOD:,} in a period"
            raise InputError.at(("model", "arrivals"), message + "; the time between them is in periods")
        return [arrivals, *(getattr(self, name).law(x, ("model", name)) for name in SOURCES[1:])]

    def check(self, x: Design) -> None:
        self.laws(x)
        for key, _ in self.expressions():
            if len(key) == 1:
                self.setting(str(key[0]), x)

    def setup(self, x: Design) -> Setup:
        return Setup(self.laws(x), *(self.setting(name, x) for name in Setup._fields[1:]))

    def simulate(self, request: Request, tick: Tick) -> Sample:
        x, size = request.x, len(request.replications)
        warmup, periods = map(int, self.counted_lengths(x))
        running = RunningInventory(self.setup, x, request.streams, request.replications)
        totals, tallies = running.fill(size, warmup, periods, tick)
        values = dict(zip(MEANINGS, ratios(*running.setup.priced(totals, periods)).T, strict=True))
        values["fill_rate"] = 1 - values["fill_rate"]
        counts: dict[str, int] = {}
        for name, sums in zip(SOURCES, tallies.sum(axis=0), strict=True):
            counts |= {f"{name}.drawn": int(sums[DRAWN]), f"{name}.negative": int(sums[NEGATIVE])}
        return Sample({name: values[name] for name in request.responses}, counts=counts, size=size)

    def scales(self, x: Design, means: Mapping[str, float]) -> Scales:
        """It forgets its start once the first stock is used up, and an order cycle has passed."""
        setup = self.setup(x)
        gap, size, lead_time = (law.mean for law in setup.laws)
        periods_per_unit = gap / size if size else 0.0
        cycle = 1 + max(setup.order_up_to - setup.reorder_point, 0) * periods_per_unit
        surplus = max(setup.initial_stock - setup.order_up_to, 0) * periods_per_unit
        season = max(season_time(setup.laws[0]), season_draws(setup.laws[1]) * gap)
        return Scales(
            max(cycle + lead_time, surplus), season, max(self.default_lengths.measured, _CYCLES * cycle)
        )

    def watched(self) -> list[str]:
        return ["cost", "fill_rate", "mean_stock"]

    def unseen(self, response: str, value: float, x: Design) -> Span:
        setup = self.setup(x)
        if not any(law.is_random for law in setup.laws):
            return Span(value, value)
        gap, size = setup.laws[0].mean, setup.laws[1].mean
        reach = (
            min(1.0, CLUSTER * gap / self.counted_lengths(x).measured)
            * setup.sizes(max(size, size / gap))[response]
        )
        return Span(max(value - reach, 0.0), min(value + reach, 1.0 if response == "fill_rate" else math.inf))

    def run_on(self, x: Design, streams: Streams) -> Continuation:
        return RunningInventory(self.setup, x, streams, range(1))

    @classmethod
    def warm_ups(cls) -> list[Callable[[], object]]:
        return [cls._warm_up]

    @classmethod
    def _warm_up(cls) -> None:
        times = {name: {"dist": "exponential", "mean": 1} for name in SOURCES}
        inventory = validated(cls, {"reorder_point": 1, "order_up_to": 2, **times})
        inventory.run_on({}, Streams(0, "check")).advance({}, 1, 1, lambda done: None)

    def direction(self, response: str, variable: str, x: Design) -> int | None:
        signs = dict.fromkeys(("reorder_point", "order_up_to"), _RISES_WITH_STOCK.get(response))
        return combined(
            (expression.derivative(x, variable), 0 if key == ("initial_stock",) else signs.get(str(key[0])))
            for key, expression in self.expressions()
            if variable in expression.names
        )

    def notices(self, x: Design, sample: Sample | None = None) -> list[Notice]:
        notices = draw_notices(
            {name: getattr(self, name) for name in SOURCES}, sample.counts if sample else {}
        )
        if self.setting("reorder_point", x) > self.setting("order_up_to", x):
            there = when(tuple(x), x, self.options_used())
            text = f"reorder_point is above order_up_to{there}, so it acts as if they were equal."
            notices.append(Notice("crossed-policy", text))
        return notices

    def whole_numbers(self) -> dict[str, Key]:
        return {
            name: key
            for key, expression in self.expressions(("model",))
            if key[1] in ("periods", "warmup")
            for name in expression.names
        }
