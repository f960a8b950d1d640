"""The kernel of the inventory model. Like the network's, it can return at any event and then carry on."""

from typing import Any

import numpy as np

from engines.inputs.draws import draw, seed, tally
from engines.models.inventory.state import (
    ARRIVALS,
    BACKLOGGED,
    DEMAND,
    DEMANDED,
    FILLED,
    HELD,
    LEAD_TIME,
    ORDERED,
    ORDERS,
    TOTALS,
)
from engines.sampling.compiling import compiled, inlined, kernel

DONE, PAUSED, OUT_OF_ORDERS = range(3)
_TOTALS = len(TOTALS)


@compiled
def _place(orders: Any, count: int, due: float, quantity: float) -> None:
    """Keep the orders sorted with the next delivery last. They may overtake one another."""
    while count and orders[count - 1]["due"] <= due:
        orders[count]["due"], orders[count]["quantity"] = (
            orders[count - 1]["due"],
            orders[count - 1]["quantity"],
        )
        count -= 1
    orders[count]["due"], orders[count]["quantity"] = due, quantity


@inlined
def _pass_time(store: Any, until: float) -> None:
    span, level = until - store["now"], store["level"]
    store["totals"][HELD] += span * max(level, 0.0)
    store["totals"][BACKLOGGED] += span * max(-level, 0.0)
    store["now"] = until


@compiled
def _run_period(store: Any, sources: Any, tables: Any, orders: Any, quota: int) -> int:
    """Gives the quota that is left, which is 0 if the period is not over."""
    totals, end = store["totals"], float(store["period"] + 1)
    if not store["reviewed"]:
        store["reviewed"] = 1
        quantity = store["order_up_to"] - store["position"]
        if store["position"] < store["reorder_point"] and quantity > 0:
            _place(orders, store["outstanding"], store["now"] + draw(sources[LEAD_TIME], tables), quantity)
            store["outstanding"] += 1
            store["position"] = store["order_up_to"]
            totals[ORDERS] += 1
            totals[ORDERED] += quantity
            quota -= store["outstanding"] >> 4
    while quota > 0:
        due = orders[store["outstanding"] - 1]["due"] if store["outstanding"] else np.inf
        # At one instant the review comes first, then a delivery, then a customer.
        _pass_time(store, min(end, due, store["next_customer"]))
        if store["now"] == end:
            store["period"] += 1
            store["reviewed"] = 0
            break
        quota -= 1
        if store["now"] == due:
            store["outstanding"] -= 1
            store["level"] += orders[store["outstanding"]]["quantity"]
        else:
            demand = draw(sources[DEMAND], tables)
            totals[FILLED] += min(demand, max(store["level"], 0.0))
            totals[DEMANDED] += demand
            store["level"] -= demand
            store["position"] -= demand
            store["customers"] += 1
            store["next_customer"] += draw(sources[ARRIVALS], tables)
    return quota


@kernel
def keep_stock(state: Any, keys: Any, source_keys: Any, results: Any, quota: int) -> int:
    """Fill the rows of `results`: replications from `keys`, or windows of one if the store `runs_on`."""
    stores, sources, tables, orders = state
    totals, draws = results
    store = stores[0]
    while store["row"] < len(totals):
        if not store["running"]:
            for i in range(len(sources)):
                seed(sources[i], keys[store["row"]], source_keys[i])
            store["period"] = store["reviewed"] = store["outstanding"] = store["customers"] = 0
            store["level"] = store["position"] = store["initial_stock"]
            store["now"], store["next_customer"] = 0.0, draw(sources[ARRIVALS], tables)
            store["running"], store["end"] = 1, store["warmup"] + store["periods"]
        while store["period"] < store["end"]:
            if quota <= 0:
                return PAUSED
            if not store["reviewed"]:
                if store["outstanding"] == len(orders):
                    return OUT_OF_ORDERS
                if store["period"] == store["end"] - store["periods"]:
                    for i in range(_TOTALS):
                        store["totals"][i] = 0.0
            quota = _run_period(store, sources, tables, orders, quota) - 1
        for i in range(_TOTALS):
            totals[store["row"], i] = store["totals"][i]
        for i in range(len(sources)):
            tally(sources[i], tables[0])
            draws[store["row"], i, 0], draws[store["row"], i, 1] = sources[i]["drawn"], sources[i]["negative"]
        store["row"] += 1
        store["running"], store["end"] = store["runs_on"], store["end"] + store["periods"]
    return DONE
