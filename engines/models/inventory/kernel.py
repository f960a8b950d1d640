"""The kernel of the inventory model. Like the network's, it can return at any event and then carry on."""

import numpy as np

from engines.inputs.sources import draw, seed, write_tallies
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
    Order,
    Results,
    State,
    Store,
)
from engines.sampling.bits import Words
from engines.sampling.compiling import compiled, inlined, kernel
from engines.sampling.records import Records

DONE, PAUSED, OUT_OF_ORDERS = range(3)
_TOTALS = len(TOTALS)
_ORDERS_AN_EVENT = 16  # sorting an order in among so many costs about as much as an event


@compiled
def _place(orders: Records[Order], count: int, due: float, quantity: float) -> None:
    """Keep the orders sorted with the next delivery last. They may overtake one another."""
    while count and orders[count - 1]["due"] <= due:
        orders[count]["due"] = orders[count - 1]["due"]
        orders[count]["quantity"] = orders[count - 1]["quantity"]
        count -= 1
    orders[count]["due"], orders[count]["quantity"] = due, quantity


@inlined
def _pass_time(store: Store, until: float) -> None:
    span, level = until - store["now"], store["level"]
    store["totals"][HELD] += span * max(level, 0.0)
    store["totals"][BACKLOGGED] += span * max(-level, 0.0)
    store["now"] = until


@compiled
def _run_period(state: State, store: Store, quota: int) -> int:
    """Gives the quota that is left, which is 0 if the period is not over."""
    sources, tables, orders = state.sources, state.tables, state.orders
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
            quota -= store["outstanding"] // _ORDERS_AN_EVENT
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
def keep_stock(state: State, keys: Words, source_keys: Words, results: Results, quota: int) -> int:
    """Fill the rows of `results`: replications from `keys`, or windows of one if the store `runs_on`."""
    stores, sources, tables, orders = state
    totals = results.totals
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
            quota = _run_period(state, store, quota) - 1
        for i in range(_TOTALS):
            totals[store["row"], i] = store["totals"][i]
        for i in range(len(sources)):
            write_tallies(sources[i], tables, results.tallies[store["row"], i])
        store["row"] += 1
        store["running"], store["end"] = store["runs_on"], store["end"] + store["periods"]
    return DONE
