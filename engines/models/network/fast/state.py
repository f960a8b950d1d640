"""The memory of a running network: flat arrays that the kernel works on and Python can grow."""

from typing import NamedTuple, TypedDict

import numpy as np

from engines.core.arrays import Floats
from engines.inputs.sources import Sources
from engines.inputs.state import Tables
from engines.models.network.kernel.percentiles import Bin
from engines.sampling.records import Records, Unsigned, Unsigned32, doubled, new_records, unsigned

NEVER = unsigned(0xFFFF_FFFF_FFFF_FFFF)
NONE = 0xFFFF_FFFF
"""No job, no slot or no station."""

ROLES = ("arrivals", "service", "next")
ARRIVALS, SERVICE, ROUTING = range(len(ROLES))
"""The sources of station s are numbered 3 s + one of these."""

NETWORK_RESPONSES = (
    "time_in_system",
    "throughput",
    "loss",
    "abandoned",
    "arrived",
    "completed",
    "still_inside",
)
STATION_RESPONSES = (
    "wait",
    "queue",
    "utilization",
    "blocked",
    "late",
    "wait_percentile",
    "lost",
    "arrivals",
    "full",
    "server_time",
)


class Clock(TypedDict):
    """What belongs to no one station."""

    home: Unsigned
    warmup: int
    completions: int
    """To measure in a row of the results."""
    row: int
    running: int
    """Whether the row has begun."""
    runs_on: int
    """Whether the next row goes on from this one, and is not a new replication."""
    surplus: int
    """Jobs that are to leave a closed network when they next come home."""
    tie: Unsigned
    """What an arrival's key is put back by, so that a tied departure goes first."""
    tolerance: float
    """The same, as a share of the time."""
    now: float
    events: int
    completed: int

    # Since measuring began.
    since: float
    completed_before: int
    time_in_system: float
    arrived: int
    lost: int

    # The heads of the lists of free places, and how many places have ever been used.
    free_job: Unsigned
    jobs_used: Unsigned
    free_slot: Unsigned
    slots_used: Unsigned


class StationState(TypedDict):
    servers: int
    capacity: int
    initial: int
    open: int
    """Whether jobs arrive from outside."""
    busy: int
    """Servers with a job, the `blocked` ones among them."""
    waiting: int
    blocked: int
    started: int
    waiting_before: int
    """When measuring began."""
    lost: int
    deadlocked: int
    head: Unsigned
    tail: Unsigned
    """Of its queue of jobs."""
    first_blocked: Unsigned
    last_blocked: Unsigned
    """Of the slots, at any station, whose finished jobs wait for a place here."""
    wait: float
    # An area under a count is the sum of leaving times less the sum of entering times: one addition a change.
    waiting_area: float
    busy_area: float
    blocked_area: float
    full_area: float
    """Under the count that is 1 while no server is free."""
    late: int
    first_bin: int
    ranked: int
    """The jobs that its percentile is of."""
    joining: int
    """Jobs that a closed network has gained, and that wait for room here."""
    late_after: float
    quantile: float
    per_unit: float
    """One over the time that its bins are centred on."""


class QueuedJob(TypedDict):
    born: float
    queued: float
    next: Unsigned


class Slot(TypedDict):
    """A leaf of the event list: a job with a server, or a station's next arrival."""

    born: float
    station: Unsigned32
    next: Unsigned32


class TreeNode(TypedDict):
    """Of a tournament tree: the earliest event among the leaves below it."""

    key: Unsigned
    slot: Unsigned


class State(NamedTuple):
    clocks: Records[Clock]
    """Just one."""
    stations: Records[StationState]
    sources: Sources
    tables: Tables
    jobs: Records[QueuedJob]
    slots: Records[Slot]
    tree: Records[TreeNode]
    bins: Records[Bin]

    def with_more_jobs(self) -> "State":
        return self._replace(jobs=doubled(self.jobs))

    def with_more_slots(self) -> "State":
        """The old tree becomes the left half of the new, so ties between events still fall the same way."""
        tree = new_records(TreeNode, 2 * len(self.tree))
        tree["key"] = NEVER
        old, new = np.asarray(self.tree), np.asarray(tree)
        new[1] = old[1]
        for level in range(len(self.slots).bit_length()):
            width = 1 << level
            new[2 * width : 3 * width] = old[width : 2 * width]
        return self._replace(slots=doubled(self.slots), tree=tree)


class Results(NamedTuple):
    """One row for each replication, or for each window of a run that goes on."""

    totals: Floats
    weights: Floats
    """A response is its total over its weight."""
    backlog: Floats
    """By station: the jobs left waiting at the end, and those that it began to serve."""
    tallies: Floats
    """By source: its `TALLIES`."""
    outcomes: Floats
    """How often each outcome of a discrete source came up."""
