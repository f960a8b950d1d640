"""The memory of a running inventory."""

from typing import Annotated, NamedTuple, TypedDict

from engines.core.arrays import Floats
from engines.inputs.sources import Sources
from engines.inputs.state import Tables
from engines.sampling.records import Records

SOURCES = ("arrivals", "demand", "lead_time")
ARRIVALS, DEMAND, LEAD_TIME = range(len(SOURCES))

TOTALS = ("orders", "ordered", "held", "backlogged", "filled", "demanded")
"""What is summed over the periods of a replication or a window. Python puts prices on them."""
ORDERS, ORDERED, HELD, BACKLOGGED, FILLED, DEMANDED = range(len(TOTALS))


class Store(TypedDict):
    reorder_point: float
    order_up_to: float
    initial_stock: float
    warmup: int
    periods: int
    """To measure in a row of the results."""
    runs_on: int
    """Whether the next row goes on from this one, and is not a new replication."""
    row: int
    running: int
    """Whether the row has begun."""
    period: int
    end: int
    """The period at which the row ends."""
    reviewed: int
    """Whether this period's review has been made."""
    outstanding: int
    customers: int
    now: float
    next_customer: float
    level: float
    """The stock less the backlog."""
    position: float
    """The level, and what is on order."""
    totals: Annotated[Floats, "f8", len(TOTALS)]


class Order(TypedDict):
    due: float
    quantity: float


class State(NamedTuple):
    stores: Records[Store]
    """Just one."""
    sources: Sources
    tables: Tables
    orders: Records[Order]
    """Those outstanding, with the next delivery last."""


class Results(NamedTuple):
    """One row for each replication, or for each window of a run that goes on."""

    totals: Floats
    tallies: Floats
    """By source: its `TALLIES`."""
