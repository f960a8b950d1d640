"""A month at a kiosk. Papers cost 5 and sell for 9, and those left over fetch 1."""

import numpy as np


def simulate(x: dict[str, float], rng: np.random.Generator) -> dict[str, float]:
    demand = rng.exponential(50, size=30)
    sold = np.minimum(demand, x["order"])
    profit = 9 * sold + 1 * (x["order"] - sold) - 5 * x["order"]
    return {"profit": profit.mean(), "sold": sold.mean(), "days_sold_out": (demand > x["order"]).sum()}
