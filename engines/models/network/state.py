"""The memory of a running network: flat arrays that the kernel works on and Python can grow."""

from typing import Any, NamedTuple

import numpy as np

NEVER = np.uint64(0xFFFF_FFFF_FFFF_FFFF)
NONE = 0xFFFF_FFFF
"""No job, no slot or no station."""
UNLIMITED = 2**62

ARRIVALS, SERVICE, ROUTING = range(3)
"""The sources of station s are numbered 3 s + one of these."""

CLOCK = np.dtype(
    [
        ("home", "u8"),
        ("warmup", "i8"),
        ("completions", "i8"),
        ("warmed", "i8"),
        ("replication", "i8"),
        ("running", "i8"),
        ("runs_on", "i8"),
        ("surplus", "i8"),
        ("now", "f8"),
        ("since", "f8"),
        ("events", "i8"),
        ("completed", "i8"),
        ("time_in_system", "f8"),
        ("arrived", "i8"),
        ("lost", "i8"),
        ("free_job", "u8"),
        ("jobs_used", "u8"),
        ("free_slot", "u8"),
        ("slots_used", "u8"),
    ],
    align=True,
)

# An area is kept as the sum of leaving times less the sum of entering times: one addition per change.
STATION = np.dtype(
    [
        *[(name, "i8") for name in ("servers", "capacity", "initial", "open")],
        *[(name, "i8") for name in ("busy", "waiting", "blocked", "started", "stuck")],
        *[(name, "u8") for name in ("head", "tail", "held_head", "held_tail")],
        *[(name, "f8") for name in ("wait", "waiting_area", "busy_area", "blocked_area")],
        *[(name, "i8") for name in ("late", "first_bin", "ranked", "owed")],
        *[(name, "f8") for name in ("late_after", "quantile", "per_unit")],
    ],
    align=True,
)
JOB = np.dtype([("born", "f8"), ("queued", "f8"), ("next", "u8")], align=True)
"""A job in a queue."""
SLOT = np.dtype([("born", "f8"), ("station", "u4"), ("next", "u4")], align=True)
"""A leaf of the event list: a job with a server, or a station's next arrival."""
NODE = np.dtype([("key", "u8"), ("slot", "u8")], align=True)

BIN = np.dtype([("count", "f8"), ("total", "f8")], align=True)
"""Waits of nearly one length. A station that reports a percentile has `BINS` of them."""
BIN_BITS = 7
OCTAVES = 40
BINS = OCTAVES << BIN_BITS

NETWORK_RESPONSES = ("time_in_system", "throughput", "loss")
STATION_RESPONSES = ("wait", "queue", "utilization", "blocked", "late", "wait_percentile")


class State(NamedTuple):
    clock: Any
    stations: Any
    sources: Any
    tables: Any
    jobs: Any
    slots: Any
    tree: Any
    bins: Any

    def with_more_jobs(self) -> "State":
        return self._replace(jobs=np.concatenate([self.jobs, np.empty_like(self.jobs)]))

    def with_more_slots(self) -> "State":
        # The old tree becomes the left half of the new, so ties between events still fall the same way.
        tree = np.zeros(2 * len(self.tree), NODE)
        tree["key"] = NEVER
        tree[1] = self.tree[1]
        for level in range(len(self.slots).bit_length()):
            width = 1 << level
            tree[2 * width : 3 * width] = self.tree[width : 2 * width]
        return self._replace(slots=np.concatenate([self.slots, np.empty_like(self.slots)]), tree=tree)


class Results(NamedTuple):
    """One row for each replication, or for each window of a run that goes on."""

    totals: Any
    weights: Any
    """A response is its total over its weight."""
    backlog: Any
    """By station: the jobs left waiting at the end, and those that it began to serve."""
    tallies: Any
    outcomes: Any
