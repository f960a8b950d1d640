"""An inventory at one design, and the responses that its totals come to."""

from typing import NamedTuple

import numpy as np

from engines.core.arrays import Floats
from engines.inputs.distribution import Law

MEANINGS = {
    "cost": "Mean cost of a period: the sum of the next three",
    "ordering_cost": "Mean cost of orders in a period",
    "holding_cost": "Mean cost of holding stock in a period",
    "shortage_cost": "Mean cost of the backlog in a period",
    "fill_rate": "Share of the demand that is met from stock at once",
    "mean_stock": "Stock on hand, averaged over time",
}


class Setup(NamedTuple):
    laws: list[Law]
    reorder_point: float
    order_up_to: float
    initial_stock: float
    order_cost: float
    unit_cost: float
    holding_cost: float
    shortage_cost: float

    def sizes(self, demand: float) -> dict[str, float]:
        """What each response would be in a period with so much ordered, held and short."""
        costs = [
            self.order_cost + self.unit_cost * demand,
            self.holding_cost * demand,
            self.shortage_cost * demand,
        ]
        return dict(zip(MEANINGS, [sum(costs), *costs, 1.0, demand], strict=True))

    def priced(self, totals: Floats, periods: int) -> tuple[Floats, Floats]:
        """The responses' totals and weights. For the fill rate, its complement: no demand is no miss."""
        orders, ordered, held, backlogged, filled, demanded = totals.T
        costs = [
            self.order_cost * orders + self.unit_cost * ordered,
            self.holding_cost * held,
            self.shortage_cost * backlogged,
        ]
        time = np.full(len(totals), float(periods))
        return (
            np.column_stack([sum(costs), *costs, demanded - filled, held]),
            np.column_stack([time, time, time, time, demanded, time]),
        )
