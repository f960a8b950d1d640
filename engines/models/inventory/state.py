"""The memory of a running inventory."""

import numpy as np

ARRIVALS, DEMAND, LEAD_TIME = range(3)
SOURCES = ("arrivals", "demand", "lead_time")
POLICY = ("reorder_point", "order_up_to", "initial_stock")

TOTALS = ("orders", "ordered", "held", "backlogged", "filled", "demanded")
"""What is summed over the periods of a replication or a window. Python puts prices on them."""
ORDERS, ORDERED, HELD, BACKLOGGED, FILLED, DEMANDED = range(len(TOTALS))

STORE = np.dtype(
    [
        *[(name, "f8") for name in POLICY],
        *[(name, "i8") for name in ("warmup", "periods", "runs_on")],
        *[
            (name, "i8")
            for name in ("row", "running", "period", "end", "reviewed", "outstanding", "customers")
        ],
        *[(name, "f8") for name in ("now", "next_customer", "level", "position")],
        ("totals", "f8", len(TOTALS)),
    ],
    align=True,
)
"""`level` is the stock less the backlog; `position` also counts what is on order."""

ORDER = np.dtype([("due", "f8"), ("quantity", "f8")], align=True)
