"""An inventory at a glance."""

import numpy as np

from engines.core.arrays import Design
from engines.models.inventory.model import Inventory
from engines.models.sketches import Curve


def stock_curves(inventory: Inventory, x: Design) -> list[Curve]:
    """A few order cycles, as they would go if demand were steady and the lead time always its mean."""
    arrivals, demand, lead = (law.mean for law in inventory.laws(x))
    low, high, stock = (
        inventory.setting(name, x) for name in ("reorder_point", "order_up_to", "initial_stock")
    )
    rate = demand / arrivals
    periods = int(min(max(4 * (high - low) / rate + 2 * lead if rate else 0, 8), 400))
    position, deliveries = stock, []
    for period in range(periods):
        if position < min(low, high):
            deliveries.append((period + lead, high - position))
            position = high
        position -= rate
    due, amounts = np.array([each for each in deliveries if each[0] < periods]).reshape(-1, 2).T
    times = np.concatenate([[0], np.repeat(due, 2), [periods]])
    ends = np.array([0.0, periods])
    return [
        Curve("stock", times, stock - rate * times + np.repeat(np.cumsum([0, *amounts]), 2)),
        Curve("reorder point", ends, np.full(2, low)),
        Curve("order up to", ends, np.full(2, high)),
    ]
